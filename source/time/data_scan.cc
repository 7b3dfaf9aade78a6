#include "time/data_scan.h"

#include "time/sample_times.h"

#include <cmath>

namespace rdsplit
{
namespace
{
constexpr std::size_t n_places = 24;

struct Place
{
  std::uint64_t rank;
  Vector3 x, normal;
};

/// A few of the places of all ranks, drawn by a hash of their positions so that the partition plays no part.
std::vector<Place> draw(std::vector<Place> places, const Communicator &comm)
{
  for (Place &place : places)
    for (const double coordinate : place.x)
    {
      const float rounded = static_cast<float>(coordinate) + 1.F / 1024;
      std::uint32_t bits = 0;
      std::memcpy(&bits, &rounded, sizeof bits);
      place.rank = (place.rank ^ bits ^ place.rank >> 31) * 0x9e3779b97f4a7c15ULL;
    }
  const auto keep_lowest = [](std::vector<Place> &list)
  {
    const auto kept = list.begin() + static_cast<std::ptrdiff_t>(std::min(n_places, list.size()));
    std::partial_sort(list.begin(), kept, list.end(),
                      [](const Place &a, const Place &b)
                      { return std::tie(a.rank, a.normal) < std::tie(b.rank, b.normal); });
    list.erase(kept, list.end());
  };
  keep_lowest(places);
  places = comm.gather_all(places);
  keep_lowest(places);
  return places;
}

Fields to_fields(const std::vector<Place> &places, Vector3 Place::*member)
{
  Fields fields(3, places.size());
  for (std::size_t k = 0; k < places.size(); ++k)
    for (unsigned d = 0; d < 3; ++d)
      fields[d][k] = (places[k].*member)[d];
  return fields;
}

/// Functions of time at the sample times, in units of their range.
class Signals
{
public:
  explicit Signals(const std::vector<double> &times) : times(times) {}

  /// `sample(t, values)` fills fields that each hold one quantity at `n` places.
  void add(std::size_t n_quantities, std::size_t n, const std::function<void(double, Fields &)> &sample)
  {
    Fields first(n_quantities, n), values = first;
    sample(0, first);
    std::vector<double> ranges(n_quantities);
    std::vector<Fields> history;
    for (const double t : times)
    {
      sample(t, values);
      for (std::size_t q = 0; q < n_quantities; ++q)
        for (std::size_t i = 0; i < n; ++i)
        {
          // Rounding is no signal.
          double &change = values[q][i] -= first[q][i];
          change = std::isfinite(change) && std::abs(change) > 1e-10 * std::abs(first[q][i]) ? change : 0;
          ranges[q] = std::max(ranges[q], std::abs(change));
        }
      history.push_back(values);
    }
    for (std::size_t q = 0; q < n_quantities; ++q)
      for (std::size_t i = 0; i < n && ranges[q] > 0; ++i)
      {
        std::vector<float> &signal = signals.emplace_back();
        for (const Fields &row : history)
          signal.push_back(static_cast<float>(row[q][i] / ranges[q]));
      }
  }

