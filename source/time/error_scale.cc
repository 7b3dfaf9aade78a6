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
  std::vector<double> maxima, sums;
  for (std::size_t s = 0; s < after.n_fields(); ++s)
  {
    lanes::Largest largest, largest_change;
    lanes::Pack<double> sum{}, sum_of_changes{};
    lanes::for_packs(n,
                     [&, a = after[s], b = before[s], mass = system.nodes().mass.data()](std::size_t i)
                     {
                       sum += lanes::load(mass + i) * largest.add(lanes::load(a + i));
                       sum_of_changes += lanes::load(mass + i) *
                                         largest_change.add(lanes::load(a + i) - lanes::load(b + i));
                     });
    const double lowest =
        system.model.species[s].non_negative && n > 0 ? *std::min_element(after[s], after[s] + n) : 0;
    maxima.insert(maxima.end(), {largest.value(), largest_change.value(), std::max(0., -lowest)});
    sums.insert(sums.end(), {lanes::sum(sum), lanes::sum(sum_of_changes)});
  }
  system.comm().max(maxima);
  system.comm().sum(sums);
  for (std::size_t s = 0; s < after.n_fields(); ++s)
  {
    size.push_back(maxima[3 * s]);
    change.push_back(maxima[3 * s + 1]);
    deficit.push_back(maxima[3 * s + 2]);
    total_size.push_back(sums[2 * s]);
    total_change.push_back(sums[2 * s + 1]);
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
         "tolerance allows a larger undershoot";
}

std::vector<double> &remembered(State &state, const std::string &name, std::size_t n, double initial)
{
  return state.memory.try_emplace(name, n, initial).first->second;
}

ErrorScale::ErrorScale(const System &system, const TimeSettings &settings, State &state)
    : comm(system.comm()), settings(settings), state(state), sizes(remembered(state, "size", 0)),
      peaks(remembered(state, "peak", 0)), births(remembered(state, "birth", system.n_species(), never)),
      path(remembered(state, "path", system.n_species())),
      total_path(remembered(state, "total path", system.n_species())),
      total_peaks(remembered(state, "total peak", system.n_species()))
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

double ErrorScale::turnovers() const
{
  // Growth from nothing and decay to nothing each count as 1. A front passes each node once, though in the
  // maximum norm it counts as 1 for each of its widths; so that norm, which sees an oscillation in a small
  // region, is discounted.
  double most = 1;
  for (std::size_t s = 0; s < sizes.size(); ++s)
    if (peaks[s] > 0 && total_peaks[s] > 0)
    {
      const double weight = 1 / (peaks[s] + absolute_tolerance(s) / settings.tolerance);
      most = std::max({most, weight * peaks[s] * total_path[s] / total_peaks[s], weight * path[s] / 15});
    }
  return most;
}

std::vector<double> ErrorScale::yardsticks(const StepSizes &step, const Fields &mean_rate, double t_end,
                                           double horizon, double foresight) const
{
  const double tau = t_end - state.time;
  const auto is_newborn = [&](double birth)
  { return birth != never && t_end - birth <= 0.1 * (horizon - birth); };
  const std::vector<double> rates = std::any_of(births.begin(), births.end(), is_newborn)
                                        ? distances(mean_rate, nullptr, comm)
                                        : std::vector<double>();
  std::vector<double> result;
  for (std::size_t s = 0; s < sizes.size(); ++s)
  {
    // At first a species may form at a Dirichlet wall alone, where its values do not show it.
    const double size = is_newborn(births[s]) ? std::max(step.size[s], tau * rates[s]) : step.size[s];
    result.push_back(std::max(size, sizes[s]));
    if (births[s] != never && size > sizes[s])
      result[s] += std::min((size - sizes[s]) / tau, size / (t_end - births[s])) *
                   std::max(0., births[s] + foresight * (horizon - births[s]) - t_end);
  }
  return result;
}

ErrorBounds ErrorScale::substep_bounds(double relative) const
{
  ErrorBounds bounds{{}, std::vector<double>(sizes.size(), relative / 2)};
  for (std::size_t s = 0; s < sizes.size(); ++s)
    bounds.absolute.push_back(relative * (sizes[s] / 2 + absolute_tolerance(s) / settings.tolerance));
  return bounds;
}

std::vector<double> ErrorScale::margins() const
{
  const double floor = 1e-6 * std::min(1., *std::max_element(peaks.begin(), peaks.end()));
  std::vector<double> result = sizes;
  for (double &margin : result)
    margin = 1e-2 * margin + settings.absolute_tolerance.value_or(floor);
  return result;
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
    peaks[s] = std::max(peaks[s], step.size[s]);
    total_peaks[s] = std::max(total_peaks[s], step.total_size[s]);
    path[s] += step.change[s];
    total_path[s] += step.total_change[s];
  }
  sizes = step.size;
  for (std::size_t s = 0; s < sizes.size(); ++s)
    if (peaks[s] <= negligible())
      births[s] = state.time;
}
} // namespace rdsplit
