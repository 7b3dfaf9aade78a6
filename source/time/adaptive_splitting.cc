#include "base/format.h"
#include "base/step_failure.h"
#include "time/splitting.h"

#include <cmath>

namespace rdsplit
{
namespace
{
class AdaptiveSplitting : public Splitting
{
public:
  using Splitting::Splitting;

  void step(State &state, const Limits &limits) override
  {
    ErrorScale scale(system, settings.time, state);
    const double tightening = std::max(1., scale.turnovers() / 2.5);
    // A short first step, since a reaction may sleep at both ends of a long one and wake in between.
    double &proposal = remembered(state, "step size", 1, 1e-3 * settings.time.end)[0];
    for (bool is_retry = false;; is_retry = true, ++state.rejected_steps)
    {
      const double t_end = end_of_step(state.time, proposal, limits.stop), tau = t_end - state.time;
      std::string trouble;
      try
      {
        const ErrorBounds bounds = substep_bounds(state, scale, 0.05 * settings.time.tolerance / tightening);
        const std::vector<double> errors =
            is_balanced ? try_balanced(state, tau, bounds) : try_twice(state, tau, bounds);
        const StepSizes sizes = check(state, scale, t_end);

        const std::vector<double> yardsticks =
            scale.yardsticks(sizes, end.mean_rate, t_end, limits.output, 0.1);
        std::pair<double, std::size_t> worst{0, 0};
        for (std::size_t s = 0; s < errors.size(); ++s)
        {
          const double allowed = settings.time.tolerance * yardsticks[s] + scale.absolute_tolerance(s);
          worst = std::max(worst, {errors[s] * tightening / allowed, s});
        }
        const auto [error, species] = worst;
        if (error <= 1)
        {
          // A step that was cut short to land on a stop says little about a longer one.
          const double factor = 0.85 * std::pow(error, -0.35);
          proposal = std::min(tau * factor, std::max(proposal, is_retry ? tau : 2 * tau));
          accept(state, scale, sizes, t_end);
          state.last_step_size = tau;
          ++state.steps;
          return;
        }
        // q lags by half the last step, so the error of a retry falls only in proportion to its length.
        proposal = tau * std::max(0.02, 0.8 / error);
        if (is_too_short(proposal, state.time))
          trouble = "the error stays above the tolerance for " +
                    where_apart(species, end.mean_rate, &state.mean_rate) + ", whose size is " +
                    format(sizes.size[species], 3);
      }
      catch (const StepFailure &failure)
      {
        proposal = tau / 4;
        trouble = failure.what();
      }
      if (is_too_short(proposal, state.time))
        throw RunError(
            "At t = " + format(state.time, 9) + " no step succeeds, down to " + format(tau, 3) + ": " +
            trouble + ".\n  If the solution blows up here, check the model or end the run before this time.");
    }
  }

private:
  bool is_too_short(double tau, double t) const { return !(tau > 1e-14 * t + 1e-40 * settings.time.end); }

  /// Lands on the stop, in two equal steps where one would leave a sliver.
  double end_of_step(double t, double proposal, double stop) const
  {
    const double tau =
        std::min(std::max(proposal, 4e-15 * t), settings.time.largest_step.value_or(proposal + t));
    if (stop - t <= tau * (1 + 1e-9))
      return stop;
    return t + std::min(tau, (stop - t) / 2);
  }

  /// tau / 2 |q_next - q| is what the flows pulled against each other.
  std::vector<double> try_balanced(State &state, double tau, const ErrorBounds &bounds)
  {
    take(state, state.u, state.mean_rate, state.time, tau, bounds, end);
    std::vector<double> errors = distances(end.mean_rate, &state.mean_rate, system.comm());
    for (double &error : errors)
      error *= tau / 2;
    return errors;
  }

  /// One whole step against two halves. Where a stiff reaction runs to its end in both, the solutions agree
  /// and are both wrong; but then the mean rates differ by a factor of two, so they are compared as well.
  std::vector<double> try_twice(State &state, double tau, const ErrorBounds &bounds)
  {
    const double t = state.time;
    take(state, state.u, state.mean_rate, t, tau, bounds, whole);
    take(state, state.u, state.mean_rate, t, tau / 2, bounds, half);
    take(state, half.u, half.mean_rate, t + tau / 2, tau / 2, bounds, end);
    std::vector<double> errors = distances(end.u, &whole.u, system.comm());
    const std::vector<double> rates = distances(end.mean_rate, &whole.mean_rate, system.comm());
    // These local errors add up inside the domain and fade at the walls: count the geometric mean.
    const double pile_up = std::sqrt(std::min(settings.time.end / tau, 1 / settings.time.tolerance));
    for (std::size_t s = 0; s < errors.size(); ++s)
      errors[s] = std::max(pile_up * errors[s], 2 * tau * rates[s]);
    return errors;
  }

  StepEnd whole, half;
};
} // namespace

std::unique_ptr<TimeIntegrator> make_adaptive_splitting(const System &system, const Settings &settings)
{
  return std::make_unique<AdaptiveSplitting>(system, settings);
}
} // namespace rdsplit
