// Meshes that follow the solution.

#include "space/field_range.h"
#include "space/finite_element_space.h"

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/distributed/solution_transfer.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/numerics/error_estimator.h>
#include <deal.II/numerics/solution_transfer.h>

namespace rdsplit
{
/// For each active cell, about the largest nodal error of any species, over that species' range.
template <int dim>
std::vector<float> FiniteElementSpace<dim>::interpolation_errors(const Fields &u) const
{
  std::vector<float> errors(triangulation->n_active_cells());
  for (std::size_t s = 0; s < u.n_fields(); ++s)
  {
    Vector scaled = to_vector(u[s]);
    scaled /= FieldRange(u[s], u.n_nodes(), comm).extent();
    scaled.update_ghost_values();
    dealii::Vector<float> jumps(errors.size());
    dealii::KellyErrorEstimator<dim>::estimate(dofs, dealii::QGauss<dim - 1>(fe.degree), {}, scaled, jumps);
    // The jumps are integrals over faces. This factor turns them into h^2 u'' / 8 at degree 1.
    for (const auto &cell : triangulation->active_cell_iterators())
      if (const unsigned c = cell->active_cell_index(); cell->is_locally_owned())
        errors[c] = std::max<float>(errors[c], 0.4 * jumps[c] * std::pow(cell->measure(), 1. / dim - 0.5));
  }
  return errors;
}

/// Aims at the error that the finest level would leave if it were everywhere, kept between the adaptive
/// tolerance and a hundredth of it. Returns false if too little would change.
template <int dim>
bool FiniteElementSpace<dim>::mark_cells(const std::vector<float> &errors)
{
  const int local_levels = static_cast<int>(settings.local_refinements.value);
  const double gain = std::exp2(fe.degree + 1);
  const auto finest_level = [&](Cell cell)
  {
    int level = base_level + static_cast<int>(settings.adaptive_levels.value);
    for (; local_levels > 0 && cell->level() > base_level; cell = cell->parent())
      if (cell->level() <= base_level + local_levels && is_chosen_for_refinement(cell->parent()))
        ++level;
    return level;
  };

  double aim = 0;
  for_owned_cells(
      [&](const Cell &cell, const CellKey & /*key*/)
      {
        aim = std::max(aim, errors[cell->active_cell_index()] *
                                std::pow(gain, cell->level() - finest_level(cell)));
      });
  aim = std::clamp(comm.max(aim) / 2, settings.adaptive_tolerance / 100, settings.adaptive_tolerance);

  for_owned_cells(
      [&](const Cell &cell, const CellKey & /*key*/)
      {
        const double error = errors[cell->active_cell_index()];
        if (error > aim && cell->level() < finest_level(cell))
          cell->set_refine_flag();
        else if (error * gain < aim / 2 && cell->level() > base_level &&
                 (cell->level() > base_level + local_levels || !is_chosen_for_refinement(cell->parent())))
          cell->set_coarsen_flag();
      });

  triangulation->prepare_coarsening_and_refinement();
  std::vector<double> counts(3);
  for_owned_cells(
      [&](const Cell &cell, const CellKey & /*key*/)
      {
        ++counts[0];
        counts[1] += cell->refine_flag_set() ? 1 : 0;
        counts[2] += cell->coarsen_flag_set() ? 1 : 0;
      });
  comm.sum(counts);
  const std::string objection = memory_limit.objection(counts[0] + counts[1] * (std::exp2(dim) - 1));
  if (!objection.empty())
    throw RunError(objection + "\n  Lower Mesh/Adaptive levels, or raise Mesh/Adaptive tolerance.");
  return counts[1] > 0 || counts[2] > 0.05 * counts[0];
}

template <int dim>
bool FiniteElementSpace<dim>::adapt(const Fields &u, const std::vector<Fields *> &carried)
{
  if (!mark_cells(interpolation_errors(u)))
  {
    for (const auto &cell : triangulation->active_cell_iterators())
    {
      cell->clear_refine_flag();
      cell->clear_coarsen_flag();
    }
    return false;
  }

  std::vector<Vector> before;
  for (const Fields *fields : carried)
    for (std::size_t k = 0; k < fields->n_fields(); ++k)
      before.push_back(to_vector((*fields)[k]));
  std::vector<Vector> after(before.size());
  const auto change_mesh = [&]
  {
    triangulation->execute_coarsening_and_refinement();
    number_nodes();
    const dealii::IndexSet relevant = dealii::DoFTools::extract_locally_relevant_dofs(dofs);
    for (Vector &vector : after)
      vector.reinit(dofs.locally_owned_dofs(), relevant, comm.raw());
  };

  if (before.empty())
    change_mesh();
  else if constexpr (dim == 1)
  {
    dealii::SolutionTransfer<dim, Vector> transfer(dofs);
    transfer.prepare_for_coarsening_and_refinement(before);
    change_mesh();
    transfer.interpolate(before, after);
  }
  else
  {
    std::vector<const Vector *> from;
    std::vector<Vector *> to;
    for (std::size_t k = 0; k < before.size(); ++k)
    {
      before[k].update_ghost_values();
      from.push_back(&before[k]);
      to.push_back(&after[k]);
    }
    dealii::parallel::distributed::SolutionTransfer<dim, Vector> transfer(dofs);
    transfer.prepare_for_coarsening_and_refinement(from);
    change_mesh();
    transfer.interpolate(to);
  }

  auto vector = after.begin();
  for (Fields *fields : carried)
  {
    *fields = Fields(fields->n_fields(), numbered->n_owned());
    for (std::size_t k = 0; k < fields->n_fields(); ++k, ++vector)
      for (std::size_t i = 0; i < numbered->n_owned(); ++i)
        (*fields)[k][i] = (*vector)[dof_of_node[i]];
  }
  return true;
}

template bool FiniteElementSpace<1>::adapt(const Fields &, const std::vector<Fields *> &);
template bool FiniteElementSpace<2>::adapt(const Fields &, const std::vector<Fields *> &);
template bool FiniteElementSpace<3>::adapt(const Fields &, const std::vector<Fields *> &);
} // namespace rdsplit
