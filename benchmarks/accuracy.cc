// Time to a given accuracy: each contender climbs a ladder of settings until it gets there.

#include "measurement.h"
#include "plot.h"

#include <algorithm>
#include <cmath>
#include <optional>

namespace rdsplit::benchmarks
{
namespace
{
struct Case
{
  Keys keys, species;
  double end, target;
  /// Added to each species' maximum in the measure of the error.
  double floor;
  /// Where the ladder of fixed steps starts.
  double fewest_steps;
  /// Classical splitting gets this many times our time.
  double patience;
  /// With fixed steps.
  double substep_tolerance;
  /// Every adaptive contender may also try these.
  Keys largest_steps;
};

const std::map<std::string, Case> cases{
    {"wave", {{}, {"u"}, 0.1, 1e-4, 0, 13, 100, 5e-5, {}}},
    {"combustion", {{}, {"c", "T"}, 0.3, 1e-2, 0, 400, 50, 1e-5, {"0.004", "0.00125"}}},
    {"smog",
     {{},
      {"NO2",  "NO",  "O3P", "O3",   "HO2",  "OH",  "HCHO", "CO",  "ALD", "MEO2",
       "C2O3", "CO2", "PAN", "CH3O", "HNO3", "O1D", "SO2",  "SO4", "NO3", "N2O5"},
      60,
      1e-3,
      0.01,
      12,
      400,
      2e-3,
      {"5", "1.25"}}},
    {"pellet", {{"Mesh/Refinements=3"}, {"A", "B"}, 0.5, 1e-4, 0, 58, 22, 2e-3, {}}}};

/// A way to solve, with settings that get dearer and more accurate from rung to rung.
struct Contender
{
  std::string name;
  std::function<Keys(double rung)> setting;
  Keys keys;
};

class Race
{
public:
  explicit Race(const std::string &name)
      : name(name), problem(cases.at(name)),
        reference(run(tolerance(std::max(1e-4 * problem.target * problem.target, 1e-7)) +
                          Keys{"Time/Method=unsplit", "Splitting/Diffusion solver=multigrid"},
                      3600))
  {
    reference.checked();
  }

  void run()
  {
    const auto steps = [&](double rung)
    {
      return Keys{"Time/Step=" + format(problem.end) + "/" +
                  format(std::round(problem.fewest_steps * std::exp2(rung / 2)))};
    };
    const auto tolerances = [&](double rung)
    { return tolerance(std::min(0.9, std::min(0.5, 64 * problem.target) * std::exp2(-rung))); };
    const Keys substeps{"Splitting/Substep tolerance=" + format(problem.substep_tolerance)};

    print_header("`" + name + "` to an error of " + format(problem.target) + ", on " +
                     figure(reference["nodes"]) + " nodes",
                 {"Contender", "Setting", "Error", "Steps", "Linear iterations", "Seconds", "Whole process",
                  "MB", "Over the fastest splitting"});
    std::vector<Finish> finishes{climb({"splitting, fixed steps", steps, substeps}, 600)};
    climb_each({"splitting, adaptive", tolerances, {}}, finishes);
    const double ours = std::min_element(finishes.begin(), finishes.end(), is_better)->seconds;
    climb_each({"unsplit", tolerances, {"Time/Method=unsplit"}}, finishes);
    climb_each(
        {"unsplit, multigrid", tolerances, {"Time/Method=unsplit", "Splitting/Diffusion solver=multigrid"}},
        finishes);
    for (const Finish &finish : finishes)
      report(finish, ours);
    report(climb({"classical", [&](double rung) { return steps(2 * rung); },
                  substeps + Keys{"Splitting/Correction=none", "Splitting/Diffusion solver=AMG",
                                  "Splitting/Reaction solver=CVODE"}},
                 problem.patience * ours),
           ours);
    write_plot("output/benchmark/" + name + ".svg", name, curves, problem.target);
  }

private:
  struct Finish
  {
    std::string contender, setting;
    /// Unless `reached`, the longest run that fell short.
    std::optional<Measurement> run;
    bool reached = false;
    double seconds = 0;
    std::vector<std::pair<double, double>> points;
  };

