#pragma once

#include "base/communicator.h"

#include <algorithm>
#include <limits>

namespace rdsplit
{
/// The extremes of a nodal function over all ranks.
struct FieldRange
{
  FieldRange(const double *values, std::size_t n, const Communicator &comm)
  {
    std::vector<double> extremes(2, -std::numeric_limits<double>::infinity());
    if (n > 0)
    {
      const auto [low, high] = std::minmax_element(values, values + n);
      extremes = {-*low, *high};
    }
    comm.max(extremes);
    lowest = -extremes[0];
    highest = extremes[1];
  }

  /// The scale of the function's features. It has a floor, since the noise on a flat function is none.
  double extent() const { return std::max({highest - lowest, 1e-2 * highest, -1e-2 * lowest, 1e-290}); }

  double lowest, highest;
};
} // namespace rdsplit
