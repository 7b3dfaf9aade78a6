#pragma once

#include "correction/step_view.h"

namespace rdsplit
{
/// The solution at one time, and the mean reaction rate over the step that led to it.
struct StepEnd
{
  Fields u, mean_rate;
};

/// One step of corrected Strang splitting.
class StrangStep
{
public:
  StrangStep(const System &system, std::unique_ptr<Correction> correction, bool diffusion_first,
             double duration);

  /// Throws a StepFailure that names the time, the species and, where there is one, the place.
  void take(const Fields &u, const Fields &mean_rate, double t, double tau, const ErrorBounds &bounds,
            std::vector<double> &efforts, StepEnd &end);

  /// The correction that a step from here would use; null for zero.
  const Fields *correction_for(const Fields &u, const Fields &mean_rate, double t, double tau);

  /// The correction of the last step; null for zero.
  const Fields *q = nullptr;

private:
  void react(const Fields &from, double t, double tau, const ErrorBounds &bounds, Fields &to);
  void diffuse(const Fields &from, double t, double tau, const ErrorBounds &bounds,
               std::vector<double> &efforts, Fields &to);

  const System &system;
  std::unique_ptr<Correction> correction;
  bool diffusion_first;
  StepView view;
  DiffusionFlow diffusion;
  Fields v;
};
} // namespace rdsplit
