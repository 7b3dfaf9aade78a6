#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace rdsplit::benchmarks
{
struct Curve
{
  std::string name;
  /// Seconds and error.
  std::vector<std::pair<double, double>> points;
};

/// A work-precision diagram in SVG, with a line at the error to be reached.
void write_plot(const std::filesystem::path &file, const std::string &title, const std::vector<Curve> &curves,
                double target);
} // namespace rdsplit::benchmarks
