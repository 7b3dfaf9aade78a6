#pragma once

#include "algebra/distributed_matrix.h"
#include "input/settings.h"
#include "model/model.h"
#include "space/nodes.h"

namespace rdsplit
{
/// Names a cell in the same way on any number of ranks.
struct CellKey
{
  std::uint32_t coarse_cell = 0;
  std::uint32_t level = 0;
  /// The child taken at each level, `dim` bits each, the last step in the lowest bits.
  std::uint64_t path = 0;
};

/// A node of a boundary face of an owned cell, as a point of the face's Gauss-Lobatto quadrature.
struct BoundaryPoint
{
  LocalIndex node;
  LocalIndex cell;
  unsigned boundary_id;
  double weight;
  Vector3 normal;
};

/// The stiffness matrix of one species, without its boundary conditions.
struct Stiffness
{
  DistributedMatrix matrix;
  double largest_peclet_number;
};

/// The step from one level of the hierarchy to the next finer one. Every coarse node is also a fine node.
struct LevelTransfer
{
  DistributedMatrix prolongation;
  /// For each owned coarse node, the owned fine node at the same place.
  std::vector<LocalIndex> fine_node;
};

/// The mesh and its finite elements, seen without `dim`. Calls are collective. What they return holds until
/// the mesh changes.
class Space
{
public:
  virtual ~Space() = default;

  virtual const Nodes &nodes() const = 0;
  virtual const std::vector<BoundaryPoint> &boundary_points() const = 0;

  /// For each boundary point, the gradients there of the `nodes_per_cell()` shape functions of its cell.
  virtual std::vector<Vector3> boundary_gradients() const = 0;

  virtual Stiffness assemble(const Transport &transport, double time) const = 0;

  /// From the finest pair of levels to the coarsest. Empty for degree 1 on a mesh that was never refined.
  virtual std::vector<LevelTransfer> level_transfers() const = 0;

  /// The owned cells, in the order of `Nodes::cell_nodes`.
  virtual std::vector<CellKey> cell_keys() const = 0;

  /// Refines the marked ones of the owned cells once, and numbers the nodes anew.
  virtual void refine(const std::vector<bool> &marked) = 0;

  /// Refines and coarsens to suit `u`, and interpolates the fields in `carried` to the new nodes.
  /// Returns false if the mesh stays as it is.
  virtual bool adapt(const Fields &u, const std::vector<Fields *> &carried) = 0;
};
} // namespace rdsplit
