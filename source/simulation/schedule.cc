#include "simulation/schedule.h"

#include "base/format.h"
#include "time/data_scan.h"

#include <cmath>

namespace rdsplit
{
Schedule::Schedule(const Problem &problem, const Settings &settings, const Fields &u)
    : end(settings.time.end), interval(settings.output.interval)
{
  const Timings::Scope scope(problem.timings, Phase::setup);
  if (!settings.time.step || settings.time.unsplit.value)
  {
    stops = scan_data(problem.system(), u, end, std::clamp(settings.time.tolerance, 1e-4, 1e-2));
    return;
  }
  const std::vector<double> turns = scan_data(problem.system(), u, end, 0.05);
  for (std::size_t k = 2; k < turns.size(); ++k)
    if (turns[k - 2] > 0 && turns[k] - turns[k - 2] < 0.5 * *settings.time.step)
    {
      problem.messages.warn(
          "Near t = " + format(turns[k - 1]) + ", the data change within " +
          format(turns[k] - turns[k - 2], 2) +
          ", which a fixed step may pass over. Shorten Time/Step, or remove it to get adaptive steps.");
      break;
    }
}

TimeIntegrator::Limits Schedule::after(double t) const
{
  const double slack = 1e-11 * end;
  double output = interval ? *interval * (std::floor((t + slack) / *interval) + 1) : end;
  if (output > end - 1e-6 * interval.value_or(0))
    output = end;
  const auto stop = std::upper_bound(stops.begin(), stops.end(), t + slack);
  return {stop != stops.end() && *stop < output - slack ? *stop : output, output};
}
} // namespace rdsplit
