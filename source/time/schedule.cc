#include "time/schedule.h"

#include "formula/structure.h"
#include "space/cell_map.h"

#include <charconv>
#include <numeric>

namespace rdsplit
{
namespace
{
/// Terms may cancel down to this share of their size before their sum forces short steps.
constexpr double cancellation = 1e-3;
/// No span is cut to less than this many gaps of the clock.
constexpr double fewest_gaps = 1e3;

Box on_all_ranks(Box box, const Communicator &comm)
{
  for (unsigned d = 0; d < 3; ++d)
  {
    box.lower[d] = comm.min(box.lower[d]);
    box.upper[d] = comm.max(box.upper[d]);
  }
  return box;
}

/// The number with the fewest digits within `slack` of t, which is most likely the one that the input states.
double roundest_near(double t, double slack)
{
  for (int digits = 1; digits <= std::numeric_limits<double>::digits10; ++digits)
  {
    char text[32];
    double rounded = 0;
    std::from_chars(text, std::to_chars(text, text + sizeof text, t, std::chars_format::general, digits).ptr,
                    rounded);
    if (std::abs(rounded - t) <= slack)
      return rounded;
  }
  return t;
}

/// C++ code cannot be bounded. It is sampled at some of the points, and steps land where the samples start to
/// change or turn round. Collective.
std::vector<double> sample_turns(const Coefficient &code, const System &system,
                                 const std::vector<const BoundaryPoint *> &points, double end)
{
  constexpr std::size_t n_times = 2048, n_points = 24;
  std::vector<double> largest(n_times + 1);
  system.comm().together(
      [&]
      {
        for (std::size_t p = 0; p < points.size(); p += points.size() / n_points + 1)
          for (std::size_t k = 0; k <= n_times; ++k)
            largest[k] = std::max(largest[k], std::abs(code(system.nodes().position(points[p]->node),
                                                            end * k / n_times, points[p]->normal)));
      });
  system.comm().max(largest);

  const double noise = 1e-9 * *std::max_element(largest.begin(), largest.end());
  const auto direction = [&](std::size_t k)
  {
    return std::abs(largest[k + 1] - largest[k]) <= noise ? 0
                                                          : std::copysign(1., largest[k + 1] - largest[k]);
  };
  std::vector<double> turns;
  for (std::size_t k = 1; k < n_times; ++k)
    if (direction(k) != direction(k - 1))
      turns.push_back(end * k / n_times);
  return turns;
}
} // namespace

std::vector<double> typical_state(const Fields &u, const Communicator &comm)
{
  std::vector<double> state;
  for (std::size_t s = 0; s < u.n_fields(); ++s)
    state.push_back(lanes::largest(u[s], u.n_nodes()));
  comm.max(state);
  // The factors keep the state off the zeros of rates such as u (1 - u) and A - B.
  const double largest = *std::max_element(state.begin(), state.end());
  for (std::size_t s = 0; s < state.size(); ++s)
    state[s] = (state[s] > 0 ? state[s] : 1e-3 * (largest > 0 ? largest : 1)) *
               (0.95 - 0.1 * std::fmod(0.618034 * s, 1.));
  return state;
}

Schedule::Schedule(const System &system, const Settings &settings, const Fields &u)
    : end(settings.time.end), interval(settings.output.interval)
{
  if (settings.time.is_steady())
    return;
  const Timings::Scope scope(system.timings, Phase::setup);
  const Nodes &nodes = system.nodes();
  const Communicator &comm = system.comm();

  std::optional<DatumWatch::Domain> inside;
  const auto domain = [&]
  {
    if (!inside)
    {
      const double least_mass =
          comm.min(std::accumulate(nodes.mass.begin(), nodes.mass.begin() + nodes.n_owned(), Box::far,
                                   [](double a, double b) { return std::min(a, b); }));
      const double smallest_cell = std::ldexp(std::pow(least_mass, 1. / nodes.dim),
                                              -static_cast<int>(settings.mesh.adaptive_levels.value));
      inside = {bounding_box(nodes), {{}, {}}, smallest_cell, end};
    }
    return *inside;
  };

  std::vector<Formula> formulas = data_of_rates(system.reaction.formulas(), typical_state(u, comm));
  for (const Species &species : system.model.species)
    for (const auto *list : {&species.transport.diffusivity, &species.transport.velocity})
      for (const Coefficient &coefficient : *list)
        if (std::find(formulas.begin(), formulas.end(), *coefficient.formula()) == formulas.end())
          formulas.push_back(*coefficient.formula());
  for (const Formula &formula : formulas)
    if (formula.depends_on(variable::t))
      watch(formula, domain());

  std::vector<std::pair<const Boundary *, const Coefficient *>> seen;
  for (const Boundary &boundary : system.model.boundaries)
    for (std::size_t s = 0; s < system.n_species(); ++s)
    {
      if (!boundary.conditions[s])
        continue;
      for (const Coefficient *coefficient : {&boundary.conditions[s]->value, &boundary.conditions[s]->alpha})
      {
        const auto is_same = [&](const auto &known)
        { return known.first == &boundary && *known.second == *coefficient; };
        if (!coefficient->varies_in_time() || std::any_of(seen.begin(), seen.end(), is_same))
          continue;
        seen.emplace_back(&boundary, coefficient);

        std::vector<const BoundaryPoint *> points;
        Box places, normals;
        for (const BoundaryPoint &point : system.linear_part.points())
          if (system.boundaries.boundary(point.boundary_id, s) == &boundary)
          {
            points.push_back(&point);
            places.include(nodes.position(point.node));
            normals.include(point.normal);
          }
        if (const Formula *const formula = coefficient->formula())
          watch(*formula,
                {on_all_ranks(places, comm), on_all_ranks(normals, comm), domain().smallest_cell, end});
        else
          for (const double turn : sample_turns(*coefficient, system, points, end))
            sampled_turns.push_back(turn);
      }
    }
  std::sort(sampled_turns.begin(), sampled_turns.end());
}

void Schedule::watch(const Formula &formula, const DatumWatch::Domain &domain)
{
  DatumWatch &whole = data.emplace_back(formula, domain);
  const std::vector<Formula> parts = terms_in(formula, variable::t);
  if (parts.size() < 2)
    return;
  for (const Formula &part : parts)
  {
    terms.emplace_back(part, domain);
    // The term's size in the sum includes the factors that `terms_in` leaves out.
    const Formula without =
        rewrite({formula},
                [&](const Formula &one, const std::vector<Formula> &arguments)
                {
                  if (one == part)
                    return Formula(0.);
                  return arguments.empty() ? one : Formula::apply(one.operation(), arguments);
                })[0];
    whole.negligible = std::max(whole.negligible, cancellation * DatumWatch(formula - without, domain).peak);
  }
}

Schedule Schedule::without_output_times() const
{
  Schedule copy = *this;
  copy.interval.reset();
  return copy;
}

double Schedule::next_output(double t) const
{
  if (!interval)
    return end;
  const double output = *interval * (std::floor((t + clock_gap(t, end)) / *interval) + 1);
  return output > end - 1e-6 * *interval ? end : output;
}

Span Schedule::span(double t, double latest) const
{
  const double gap = clock_gap(t, end);
  Span span{t, std::min(latest, next_output(t)), t, 0};
  const auto breaks_at = [&](double time)
  {
    const double margin = clock_gap(time, end);
    return std::any_of(data.begin(), data.end(),
                       [&](const DatumWatch &datum) {
                         return datum.may_break({std::max(time - margin, 0.), time + margin});
                       });
  };
  // A step may have stopped just short of a break, so one up to two gaps ahead counts as being at t.
  if (span.end - t > 4 * gap && (breaks_at(t) || breaks_at(t + gap)))
    span.first = t + 3 * gap;
  if (const auto turn = std::upper_bound(sampled_turns.begin(), sampled_turns.end(), t + 4 * gap);
      turn != sampled_turns.end() && *turn < span.end - 4 * clock_gap(span.end, end))
    span.end = *turn;

  // A break within the gap of an end counts as being at that end.
  for (const DatumWatch &datum : data)
    if (const Range times{t + 2 * gap, span.end - clock_gap(span.end, end)}; times.width() > 0)
      if (const std::optional<double> time = datum.first_break(times))
        span.end = roundest_near(*time, clock_gap(*time, end) / 4);
  span.last = span.end;
  if (span.end - t > 4 * clock_gap(span.end, end) && breaks_at(span.end))
    span.last -= clock_gap(span.end, end);

  return halved(span, [](const DatumWatch &datum, const Range &times) { return datum.is_plain(times); });
}

Span Schedule::lasting_span(double t, double latest) const
{
  return halved(span(t, latest),
                [](const DatumWatch &datum, const Range &times) { return !datum.fades(times); });
}

Span Schedule::halved(Span span, bool (*suits)(const DatumWatch &, const Range &times)) const
{
  const double shortest = fewest_gaps * clock_gap(span.begin, end);
  for (const std::vector<DatumWatch> *list : {&data, &terms})
    for (const DatumWatch &datum : *list)
      while (span.length() > shortest && !suits(datum, {span.first, span.last}))
        span = span.until(span.first + span.length() / 2);
  return span;
}

bool Schedule::data_turn(const Span &span) const
{
  return span.follows_break() || std::any_of(data.begin(), data.end(),
                                             [&](const DatumWatch &datum) {
                                               return datum.turns({span.first, span.last});
                                             });
}

std::vector<double> Schedule::peak_times() const
{
  constexpr std::size_t most_times = 8;
  std::vector<double> times;
  for (std::size_t k = 0; k < std::min(data.size(), most_times); ++k)
    times.push_back(data[k].peak_time);
  return times;
}
} // namespace rdsplit
