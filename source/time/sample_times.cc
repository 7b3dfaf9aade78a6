#include "time/sample_times.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace rdsplit
{
namespace
{
constexpr unsigned n_intervals = 2048;

/// Past this, the zeros are so dense that the steps between them are short anyway.
constexpr std::size_t most_zeros = 256;

bool is_stepwise(const Formula &formula)
{
  using Operation = Formula::Operation;
  constexpr std::array stepwise{Operation::less,      Operation::less_equal,  Operation::equal,
                                Operation::not_equal, Operation::logical_and, Operation::logical_or,
                                Operation::sign,      Operation::floor,       Operation::ceil};
  return std::count(stepwise.begin(), stepwise.end(), formula.operation()) > 0;
}

/// The last time before each change of a stepwise formula of t, by bisection.
std::vector<double> changes(const Formula &formula, const std::vector<double> &times)
{
  const FormulaProgram program({formula});
  const auto at = [&](double t)
  {
    std::array<double, variable::first_species> variables{};
    variables[variable::t] = t;
    double value = 0;
    program.evaluate(variables.data(), &value);
    return std::isfinite(value) ? value : 0;
  };
  std::vector<double> result;
  double before = at(times[0]);
  for (std::size_t k = 1; k < times.size(); ++k)
  {
    const double after = at(times[k]);
    if (after != before)
    {
      double low = times[k - 1], high = times[k];
      for (unsigned halving = 0; halving < 50; ++halving)
        (at((low + high) / 2) == before ? low : high) = (low + high) / 2;
      result.push_back(low);
    }
    before = after;
  }
  return result;
}

void tidy(std::vector<double> &times, double end)
{
  times.erase(std::remove_if(times.begin(), times.end(), [&](double t) { return t < 0 || t > end; }),
              times.end());
  std::sort(times.begin(), times.end());
  times.erase(
      std::unique(times.begin(), times.end(), [&](double a, double b) { return b - a < 1e-14 * end; }),
      times.end());
}
} // namespace

SampleTimes::SampleTimes(const std::vector<Formula> &formulas, double end)
{
  std::vector<Formula> of_time;
  for (const Formula &part : subexpressions(formulas))
    if (part.variables() == std::vector<unsigned>{variable::t})
      of_time.push_back(part);

  for (unsigned k = 0; k <= n_intervals; ++k)
    times.push_back(end * k / n_intervals);
  std::vector<double> zeros{0};
  for (const Formula &part : of_time)
    if (!is_stepwise(part))
      for (const double zero : changes(Formula::apply(Formula::Operation::less, {part, 0.}), times))
        zeros.push_back(zero);
  tidy(zeros, end);
  for (const double zero : zeros)
    for (int k = 11; k < (zeros.size() <= most_zeros ? 34 : 11); ++k)
      times.insert(times.end(), {zero - std::ldexp(end, -k), zero + std::ldexp(end, -k)});
  times.insert(times.end(), zeros.begin(), zeros.end());
  tidy(times, end);

  for (const Formula &part : of_time)
    if (is_stepwise(part))
      for (const double jump : changes(part, times))
        jumps.push_back(jump);
  tidy(jumps, end);
  for (const double jump : jumps)
    times.insert(times.end(), {jump, jump + 1e-12 * end});
  tidy(times, end);
}
} // namespace rdsplit
