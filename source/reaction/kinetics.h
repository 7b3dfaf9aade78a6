#pragma once

#include "reaction/equations.h"
#include "reaction/kernels.h"
#include "reaction/reaction_flow.h"

namespace rdsplit::reaction
{
/// Equations with the kernels, for batches, of their lists of formulas.
struct Kinetics
{
  Equations equations;
  Kernel rates, probe, linearization;
  /// That of `whole_step_formulas`; null if there are none, or no compiler.
  Kernel whole_step;

  std::size_t n_species() const { return equations.rates.size(); }
};

/// A whole step of Rodas3, for the equations where compiling it pays; else empty.
std::vector<Formula> whole_step_formulas(const Equations &equations);

/// One way to carry out ReactionFlow::integrate.
class Advancer
{
public:
  virtual ~Advancer() = default;
  virtual ReactionOutcome advance(const Fields &start, const ReactionShift &q, const Fields &positions,
                                  double t, double tau, const ErrorBounds &bounds, Fields &end) = 0;
};

/// The most steps, rejected ones included, that one node may take in one call.
constexpr int step_limit = 100000;

/// The species to blame for a failure at `u`: one that is not finite, or else the fastest against its bound.
std::size_t culprit(const double *u, const double *rates, const ErrorBounds &bounds);

/// Our own integrators. `kinetics` must outlive the result.
std::unique_ptr<Advancer> make_batch_advancer(const Kinetics &kinetics, ReactionSolver solver);

/// CVODE at each node, with kernels of one column for f and J.
std::unique_ptr<Advancer> make_cvode_advancer(const Equations &equations, Kernel rates, Kernel jacobian);

} // namespace rdsplit::reaction
