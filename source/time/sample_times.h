#pragma once

#include "formula/formula.h"

namespace rdsplit
{
/// The times in [0, end] at which to look at formulas so as to miss no pulse.
struct SampleTimes
{
  /// Evenly spaced, and ever closer around each zero of a subexpression of t alone: however narrow
  /// exp(-((t - 3) / w)^2) is, it shows near the zero of t - 3.
  std::vector<double> times;

  /// The last time before each switch of a comparison or a rounding of t.
  std::vector<double> jumps;

  SampleTimes(const std::vector<Formula> &formulas, double end);
};
} // namespace rdsplit
