#pragma once

#include <rdsplit/fields.h>

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/mapping.h>
#include <deal.II/lac/la_parallel_vector.h>

#include <any>
#include <string>

namespace rdsplit
{
/// What an observer sees at the start and after each step, on every rank. It is valid during the call.
class Observation
{
public:
  using Vector = dealii::LinearAlgebra::distributed::Vector<double>;

  virtual ~Observation() = default;

  virtual double time() const = 0;
  virtual std::size_t step() const = 0;
  virtual bool is_last() const = 0;

  /// Of a scalar FE_Q, which all species share. `dim` must be that of the mesh.
  template <int dim>
  const dealii::DoFHandler<dim> &dof_handler() const
  {
    return *std::any_cast<const dealii::DoFHandler<dim> *>(any_dof_handler(dim));
  }

  template <int dim>
  const dealii::Mapping<dim> &mapping() const
  {
    return *std::any_cast<const dealii::Mapping<dim> *>(any_mapping(dim));
  }

  /// One species on `dof_handler()`, with its ghosts and hanging nodes set. Collective.
  virtual const Vector &solution(const std::string &species) const = 0;

private:
  virtual std::any any_dof_handler(unsigned dim) const = 0;
  virtual std::any any_mapping(unsigned dim) const = 0;
};
} // namespace rdsplit
