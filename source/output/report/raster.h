#pragma once

#include "space/cell_map.h"

namespace rdsplit
{
/// A regular grid of points that spans `box`: a line, a rectangle, or a slice that has one point along its
/// normal.
struct Grid
{
  Box box;
  std::array<std::uint32_t, 3> counts{1, 1, 1};
  /// Fills the structure, which checkpoints store as it is.
  std::uint32_t unused = 0;

  std::size_t size() const { return std::size_t{counts[0]} * counts[1] * counts[2]; }
  double spacing(unsigned d) const
  {
    return counts[d] > 1 ? (box.upper[d] - box.lower[d]) / (counts[d] - 1) : 1;
  }
};

/// Grids of about `n_points` in all: the whole box in 1D and 2D, and its three middle planes in 3D.
std::vector<Grid> grids_over(const Box &box, unsigned dim, std::size_t n_points);

/// The points of some grids, located in the cells of a mesh. Calls are collective, and give a value for each
/// point, x running fastest, with minus infinity outside the mesh.
class Raster
{
public:
  Raster(const Nodes &nodes, const std::vector<Grid> &grids);

  std::vector<double> sample(const double *owned) const;

  /// The diagonal of the cell at each point.
  std::vector<double> cell_sizes() const;

private:
  struct Sample
  {
    std::uint32_t point;
    LocalIndex cell;
    Vector3 reference;
  };

  void locate(const CellMap &map, LocalIndex cell, const Grid &grid, std::size_t first_point,
              std::vector<bool> &is_located);

  template <typename Value>
  std::vector<double> collect(const Value &value) const;

  const Nodes &nodes;
  std::size_t n_points = 0;
  std::vector<Sample> samples;
};
} // namespace rdsplit
