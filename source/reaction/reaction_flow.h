#pragma once

#include "base/communicator.h"
#include "base/messages.h"
#include "input/settings.h"
#include "model/model.h"

namespace rdsplit
{
/// A node may err by `absolute[s] + relative[s] * |u_s|` in species s.
struct ErrorBounds
{
  std::vector<double> absolute;
  std::vector<double> relative;
};

/// The node at which an integration broke down, the species that caused it, and how far it got.
struct ReactionFailure
{
  std::size_t node;
  std::size_t species;
  double time;
};

/// The Jacobian J of the reaction at every node, and factorisations built on it, for the unsplit solver.
class ReactionBlocks
{
public:
  virtual ~ReactionBlocks() = default;

  virtual void linearize(const Fields &u, const Fields &positions, double t) = 0;

  /// result = J x
  virtual void multiply(const Fields &x, Fields &result) const = 0;

  /// Factorises diag(diagonal) - gamma J at each node, and keeps the factors under `slot`, 0 or 1.
  virtual void factorize(unsigned slot, const Fields &diagonal, double gamma) = 0;

  /// Overwrites x with the solution for the right-hand side x.
  virtual void solve(unsigned slot, Fields &x) const = 0;
};

/// The reaction on arrays of nodes. No call communicates, keeps anything for the next call that changes its
/// result, or writes to the padding of a field. A node's result does not depend on the nodes beside it.
class ReactionFlow
{
public:
  virtual ~ReactionFlow() = default;

  /// Solves w' = f(w, x, t) - q over [t, t + tau] from `start`, which is not `end`. A null q is zero.
  virtual std::optional<ReactionFailure> advance(const Fields &start, const Fields *q,
                                                 const Fields &positions, double t, double tau,
                                                 const ErrorBounds &bounds, Fields &end) = 0;

  /// f = f(u, x, t)
  virtual void rates(const Fields &u, const Fields &positions, double t, Fields &f) = 0;

  virtual std::unique_ptr<ReactionBlocks> make_blocks() = 0;

  /// Whether f may depend on t other than through u.
  virtual bool varies_in_time() const = 0;

  /// True for a user's integrator of w' = f(w): it takes no q, and has neither rates nor blocks.
  virtual bool is_black_box() const = 0;

  /// The rates treat a negative argument of sqrt, log or a fractional power as zero. This describes, with its
  /// place, such an argument that lies well below zero at `u`; it is empty if there is none. Well below is
  /// more than errors of `margins[s]` in the species explain.
  virtual std::string domain_violation(const Fields &u, const Fields &positions, double t,
                                       const std::vector<double> &margins) = 0;
};

/// Collective: the ranks share the work of compiling the formulas. Unless `advances`, the flow is for its
/// rates and blocks, and nothing is compiled that only speeds up `advance`.
std::unique_ptr<ReactionFlow> make_reaction_flow(const Model &model, const Located<ReactionSolver> &solver,
                                                 const Communicator &comm, Messages &messages,
                                                 bool advances = true);
} // namespace rdsplit
