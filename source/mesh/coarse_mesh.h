#pragma once

#include "base/messages.h"
#include "input/settings.h"

namespace dealii
{
template <int dim, int spacedim>
class Triangulation;
}

namespace rdsplit
{
/// The boundary faces that carry one boundary id of the triangulation.
struct BoundaryPart
{
  unsigned id;
  /// The numbers and names by which `Parts` may call it. A face in two physical groups has both.
  std::vector<std::string> labels;
};

/// The mesh before refinement, which every rank holds: lines, quadrilaterals or hexahedra.
class CoarseMesh
{
public:
  virtual ~CoarseMesh() = default;

  virtual unsigned dimension() const = 0;

  /// Fills an empty serial or distributed triangulation, of `dimension()`, with unrefined cells, boundary ids
  /// and manifolds. Returns how many global refinements the source asks for by itself, as some generators do.
  virtual unsigned create(dealii::Triangulation<1, 1> &triangulation) const = 0;
  virtual unsigned create(dealii::Triangulation<2, 2> &triangulation) const = 0;
  virtual unsigned create(dealii::Triangulation<3, 3> &triangulation) const = 0;

  /// One for each boundary id that occurs.
  virtual const std::vector<BoundaryPart> &boundary_parts() const = 0;
};

/// Reads or generates the mesh. Throws an InputError for what cannot be used. Does not communicate.
std::unique_ptr<CoarseMesh> make_coarse_mesh(const MeshSettings &settings, Messages &messages);

/// Copies a user's serial triangulation, with its ids and manifolds. Its active cells become the coarse
/// cells, unless it is refined uniformly, when `create` returns its levels; hanging nodes are refused.
template <int dim>
std::unique_ptr<CoarseMesh> make_coarse_mesh(const dealii::Triangulation<dim, dim> &triangulation,
                                             Messages &messages);
} // namespace rdsplit
