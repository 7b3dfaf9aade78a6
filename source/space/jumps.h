// Data that jump in space.
//
// A node stands for a control volume around it. If data jump within that volume, their value at the node is
// off by the size of the jump, and the solution is of first order. So the node takes the mean of the values
// on each side, weighted by that side's share of the volume.
#pragma once

#include "model/coefficient.h"
#include "space/cell_pieces.h"

#include <map>

namespace rdsplit
{
struct Side
{
  /// A place on that side, as close to the node as possible.
  Vector3 place;
  double share;
};

/// For each owned node at a jump, its sides by falling share.
using Sides = std::map<LocalIndex, std::vector<Side>>;

/// Where the `switches_in_place` of some formulas jump on the pieces. `totals` holds the integral of each
/// owned node's shape function over the pieces of all ranks. Collective.
Sides find_sides(const PieceTree &pieces, const std::vector<Formula> &switches, const double *totals);

/// The values of a coefficient at the owned nodes at t = 0, with the means at its jumps. Collective.
void interpolate(const Space &space, const Coefficient &coefficient, double *values);

/// The places at which the owned nodes react: x, y and z, and then the variables of `n_further_sides` sides.
/// Collective.
Fields reaction_places(const Space &space, const std::vector<Formula> &rates, unsigned n_further_sides);
} // namespace rdsplit
