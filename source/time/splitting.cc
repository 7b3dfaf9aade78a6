#include "time/splitting.h"

#include "base/format.h"
#include "base/step_failure.h"
#include "correction/make_correction.h"

#include <cmath>

namespace rdsplit
{
namespace
{
/// For each species, a factor on the bounds of the flows, whose own small errors can undershoot zero.
std::vector<double> &caution(State &state)
{
  return remembered(state, "caution", state.u.n_fields(), 1);
}
} // namespace

Splitting::Splitting(const System &system, const Settings &settings)
    : system(system), settings(settings), is_balanced(settings.splitting.correction.value == "balanced"),
      strang(system, make_correction(settings.splitting.correction, settings.splitting, system),
             settings.splitting.diffusion_first.value, settings.time.end)
{
}

const Fields *Splitting::correction(const State &state)
{
  return strang.correction_for(state.u, state.mean_rate, state.time, state.last_step_size);
}

ErrorBounds Splitting::substep_bounds(State &state, const ErrorScale &scale, double relative) const
{
  ErrorBounds bounds =
      scale.substep_bounds(std::max(settings.splitting.substep_tolerance.value_or(relative), 1e-14));
  for (std::size_t s = 0; s < system.n_species(); ++s)
  {
    const double factor = std::max(caution(state)[s], std::min(1., 1e-13 / bounds.relative[s]));
    bounds.absolute[s] *= factor;
    bounds.relative[s] *= factor;
  }
  return bounds;
}

void Splitting::take(State &state, const Fields &u, const Fields &mean_rate, double t, double tau,
                     const ErrorBounds &bounds, StepEnd &result)
{
  strang.take(u, mean_rate, t, tau, bounds, remembered(state, "diffusion effort", system.n_species()),
              result);
}

StepSizes Splitting::check(State &state, const ErrorScale &scale, double t_end) const
{
  StepSizes sizes(system, state.u, end.u);
  for (std::size_t s = 0; s < system.n_species(); ++s)
    if (!std::isfinite(sizes.size[s]))
      throw StepFailure("the solution is not finite for " + where_apart(s, end.u, nullptr) +
                        ", t = " + format(t_end));
  if (const auto s = scale.negative_species(sizes))
  {
    caution(state)[*s] = std::max(caution(state)[*s] / 10, 1e-5);
    throw StepFailure(describe_deficit(system, *s, end.u, sizes, t_end));
  }
  return sizes;
}

void Splitting::accept(State &state, ErrorScale &scale, const StepSizes &sizes, double t_end)
{
  std::swap(state.u, end.u);
  std::swap(state.mean_rate, end.mean_rate);
  state.time = t_end;
  scale.record(sizes);
}

std::string Splitting::where_apart(std::size_t species, const Fields &a, const Fields *b) const
{
  return name_place(system, species,
                    [&](std::size_t i)
                    { return std::abs(a[species][i] - (b != nullptr ? (*b)[species][i] : 0)); });
}
} // namespace rdsplit
