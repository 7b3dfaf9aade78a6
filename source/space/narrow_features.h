#pragma once

#include "space/cell_pieces.h"

namespace rdsplit
{
/// A peak, a dip or a layer at a wall that is narrower than the distance of the nodes.
struct NarrowFeature
{
  LocalIndex cell;
  Vector3 place;
  double time;
  /// The longest edge of the cell.
  double cell_size;
};

struct FeatureSearch
{
  Formula formula;
  Range times;
  /// A diffusivity is judged against its local size, and a barrier in it must span several cells: the flux
  /// finds any way around a cell that is only partly closed.
  bool is_diffusivity = false;
  /// Judges as if the cells were this many times as large.
  double cell_factor = 1;
  /// Whether to list every cell that has a feature, or to stop at the first.
  bool finds_all = false;
};

/// Finds the features of a formula that the mesh cannot see, on this rank's pieces. Bounds over intervals
/// lead to them however narrow they are, and values at points confirm them, so that a bound that is too wide
/// raises no alarm. Collective.
std::vector<NarrowFeature> find_narrow_features(const PieceTree &pieces, const FeatureSearch &search);
} // namespace rdsplit
