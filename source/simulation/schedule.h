#pragma once

#include "simulation/problem.h"

namespace rdsplit
{
/// The times on which steps must land: those of the output and, with adaptive steps, those at which the data
/// turn.
class Schedule
{
public:
  /// Scans the data, and warns if fixed steps pass over a pulse in them. Collective.
  Schedule(const Problem &problem, const Settings &settings, const Fields &u);

  TimeIntegrator::Limits after(double t) const;

private:
  double end;
  std::optional<double> interval;
  std::vector<double> stops;
};
} // namespace rdsplit
