#pragma once

#include "space/cell_size.h"
#include "space/make_space.h"
#include "space/memory_limit.h"

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/tria.h>
#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>
#include <deal.II/lac/la_parallel_vector.h>

namespace rdsplit
{
/// The one class that knows `dim`. Its members are spread over finite_element_space.cc (the mesh),
/// numbering.cc, levels.cc and adaptation.cc.
template <int dim>
class FiniteElementSpace final : public OpenSpace
{
public:
  FiniteElementSpace(const CoarseMesh &mesh, const Settings &settings, std::size_t n_species,
                     const Communicator &comm);

  const Nodes &nodes() const override { return *numbered; }
  std::vector<BoundaryFace> boundary_faces() const override;
  std::vector<LevelTransfer> level_transfers() const override;
  std::vector<CellKey> cell_keys() const override;
  void refine(const std::vector<bool> &marked) override;
  std::vector<int> levels_left() const override;
  bool adapt(const std::vector<Mark> &marks, const std::vector<Fields *> &carried) override;

  std::any dof_handler() const override { return &dofs; }
  std::any mapping() const override { return static_cast<const dealii::Mapping<dim> *>(&curved_mapping); }
  std::any dealii_vector(const double *owned) const override;

private:
  using Cell = typename dealii::Triangulation<dim>::cell_iterator;
  using Vector = dealii::LinearAlgebra::distributed::Vector<double>;

  /// Calls `visit(cell, key)` for the owned cells along the space-filling curve, which is the order of
  /// `Nodes`.
  void for_owned_cells(const std::function<void(const Cell &, const CellKey &)> &visit) const;

  void refine_where_chosen();
  void refine_to_cell_size();
  bool is_chosen_for_refinement(const Cell &cell) const;
  bool exceeds_cell_size(const Cell &cell) const;
  /// Whether the input has this cell refined, beyond the global refinements.
  bool is_refined_by_input(const Cell &cell) const;
  void number_nodes();
  Vector to_vector(const double *owned) const;
  bool set_flags(const std::vector<Mark> &marks);

  const MeshSettings &settings;
  Communicator comm;
  MemoryLimit memory_limit;
  std::unique_ptr<dealii::Triangulation<dim>> triangulation;
  /// The level that global refinement reaches.
  int base_level = 0;
  std::optional<CellSize> cell_size;
  dealii::FE_Q<dim> fe;
  dealii::MappingQ<dim> curved_mapping;
  dealii::DoFHandler<dim> dofs;
  std::unique_ptr<Nodes> numbered;
  /// For each local node.
  std::vector<dealii::types::global_dof_index> dof_of_node;
};
} // namespace rdsplit
