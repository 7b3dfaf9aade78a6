#include "base/format.h"
#include "base/step_failure.h"
#include "time/splitting.h"

#include <cmath>

namespace rdsplit
{
namespace
{
/// An estimated error above this share of a species' size earns a warning.
constexpr double large_error = 0.05;

/// How often a failed step may be halved.
constexpr unsigned most_halvings = 12;

class FixedSplitting : public Splitting
{
public:
  FixedSplitting(const System &system, const Settings &settings, Messages *messages)
      : Splitting(system, settings), messages(messages), tau(*settings.time.step)
  {
  }

  void step(State &state, const Limits &limits) override
  {
    const double start = state.time, next = tau * (std::floor(start / tau + 1e-6) + 1);
    const double t_end = next > limits.stop - 1e-6 * tau ? limits.stop : next;
    ErrorScale scale(system, settings.time, state);
    // q starts at zero, and catches up with f in parts that double.
    if (is_balanced && state.steps == 0)
      for (const double share : {1. / 16, 1. / 8, 1. / 4, 1. / 2})
        advance(state, scale, start + share * (t_end - start), 0);
    advance(state, scale, t_end, 0);
    state.last_step_size = t_end - start;
    ++state.steps;
  }

private:
  void advance(State &state, ErrorScale &scale, double t_end, unsigned halvings)
  {
    try
    {
      attempt(state, scale, t_end);
      return;
    }
    catch (const StepFailure &failure)
    {
      const std::string cause =
          "The step from t = " + format(state.time) + " failed: " + failure.what() + ".";
      if (strang.q != nullptr && !is_balanced)
        throw RunError(cause + "\n  The correction '" + settings.splitting.correction.value +
                       "' is unstable where the reaction is stiff. Set Splitting/Correction to 'balanced', "
                       "or shorten Time/Step.");
      if (halvings == most_halvings)
        throw RunError(cause + "\n  A step of " + format(t_end - state.time, 3) +
                       " fails too. Check the model, or end the run before this time.");
      warn_once(state, "warned of a failure", cause + " Such steps are taken in parts.");
    }
    ++state.rejected_steps;
    advance(state, scale, (state.time + t_end) / 2, halvings + 1);
    advance(state, scale, t_end, halvings + 1);
  }

  void attempt(State &state, ErrorScale &scale, double t_end)
  {
    // The flows' errors stay well below that of a second-order step, which the last change of the mean rate
    // measures.
    const double second_order = std::min(1e-2, std::pow(tau / settings.time.end, 2));
    // A wide margin costs little on a small mesh, and a study needs it. Elsewhere it can cost tenfold.
    const bool is_wide = system.nodes().n_global() < large_mesh || !settings.study.steps.value.empty();
    const double ceiling = (is_wide ? 0.1 : 4) * second_order;
    double &last_estimate = remembered(state, "error estimate", 1, ceiling)[0];
    // The other schemes' errors can lie far below that measure.
    const double share = is_balanced && !settings.splitting.diffusion_first.value ? 1e-2 : 3e-3;
    const double relative =
        (is_wide ? 1 : 2) * share * std::clamp(last_estimate, 1e-3 * second_order, ceiling);
    const double h = t_end - state.time;
    take(state, state.u, state.mean_rate, state.time, h,
         substep_bounds(state, scale, std::max(relative, 1e-11)), end);
    const StepSizes sizes = check(state, scale, t_end);

    const std::vector<double> yardsticks =
        scale.yardsticks(sizes, end.mean_rate, t_end, settings.time.end, 1);
    const auto largest_estimate = [&](const Fields *rate)
    {
      const std::vector<double> gaps = distances(end.mean_rate, rate, system.comm());
      std::pair<double, std::size_t> largest{0, 0};
      for (std::size_t s = 0; s < gaps.size(); ++s)
      {
        // Nothing pulls against the reaction of an immobile species, unless a correction does.
        if (rate == nullptr && system.linear_part[s].A == nullptr)
          continue;
        const double size = yardsticks[s] + scale.absolute_tolerance(s) / settings.time.tolerance;
        largest = std::max(largest, {h / 2 * gaps[s] / size, s});
      }
      return largest;
    };
    const auto drift = largest_estimate(&state.mean_rate);
    last_estimate = drift.first * std::pow(tau / h, 2);

    // The flows pull against each other by tau / 2 |f - q|, and the walls turn that into an error.
    const auto [error, species] = is_balanced ? drift : largest_estimate(strang.q);
    double &warned_at = remembered(state, "warned of an error", 1, large_error / 3)[0];
    if (messages != nullptr && error > 3 * warned_at)
    {
      warned_at = error;
      messages->warn("The estimated error of the step to t = " + format(t_end) + " is large for " +
                     where_apart(species, end.mean_rate, strang.q) + ": up to " + format(100 * error, 3) +
                     "% of its maximum. Shorten Time/Step, or remove it to get adaptive steps.");
    }
    accept(state, scale, sizes, t_end);
  }

  void warn_once(State &state, const std::string &topic, const std::string &text) const
  {
    if (double &warned = remembered(state, topic, 1)[0]; messages != nullptr && warned++ == 0)
      messages->warn(text);
  }

  Messages *messages;
  double tau;
};
} // namespace

std::unique_ptr<TimeIntegrator> make_fixed_splitting(const System &system, const Settings &settings,
                                                     Messages *messages)
{
  return std::make_unique<FixedSplitting>(system, settings, messages);
}
} // namespace rdsplit
