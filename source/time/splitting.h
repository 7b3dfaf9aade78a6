#pragma once

#include "time/error_scale.h"
#include "time/strang_step.h"
#include "time/time_integrator.h"

namespace rdsplit
{
/// What splitting with fixed and with adaptive steps have in common.
class Splitting : public TimeIntegrator
{
public:
  Splitting(const System &system, const Settings &settings);

  const Fields *correction(const State &state) override;

protected:
  /// The bounds of the flows: `Substep tolerance` if it is set, and `relative` otherwise.
  ErrorBounds substep_bounds(State &state, const ErrorScale &scale, double relative) const;

  void take(State &state, const Fields &u, const Fields &mean_rate, double t, double tau,
            const ErrorBounds &bounds, StepEnd &result);

  /// Measures `end`. Throws a StepFailure if it is not finite, or negative where it must not be.
  StepSizes check(State &state, const ErrorScale &scale, double t_end) const;

  /// Moves `end` into the state.
  void accept(State &state, ErrorScale &scale, const StepSizes &sizes, double t_end);

  /// The place where `a` and `b` differ most. A null b is zero.
  std::string where_apart(std::size_t species, const Fields &a, const Fields *b) const;

  const System &system;
  const Settings &settings;
  /// Its q is the last mean rate, so the change of that rate measures its error.
  const bool is_balanced;
  StepEnd end;
  StrangStep strang;
};
} // namespace rdsplit
