#pragma once

#include "space/boundary_points.h"
#include "transport/boundary_table.h"

namespace rdsplit
{
/// A boundary point's share in an owned node.
struct WallShare
{
  GlobalIndex node;
  unsigned boundary_id;
  double weight;
  Vector3 normal;
};

/// Sends each point to the owners of the nodes that it touches, so that boundary data need no messages later.
std::vector<WallShare> wall_shares(const Nodes &nodes, const std::vector<BoundaryPoint> &points);

/// One species' boundary conditions on the owned nodes.
class Walls
{
public:
  Walls(const Space &space, const std::vector<WallShare> &shares, const BoundaryTable &table,
        std::size_t species);

  /// The boundary nodes, those with a Dirichlet value first.
  std::vector<LocalIndex> nodes;
  std::size_t n_dirichlet = 0;

  /// These hold for the whole boundary, not this rank's part alone.
  bool has_dirichlet = false, has_flux = false, has_data = false, data_vary = false, alpha_varies = false;

  /// For each of `nodes`, the Dirichlet value, or the flux b as a source term: the integral of b phi over the
  /// mass. Collective if the data vary in time, so that all ranks share an error.
  const std::vector<double> &data(double t) const;

  /// For each owned node, the integral of alpha phi. Collective.
  std::vector<double> robin(double t) const;

  void set_dirichlet_values(double t, double *u) const;
  /// Adds `factor` times the flux data, as a source term, to `rates`.
  void add_fluxes(double t, double factor, double *rates) const;

private:
  /// The nodes under one condition. A node at a jump of the data has an entry for each side.
  struct Patch
  {
    const Condition *condition;
    /// Into `nodes`.
    std::vector<std::size_t> slots;
    std::vector<double> weights;
    Fields positions, normals;
  };

  const Nodes &all_nodes;
  std::vector<Patch> all_patches;
  mutable std::vector<double> latest_data;
  mutable std::optional<double> latest_time;
};
} // namespace rdsplit
