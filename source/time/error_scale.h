#pragma once

#include "time/state.h"
#include "transport/system.h"

namespace rdsplit
{
/// The extremes of each species after a step. They are infinite where a value is not finite.
struct StepSizes
{
  StepSizes(const System &system, const Fields &before, const Fields &after);

  /// max |after| and max |after - before|
  std::vector<double> size, change;
  /// The integrals of the same two.
  std::vector<double> total_size, total_change;
  /// max(0, -after), for the species that are declared non-negative.
  std::vector<double> deficit;
};

/// For each species, max |a - b|. A null b is zero. Collective.
std::vector<double> distances(const Fields &a, const Fields *b, const Communicator &comm);

/// "A at (x, y)": where a measure of the nodes is largest, or not finite. Collective.
std::string name_place(const System &system, std::size_t species,
                       const std::function<double(std::size_t)> &measure);

/// Where and how far a non-negative species has fallen below zero, and what may be the cause. Collective.
std::string describe_deficit(const System &system, std::size_t species, const Fields &u,
                             const StepSizes &sizes, double t);

/// Turns `Tolerance` and `Absolute tolerance` into the error that each species may have. It keeps its history
/// in the State.
class ErrorScale
{
public:
  ErrorScale(const System &system, const TimeSettings &settings, State &state);

  /// The largest magnitude of a species now.
  double size(std::size_t species) const { return sizes[species]; }

  double absolute_tolerance(std::size_t species, double new_size = 0) const;

  /// How often the solution has turned over, and at least 1. Errors add up while it keeps moving, as in an
  /// oscillation, so the tolerance must shrink as this grows.
  double turnovers() const;

  /// The sizes against which to judge the errors of a step that ends at `t_end`. A species that started from
  /// zero is wrong by a fixed share of itself after any first step, so while it grows, it counts as what it
  /// will have become after the share `foresight` of the time up to `horizon`. Collective.
  std::vector<double> yardsticks(const StepSizes &step, const Fields &mean_rate, double t_end, double horizon,
                                 double foresight) const;

  /// For the flows within a step: `relative` times each species' size, and the same share of the absolute
  /// tolerance.
  ErrorBounds substep_bounds(double relative) const;

  /// For each species, a generous bound of its error: a hundredth of its size, and a floor.
  std::vector<double> margins() const;

  /// The first species that is declared non-negative, and has fallen below zero by more than its absolute
  /// tolerance.
  std::optional<std::size_t> negative_species(const StepSizes &step) const;

  /// Call it when a step is accepted, with the State at the step's end.
  void record(const StepSizes &step);

private:
  double negligible() const;

  const Communicator &comm;
  const TimeSettings &settings;
  const State &state;
  /// `births` are the last times at which the species were zero; minus infinity for those that never were.
  std::vector<double> &sizes, &peaks, &births;
  /// The sums of the steps' changes, in the maximum norm and in the integral, and the peaks of the integral.
  std::vector<double> &path, &total_path, &total_peaks;
};

/// A value in the State's memory, which starts as `n` times `initial`.
std::vector<double> &remembered(State &state, const std::string &name, std::size_t n, double initial = 0);
} // namespace rdsplit
