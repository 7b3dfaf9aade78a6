#pragma once

#include "time/coupled/preconditioner.h"

namespace rdsplit
{
/// N = I - gamma F'(u) for F(u) = D u + f(u), and the solution of N x = b. The Dirichlet nodes are no
/// unknowns: b and x vanish there. Calls are collective.
class NewtonMatrix
{
public:
  explicit NewtonMatrix(const System &system);

  /// Takes the reaction's Jacobian at `u`, which has its Dirichlet values.
  void linearize(const Fields &u, double t);

  /// The largest magnitude on the diagonal of that Jacobian.
  double fastest_rate() const { return fastest; }
  const NodeBlocks &reaction_jacobian() const { return jacobian; }

  /// Solves by preconditioned GCR, until the error times `weights` is below the tolerance at every node.
  /// `sizes` are the orders of magnitude of the species. Returns false if that fails.
  bool solve(double gamma, const Fields &weights, const std::vector<double> &sizes, double tolerance,
             const Fields &b, Fields &x);

  /// Whether the last solve found that the Jacobian has changed much since the one before.
  bool has_changed = false;

private:
  enum class Kind
  {
    product,
    v_cycle,
    direct
  };

  Kind kind_for(double gamma);
  /// Sets the preconditioner up again if it no longer fits. Returns a bound on its relative error.
  double prepare(double gamma, const std::vector<double> &sizes);
  double jacobian_drift(double gamma) const;
  bool iterate(double gamma, const Fields &weights, double error, double tolerance, const Fields &b,
               Fields &x);
  void precondition(Fields &x);

  const System &system;
  NodeBlocks jacobian;
  double fastest = 0;
  /// Set once the product or the V-cycle has converged badly.
  bool has_stalled = false;

  std::map<Kind, std::unique_ptr<CoupledPreconditioner>> preconditioners;
  /// What the preconditioner in use was set up for.
  CoupledPreconditioner *preconditioner = nullptr;
  double known_gamma = 0;
  Fields known_diagonal;
  std::vector<double> known_bounds;

  /// The preconditioned residual, the directions, and their preconditioned images.
  Fields z;
  std::vector<Fields> directions, images;
};
} // namespace rdsplit
