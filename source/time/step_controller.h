#pragma once

#include "time/time_integrator.h"

namespace rdsplit
{
/// Chooses the lengths of adaptive steps, for every splitting scheme. Errors are in units of what is allowed.
class StepController
{
public:
  /// Controls one step from the State.
  StepController(const Setting &setting, State &state);

  /// The next attempt: the proposed length, or less to land where the Schedule says.
  Span next_span() const;

  /// The factor on the step's length that brings an error, which falls with this power of it, to its aim.
  static double factor_for(double error, double power);

  /// After an accepted step, proposes one that is `factor` times as long, but at most `most_growth` times.
  void accept(const Span &span, double factor, double most_growth);

  /// After an error above 1, proposes a shorter step. `trouble` describes the error for a message, and is
  /// called only if no shorter step is left. Then this throws a RunError.
  void reject(const Span &span, double error, double power, const std::function<std::string()> &trouble);

  /// The same after a step that broke down.
  void reject(const Span &span, const RunError &failure);

  /// These lower and raise the proposal.
  void limit(double longest);
  void lengthen(double shortest);

  /// The shortest step that the clock can tell apart at this time.
  double shortest_step() const;

  unsigned n_rejections = 0;

private:
  void shorten(const Span &span, double factor, const std::function<std::string()> &trouble);

  const Setting &setting;
  State &state;
  double &proposal;
};
} // namespace rdsplit
