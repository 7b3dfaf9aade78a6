#include "time/error_scale.h"

#include "base/format.h"

#include <cmath>

namespace rdsplit
{
namespace
{
constexpr double never = -std::numeric_limits<double>::infinity();

double local_distance(const double *a, const double *b, std::size_t n)
{
  if (b == nullptr)
    return lanes::largest(a, n);
  lanes::Largest result;
  lanes::for_packs(n, [&](std::size_t i) { result.add(lanes::load(a + i) - lanes::load(b + i)); });
  return result.value();
}
} // namespace

StepSizes::StepSizes(const System &system, const Fields &before, const Fields &after)
{
  const std::size_t n = after.n_nodes();
  std::vector<double> all;
  for (std::size_t s = 0; s < after.n_fields(); ++s)
  {
    const double lowest =
        system.model.species[s].non_negative && n > 0 ? *std::min_element(after[s], after[s] + n) : 0;
    all.insert(all.end(),
               {lanes::largest(after[s], n), local_distance(after[s], before[s], n), std::max(0., -lowest)});
  }
  system.comm().max(all);
  for (std::size_t k = 0; k < all.size(); k += 3)
  {
    size.push_back(all[k]);
    change.push_back(all[k + 1]);
    deficit.push_back(all[k + 2]);
  }
}

std::vector<double> distances(const Fields &a, const Fields *b, const Communicator &comm)
{
  std::vector<double> result;
  for (std::size_t s = 0; s < a.n_fields(); ++s)
    result.push_back(local_distance(a[s], b != nullptr ? (*b)[s] : nullptr, a.n_nodes()));
  comm.max(result);
  return result;
}

std::string name_place(const System &system, std::size_t species,
                       const std::function<double(std::size_t)> &measure)
{
  const Nodes &nodes = system.nodes();
  double largest = never;
  std::string place;
  std::size_t node = 0;
  for (std::size_t i = 0; i < nodes.n_owned(); ++i)
    if (const double value = std::isfinite(measure(i)) ? measure(i) : -never; value > largest)
    {
      largest = value;
      node = i;
    }
  if (system.comm().max(largest) == largest && nodes.n_owned() > 0)
    place = format(nodes.position(node), nodes.dim);
  return system.model.species[species].name + " at " + system.comm().first(place);
}

std::string describe_deficit(const System &system, std::size_t species, const Fields &u,
                             const StepSizes &sizes, double t)
{
  return "the non-negative species " +
         name_place(system, species, [&](std::size_t i) { return -u[species][i]; }) + " fell to " +
         format(-sizes.deficit[species], 3) + " at t = " + format(t) +
         ". The model may drain it, or the mesh be too coarse for a steep layer; a larger Time/Absolute "
         "tolerance "
         "allows a larger undershoot";
}

std::vector<double> &remembered(State &state, const std::string &name, std::size_t n, double initial)
{
  return state.memory.try_emplace(name, n, initial).first->second;
}

ErrorScale::ErrorScale(const System &system, const TimeSettings &settings, State &state)
    : settings(settings), state(state), sizes(remembered(state, "size", 0)),
      peaks(remembered(state, "peak", 0)), births(remembered(state, "birth", system.n_species(), never)),
      distance_covered(remembered(state, "distance covered", system.n_species()))
{
  if (!sizes.empty())
    return;
  sizes = peaks = distances(state.u, nullptr, system.comm());
  for (std::size_t s = 0; s < sizes.size(); ++s)
    if (sizes[s] <= negligible())
      births[s] = state.time;
}

/// What rounding leaves of the largest species.
double ErrorScale::negligible() const
{
  return std::max(1e-15 * *std::max_element(peaks.begin(), peaks.end()), 1e-280);
}

double ErrorScale::absolute_tolerance(std::size_t species, double new_size) const
{
  if (settings.absolute_tolerance)
    return std::max(*settings.absolute_tolerance, 1e-290);
  return settings.tolerance * std::max(1e-4 * std::max(peaks[species], new_size), negligible());
}

double ErrorScale::tightening() const
{
  return std::max(1., *std::max_element(distance_covered.begin(), distance_covered.end()) / 3);
}

double ErrorScale::yardstick(std::size_t species, double new_size, double t_end, double horizon,
                             double foresight) const
{
  if (births[species] == never || new_size <= sizes[species])
    return std::max(new_size, sizes[species]);
  const double rate =
      std::min((new_size - sizes[species]) / (t_end - state.time), new_size / (t_end - births[species]));
  return new_size + rate * std::max(0., births[species] + foresight * (horizon - births[species]) - t_end);
}

ErrorBounds ErrorScale::substep_bounds(double relative) const
{
  ErrorBounds bounds{{}, std::vector<double>(sizes.size(), relative / 2)};
  for (std::size_t s = 0; s < sizes.size(); ++s)
    bounds.absolute.push_back(relative * (sizes[s] / 2 + absolute_tolerance(s) / settings.tolerance));
  return bounds;
}

std::optional<std::size_t> ErrorScale::negative_species(const StepSizes &step) const
{
  for (std::size_t s = 0; s < sizes.size(); ++s)
    if (step.deficit[s] > absolute_tolerance(s, step.size[s]))
      return s;
  return std::nullopt;
}

void ErrorScale::record(const StepSizes &step)
{
  for (std::size_t s = 0; s < sizes.size(); ++s)
  {
    // Measured against the peak, growth from nothing and decay to nothing each count as 1.
    const double peak = std::max(peaks[s], step.size[s]), floor = absolute_tolerance(s) / settings.tolerance;
    distance_covered[s] = (distance_covered[s] * (peaks[s] + floor) + step.change[s]) / (peak + floor);
    peaks[s] = peak;
  }
  sizes = step.size;
  for (std::size_t s = 0; s < sizes.size(); ++s)
    if (peaks[s] <= negligible())
      births[s] = state.time;
}
} // namespace rdsplit
