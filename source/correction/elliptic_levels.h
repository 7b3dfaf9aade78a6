#pragma once

#include "algebra/krylov.h"

#include <rdsplit/correction.h>

namespace rdsplit
{
/// The equation A q = source on the levels of the hierarchy, each set up when first used. Level 0 is the
/// coarsest that has as many nodes as four cells a side would give.
///
/// A small multiple of q is added on the left, so that the problem has one solution also with Neumann data,
/// and where nothing diffuses. A correction needs the right boundary data, not an exact equation.
class EllipticLevels
{
public:
  using Vector = BoundaryProblem::Vector;

  EllipticLevels(LevelOperator finest, const std::vector<LevelTransfer> &transfers, unsigned dim);
  ~EllipticLevels();

  unsigned n_levels() const { return count; }
  const LevelOperator &operator[](unsigned level);

  /// The transfer between `level - 1` and `level`.
  const LevelTransfer &transfer(unsigned level) const { return transfers[count - 1 - level]; }

  /// In these, q has its Dirichlet values on entry, and the source vanishes at their nodes.
  void solve(unsigned level, const Vector &source, Vector &q);
  void relax(unsigned level, Smoother smoother, double weight, unsigned sweeps, const Vector &source,
             Vector &q);

  Vector prolongate(unsigned level, const Vector &coarser);

  /// The volume of the domain.
  double volume = 0;

private:
  struct Level;

  Level &at(unsigned level);
  void set_weight(Level &level, double weight) const;

  const std::vector<LevelTransfer> &transfers;
  unsigned count = 1;
  double shift;
  /// The finest first.
  std::vector<std::unique_ptr<Level>> levels;
  KrylovSolver krylov;
};
} // namespace rdsplit
