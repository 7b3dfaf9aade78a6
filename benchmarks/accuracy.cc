// Time to a given accuracy: each contender climbs a ladder of tolerances, and may vary no other key.

#include "measurement.h"
#include "plot.h"

#include <algorithm>
#include <cmath>

namespace rdsplit::benchmarks
{
namespace
{
struct Case
{
  std::string file;
  Keys keys, species;
  /// The errors to be reached, from the largest on.
  std::vector<double> targets;
  /// Added to each species' maximum in the measure of the error.
  double floor;
  double first_tolerance, reference_tolerance;
};

const std::map<std::string, Case> cases{
    {"wave", {"prm/wave.prm", {}, {"u"}, {1e-4, 1e-6}, 0, 3e-2, 1e-9}},
    {"pellet",
     {"prm/pellet.prm", {"Mesh/Refinements=3", "Time/Step="}, {"A", "B"}, {1e-3, 1e-5}, 0, 1e-1, 1e-7}},
    {"smog",
     {"prm/smog.prm",
      {},
      {"NO2",  "NO",  "O3P", "O3",   "HO2",  "OH",  "HCHO", "CO",  "ALD", "MEO2",
       "C2O3", "CO2", "PAN", "CH3O", "HNO3", "O1D", "SO2",  "SO4", "NO3", "N2O5"},
      {1e-3, 1e-4},
      0.01,
      3e-1,
      1e-8}},
    {"combustion", {"prm/combustion.prm", {"Time/Step="}, {"c", "T"}, {1e-2, 1e-3}, 0, 1e-3, 1e-9}},
    {"trap", {"tests/answers/stiff/weak_trap_square.prm", {}, {"cm", "ct"}, {1e-3}, 0, 3e-2, 1e-7}}};

struct Contender
{
  std::string name;
  Keys keys;
};

/// The first is what the others are held against.
const std::vector<Contender> contenders{
    {"default", {}},
    {"unsplit with AMG", {"Time/Method=unsplit", "Splitting/Diffusion solver=AMG"}},
    {"unsplit", {"Time/Method=unsplit"}},
    {"Strang with balanced",
     {"Time/Method=splitting", "Splitting/Scheme=Strang", "Splitting/Correction=balanced"}}};

/// The factor between two tolerances of a ladder, and the most rungs that it has.
const double rung = std::sqrt(0.1);
constexpr unsigned most_rungs = 14;
/// Below the second number, an error that does not halve in so many rungs is held by something else, such as
/// the absolute tolerance.
constexpr std::size_t idle_rungs = 4;
constexpr double usable_error = 5e-4;
/// A run is stopped after this many times the slowest run of the default, though not before so many seconds.
constexpr double patience = 120, least_patience = 20;
/// Shorter runs than this, in seconds, are timed three times.
constexpr double noisy_time = 1;

struct Run
{
  double tolerance, error, seconds, steps, megabytes;
};

struct Ladder
{
  std::vector<Run> runs;
  /// If the last run was stopped, the seconds that it had.
  double stopped_after = 0;
};

class Race
{
public:
  explicit Race(const std::string &name)
      : name(name), problem(cases.at(name)),
        reference(measure(problem.reference_tolerance,
                          problem.floor > 0 ? Keys{"Time/Method=unsplit", "Time/Absolute tolerance=1e-11"}
                                            : Keys{"Time/Method=unsplit"}))
  {
    reference.checked();
  }

  void run() const
  {
    std::vector<Ladder> ladders{climb(contenders[0], 3600)};
    const double cap = std::max(least_patience, patience * ladders[0].runs.back().seconds);
    for (std::size_t k = 1; k < contenders.size(); ++k)
      ladders.push_back(climb(contenders[k], cap));

    print_header(
        "`" + name + "` on " + figure(reference["nodes"]) + " nodes",
        {"Error", "Contender", "Tolerance", "Its error", "Steps", "MB", "Seconds", "Over the default"});
    for (const double target : problem.targets)
      for (std::size_t k = 0; k < contenders.size(); ++k)
        report(contenders[k], ladders[k], target, seconds_to(ladders[0], target));

    std::vector<Curve> curves;
    for (std::size_t k = 0; k < contenders.size(); ++k)
    {
      curves.push_back({contenders[k].name, {}});
      for (const Run &run : ladders[k].runs)
        curves.back().points.emplace_back(run.seconds, run.error);
    }
    write_plot("output/benchmark/" + name + ".svg", name, curves, problem.targets.back());
  }

private:
  Measurement measure(double tolerance, const Keys &keys, double cap = 3600) const
  {
    return {testing::source_path(problem.file),
            problem.keys + keys + Keys{"Time/Tolerance=" + format(tolerance, 2)}, 1, problem.species, cap};
  }

