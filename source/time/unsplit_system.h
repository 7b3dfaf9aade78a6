#pragma once

#include "transport/system.h"

namespace rdsplit
{
/// F(u, t) = D u + f(u), and the linear algebra of its Newton matrix N = I - gamma F'.
///
/// The Dirichlet nodes are no unknowns: F and all increments vanish there, and their values come from the
/// data.
class UnsplitSystem
{
public:
  explicit UnsplitSystem(const System &system);

  /// Sets the Dirichlet values of `u`. Returns false if F is not finite.
  bool rates(Fields &u, double t, Fields &result);

  /// Takes the reaction's Jacobian at `u`, which has its Dirichlet values.
  void linearize(const Fields &u, double t);

  void factorize(double gamma);

  /// result = F' x
  void multiply(const Fields &x, Fields &result);

  /// Overwrites x with about N^-1 x.
  void precondition(double gamma, Fields &x);

private:
  void add_diffusion(const Fields &x, Fields &result);
  void clear_dirichlet_nodes(Fields &x) const;

  const System &system;
  std::unique_ptr<ReactionBlocks> blocks;
  /// Whether the reaction is fast enough, at this gamma, to need the second stage of the preconditioner.
  bool is_stiff = false;
  Fields right, product;
  AlignedVector<double> spare;
};
} // namespace rdsplit
