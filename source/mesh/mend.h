#pragma once

// Some shapes of deal.II 9.4 are not what it documents. Each function here leaves a correct shape as it is.

#include "mesh/generators.h"

#include <deal.II/grid/grid_generator.h>

namespace rdsplit::meshing
{
/// The least and the largest distance of its vertices from the origin, in the first `n` coordinates.
template <typename Object>
std::pair<double, double> radii(const Object &object, unsigned n)
{
  std::pair<double, double> range(INFINITY, 0);
  for (const unsigned v : object.vertex_indices())
  {
    double radius = 0;
    for (unsigned d = 0; d < n; ++d)
      radius = std::hypot(radius, object.vertex(v)[d]);
    range = {std::min(range.first, radius), std::max(range.second, radius)};
  }
  return range;
}

inline void make_holes_in_cheese(dealii::Triangulation<3> &cheese)
{
  const dealii::Triangulation<3> solid = std::exchange(cheese, dealii::Triangulation<3>());
  std::set<dealii::Triangulation<3>::active_cell_iterator> holes;
  for (const auto &cell : solid.active_cell_iterators())
    if (const dealii::Point<3> x = cell->vertex(0);
        std::lround(x[0]) % 2 + std::lround(x[1]) % 2 + std::lround(x[2]) % 2 == 3)
      holes.insert(cell);
  dealii::GridGenerator::create_triangulation_with_removed_cells(solid, holes, cheese);
}

/// The inner sphere has id 0, and the outer one id 1.
inline void colorize_spheres(dealii::Triangulation<3> &shell)
{
  for (const auto &cell : shell.active_cell_iterators())
    for (const auto &face : cell->face_iterators())
      if (const auto [least, largest] = radii(*face, 3); face->at_boundary() && largest < (1 + 1e-12) * least)
        face->set_boundary_id(radii(*cell, 3).second > (1 + 1e-12) * largest ? 0 : 1);
}

/// Outer cells in spherical coordinates would be tangled. The domain is the same without them.
inline void flatten_inside_of_ball(dealii::Triangulation<3> &ball)
{
  ball.set_all_manifold_ids(dealii::numbers::flat_manifold_id);
  ball.set_all_manifold_ids_on_boundary(0);
}

/// A side without a pad may have got the manifold of the hole.
template <int dim>
void straighten_rim_of_plate(dealii::Triangulation<dim> &plate)
{
  double hole = INFINITY;
  for (const auto &cell : plate.active_cell_iterators())
    hole = std::min(hole, radii(*cell, 2).first);
  for (const auto &cell : plate.active_cell_iterators())
    for (const auto &face : cell->face_iterators())
      if (face->at_boundary() && radii(*face, 2).first > (1 + 1e-12) * hole)
        face->set_all_manifold_ids(dealii::numbers::flat_manifold_id);
}

template <int dim>
void mend([[maybe_unused]] const GeneratorCall &call,
          [[maybe_unused]] dealii::Triangulation<dim> &triangulation)
{
  if constexpr (dim > 1)
    if (call.name == "plate_with_a_hole")
      straighten_rim_of_plate(triangulation);
  if constexpr (dim == 3)
  {
    if (call.name == "cheese")
      make_holes_in_cheese(triangulation);
    else if (call.name == "hyper_ball")
      flatten_inside_of_ball(triangulation);
    else if (call.colorize && call.name.find("hyper_shell") != std::string::npos)
      colorize_spheres(triangulation);
  }
}
} // namespace rdsplit::meshing