  /// The sample strictly between `first` and `last` at which to cut, or `first` if a parabola fits all
  /// signals.
  std::size_t cut(std::size_t first, std::size_t last, double tolerance) const
  {
    if (last - first < 2)
      return first;
    const double start = times[first], length = times[last] - start;
    const auto share = [&](std::size_t k) { return (times[k] - start) / length; };
    const std::size_t middle = std::clamp<std::size_t>(
        std::lower_bound(times.begin(), times.end(), start + length / 2) - times.begin(), first + 1,
        last - 1);
    const double s = share(middle);
    std::pair<double, std::size_t> worst{tolerance, first};
    for (const std::vector<float> &y : signals)
    {
      const auto off_chord = [&](std::size_t k) { return y[k] - y[first] - share(k) * (y[last] - y[first]); };
      // A large bulge is a feature of its own, though a parabola fits it.
      const double bulge =
          s > 0.2 && s < 0.8 && std::abs(off_chord(middle)) < 0.2 ? off_chord(middle) / (s * (1 - s)) : 0;
      for (std::size_t k = first + 1; k < last; ++k)
        if (const double off = std::abs(off_chord(k) - bulge * share(k) * (1 - share(k))); off > worst.first)
          worst = {off, k};
    }
    return worst.second;
  }

private:
  const std::vector<double> &times;
  std::vector<std::vector<float>> signals;
};

/// A coefficient that varies in time, and where it applies: inside, or where a boundary states a species'
/// condition.
struct Source
{
  const Coefficient *coefficient;
  const Boundary *boundary;
  std::size_t species;
};

std::vector<Source> varying_coefficients(const Model &model)
{
  std::vector<Source> sources;
  const auto add = [&](const Coefficient &coefficient, const Boundary *boundary, std::size_t species)
  {
    const auto same = [&](const Source &known)
    { return known.boundary == boundary && *known.coefficient == coefficient; };
    if (coefficient.varies_in_time() && std::none_of(sources.begin(), sources.end(), same))
      sources.push_back({&coefficient, boundary, species});
  };
  for (std::size_t s = 0; s < model.species.size(); ++s)
  {
    for (const auto *list : {&model.species[s].transport.diffusivity, &model.species[s].transport.velocity})
      for (const Coefficient &coefficient : *list)
        add(coefficient, nullptr, s);
    for (const Boundary &boundary : model.boundaries)
      if (const auto &condition = boundary.conditions[s])
      {
        add(condition->value, &boundary, s);
        add(condition->alpha, &boundary, s);
      }
  }
  return sources;
}

std::vector<Place> places_of(const System &system, const Boundary *boundary, std::size_t species)
{
  std::vector<Place> places;
  if (boundary == nullptr)
    for (std::size_t i = 0; i < system.nodes().n_owned(); ++i)
      places.push_back({0, system.nodes().position(i), {}});
  else
    for (const BoundaryPoint &point : system.linear_part.points())
      if (system.boundaries.boundary(point.boundary_id, species) == boundary)
        places.push_back({0, system.nodes().position(point.node), point.normal});
  return draw(std::move(places), system.comm());
}

/// A species that is still zero would hide a rate constant that varies, so all are lifted a little.
void add_reaction(const System &system, const Fields &u, Signals &signals)
{
  const Fields positions = to_fields(places_of(system, nullptr, 0), &Place::x);
  Fields state(system.n_species(), positions.n_nodes());
  for (std::size_t s = 0; s < system.n_species(); ++s)
  {
    const double size = system.comm().max(lanes::largest(u[s], u.n_nodes()));
    for (std::size_t k = 0; k < state.n_nodes(); ++k)
      state[s][k] = (size > 0 ? size : 1e-3) * (0.95 - 0.01 * static_cast<double>((k * (s + 1)) % n_places));
  }
  signals.add(system.n_species(), state.n_nodes(),
              [&](double t, Fields &f) { system.reaction.rates(state, positions, t, f); });
}
} // namespace

std::vector<double> scan_data(const System &system, const Fields &u, double end, double tolerance)
{
  const std::vector<Source> sources = varying_coefficients(system.model);
  const bool scan_reaction = system.reaction.varies_in_time() && !system.reaction.is_black_box();
  if (sources.empty() && !scan_reaction)
    return {};
  std::vector<Formula> formulas;
  for (const Species &species : system.model.species)
    formulas.push_back(species.reaction);
  for (const Source &source : sources)
    if (const Formula *const formula = source.coefficient->formula())
      formulas.push_back(*formula);
  const SampleTimes samples(formulas, end);

  Signals signals(samples.times);
  for (const Source &source : sources)
  {
    std::vector<Place> places = places_of(system, source.boundary, source.species);
    if (!source.coefficient->varies_in_space() && places.size() > 1)
      places.erase(places.begin() + 1, places.end());
    const Fields positions = to_fields(places, &Place::x), normals = to_fields(places, &Place::normal);
    signals.add(1, places.size(),
                [&](double t, Fields &values)
                { source.coefficient->evaluate(positions, &normals, t, values[0]); });
  }
  if (scan_reaction)
    add_reaction(system, u, signals);

  // A stop between two jumps makes some step end inside the pulse.
  std::vector<double> stops = samples.jumps;
  for (std::size_t k = 1; k < samples.jumps.size(); ++k)
    stops.push_back((samples.jumps[k - 1] + samples.jumps[k]) / 2);
  std::vector<std::pair<std::size_t, std::size_t>> open{{0, samples.times.size() - 1}};
  while (!open.empty())
  {
    const auto [first, last] = open.back();
    open.pop_back();
    if (const std::size_t cut = signals.cut(first, last, tolerance); cut != first)
    {
      stops.push_back(samples.times[cut]);
      open.insert(open.end(), {{first, cut}, {cut, last}});
    }
  }
  std::sort(stops.begin(), stops.end());
  stops.erase(
      std::unique(stops.begin(), stops.end(), [&](double a, double b) { return b - a < 1e-11 * end; }),
      stops.end());
  return stops;
}
} // namespace rdsplit
