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

/// Face 2 d + side of an owned cell lies where its reference coordinate d equals `side`.
struct BoundaryFace
{
  LocalIndex cell;
  unsigned face;
  unsigned boundary_id;
};

/// What is to become of a cell.
enum class Mark : std::uint8_t
{
  coarsen,
  keep,
  refine
};

/// The mesh and its finite elements, seen without `dim`. Calls are collective. What they return holds until
/// the mesh changes.
class Space
{
public:
  virtual ~Space() = default;

  virtual const Nodes &nodes() const = 0;
  virtual std::vector<BoundaryFace> boundary_faces() const = 0;

  /// From the finest pair of levels to the coarsest. Empty for degree 1 on a mesh that was never refined.
  virtual std::vector<LevelTransfer> level_transfers() const = 0;

  /// The owned cells, in the order of `Nodes::cell_nodes`.
  virtual std::vector<CellKey> cell_keys() const = 0;

  /// Refines the marked ones of the owned cells once, and numbers the nodes anew.
  virtual void refine(const std::vector<bool> &marked) = 0;

  /// For each owned cell, how often it may still be halved to follow the solution.
  virtual std::vector<int> levels_left() const = 0;

  /// Refines and coarsens the owned cells as marked, as far as the input and their neighbours allow, and
  /// interpolates the fields in `carried` to the new nodes. Returns false if too little would change, and the
  /// mesh stays as it is.
  virtual bool adapt(const std::vector<Mark> &marks, const std::vector<Fields *> &carried) = 0;
};
} // namespace rdsplit