  Keys tolerance(double value) const
  {
    const Keys keys{"Time/Tolerance=" + format(value, 2), "Time/Step="};
    return problem.floor > 0 ? keys + Keys{"Time/Absolute tolerance=" + format(problem.floor * value, 2)}
                             : keys;
  }

  Measurement run(const Keys &keys, double cap) const
  {
    return {prm(name), problem.keys + keys, 1, problem.species, cap};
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

  /// Skips rungs while the error is far off, and bisects when it has arrived, also below the first rung.
  Finish climb(const Contender &contender, double cap)
  {
    Finish finish{contender.name, "", std::nullopt, false, 0, {}};
    std::vector<std::pair<double, double>> points;
    constexpr double lowest_rung = -6;
    double too_low = lowest_rung, arrived = 0;
    const auto attempt = [&](double rung)
    {
      const Keys keys = contender.setting(rung) + contender.keys;
      // The mesh, the output and the start of the process are not on the clock.
      const double overhead = 2 * (reference.process_seconds - reference.seconds()) + 1;
      Measurement result = run(keys, cap + overhead);
      const double missed = result.finished ? error(result) / problem.target : 2;
      if (result.finished && missed <= 1 && result.seconds() < 2)
        result = best_of(3, [&] { return run(keys, 3600); });
      if (result.finished)
        points.emplace_back(result.seconds(), missed * problem.target);
      if (result.finished &&
          (missed <= 1 ? !finish.reached || result.seconds() < finish.seconds : !finish.reached))
        finish = {contender.name, keys[0].substr(5), result, missed <= 1, result.seconds(), {}};
      if (!result.finished && result.process_seconds > cap && !finish.reached)
        finish.seconds = std::max(finish.seconds, cap);
      (missed <= 1 ? arrived : too_low) = rung;
      return missed;
    };
    for (double rung = 0; !finish.reached && finish.seconds < cap && rung < 24;)
      rung += attempt(rung) > 6 && cap == 600 ? 2 : 1;
    while (finish.reached && arrived - too_low > 0.5)
      attempt((arrived + too_low) / 2);
    std::sort(points.begin(), points.end());
    finish.points = points;
    return finish;
  }

  static bool is_better(const Finish &a, const Finish &b)
  {
    return a.reached && (!b.reached || a.seconds < b.seconds);
  }

  /// Adds the ladder without a largest step, and the best of those with one, if the case offers any.
  void climb_each(const Contender &contender, std::vector<Finish> &finishes)
  {
    finishes.push_back(climb(contender, 600));
    std::vector<Finish> capped;
    for (const std::string &step : problem.largest_steps)
    {
      capped.push_back(climb({contender.name + ", capped", contender.setting,
                              contender.keys + Keys{"Time/Largest step=" + step}},
                             600));
      capped.back().setting += "`, `Largest step=" + step;
    }
    if (!capped.empty())
      finishes.push_back(*std::min_element(capped.begin(), capped.end(), is_better));
  }

  void report(const Finish &finish, double ours)
  {
    curves.push_back({finish.contender, finish.points});
    const std::string bound = finish.reached ? "" : "> ";
    if (!finish.run)
      return print_row({finish.contender, "no run finished", "", "", "", bound + figure(finish.seconds), "",
                        "", bound + figure(finish.seconds / ours)});
    const Measurement &run = *finish.run;
    const bool iterates = run.summary.find("linear_iterations") != std::string::npos;
    print_row({finish.contender, "`" + finish.setting + "`" + (finish.reached ? "" : " falls short"),
               figure(error(run)), figure(run["steps"]), figure(iterates ? run["linear_iterations"] : 0),
               bound + figure(finish.seconds), finish.reached ? figure(run.process_seconds) : "",
               figure(run["peak_memory_bytes"] / 1e6), bound + figure(finish.seconds / ours)});
  }

  std::string name;
  const Case &problem;
  Measurement reference;
  std::vector<Curve> curves;
};
} // namespace

void compare_accuracy(const std::string &name)
{
  Race(name).run();
}
} // namespace rdsplit::benchmarks