  double error(const Measurement &run) const
  {
    const std::size_t n = reference.values.size() / problem.species.size();
    double largest = 0;
    for (std::size_t first = 0; first < reference.values.size(); first += n)
    {
      double size = 0, gap = 0;
      for (std::size_t i = first; i < first + n; ++i)
      {
        size = std::max(size, std::abs(reference.values[i]));
        gap = std::max(gap, std::abs(run.values.at(i) - reference.values[i]));
      }
      largest = std::max(largest, gap / (size + problem.floor));
    }
    return largest;
  }

  /// Until the smallest target is reached, the error stagnates, or a run takes more than `cap` seconds.
  Ladder climb(const Contender &contender, double cap) const
  {
    // The mesh, the output and the start of the process are not on the clock.
    const double overhead = 2 * (reference.process_seconds - reference.seconds()) + 1;
    Ladder ladder;
    for (unsigned k = 0; k < most_rungs; ++k)
    {
      const double tolerance = problem.first_tolerance * std::pow(rung, k);
      const auto attempt = [&] { return measure(tolerance, contender.keys, cap + overhead); };
      const Measurement result = attempt();
      if (!result.finished && result.process_seconds > cap)
        return {ladder.runs, cap};
      if (!result.finished)
        continue;
      const double seconds = std::min(
          result.seconds(), result.seconds() < noisy_time ? best_of(2, attempt).seconds() : HUGE_VAL);
      ladder.runs.push_back(
          {tolerance, error(result), seconds, result["steps"], result["peak_memory_bytes"] / 1e6});
      const std::size_t n_runs = ladder.runs.size();
      const bool has_stagnated = n_runs > idle_rungs && ladder.runs.back().error < usable_error &&
                                 ladder.runs.back().error > ladder.runs[n_runs - 1 - idle_rungs].error / 2;
      if (has_stagnated || ladder.runs.back().error <= problem.targets.back())
        break;
    }
    return ladder;
  }

  static std::vector<Run>::const_iterator first_within(const Ladder &ladder, double target)
  {
    return std::find_if(ladder.runs.begin(), ladder.runs.end(),
                        [&](const Run &run) { return run.error <= target; });
  }

  /// Interpolated, on logarithmic scales, between the first run within the target and the one before it. If
  /// there is none, a lower bound.
  static double seconds_to(const Ladder &ladder, double target)
  {
    const auto within = first_within(ladder, target);
    if (within == ladder.runs.end())
      return std::max(ladder.stopped_after, ladder.runs.empty() ? 0 : ladder.runs.back().seconds);
    if (within == ladder.runs.begin())
      return within->seconds;
    const Run &before = *(within - 1);
    const double share = std::log(target / within->error) / std::log(before.error / within->error);
    return within->seconds * std::pow(std::min(1., before.seconds / within->seconds), share);
  }

  static void report(const Contender &contender, const Ladder &ladder, double target,
                     double seconds_of_default)
  {
    const double seconds = seconds_to(ladder, target);
    const auto within = first_within(ladder, target);
    if (within == ladder.runs.end())
      return print_row({figure(target), contender.name, "not reached", "", "", "", "> " + figure(seconds),
                        "> " + figure(seconds / seconds_of_default)});
    print_row({figure(target), contender.name, figure(within->tolerance), figure(within->error),
               figure(within->steps), figure(within->megabytes), figure(seconds),
               figure(seconds / seconds_of_default)});
  }

  std::string name;
  const Case &problem;
  Measurement reference;
};
} // namespace

void compare_accuracy(const std::string &name)
{
  Race(name).run();
}
} // namespace rdsplit::benchmarks
