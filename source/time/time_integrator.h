#pragma once

#include "time/state.h"
#include "transport/system.h"

namespace rdsplit
{
/// Advances a State on one mesh. All that it must remember across meshes and checkpoints is in the State.
class TimeIntegrator
{
public:
  struct Limits
  {
    /// The step may end here, and not later.
    double stop;
    /// The next time at which the solution is written.
    double output;
  };

  virtual ~TimeIntegrator() = default;

  /// Takes one step, with as many attempts as it needs. Throws a RunError if none succeeds. Collective.
  virtual void step(State &state, const Limits &limits) = 0;

  /// The q that the next step would use; null for zero.
  virtual const Fields *correction(const State & /*state*/) { return nullptr; }
};

/// Splitting with `Step`. Warnings of a large error go to `messages`, unless it is null.
std::unique_ptr<TimeIntegrator> make_fixed_splitting(const System &system, const Settings &settings,
                                                     Messages *messages);

std::unique_ptr<TimeIntegrator> make_adaptive_splitting(const System &system, const Settings &settings);

std::unique_ptr<TimeIntegrator> make_unsplit(const System &system, const Settings &settings);
} // namespace rdsplit
