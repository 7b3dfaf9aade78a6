#include "plot.h"

#include <array>
#include <cmath>
#include <fstream>

namespace rdsplit::benchmarks
{
namespace
{
/// Whole decades, laid between two coordinates of the picture.
struct Axis
{
  double from, to;
  int low = 99, high = -99;

  void cover(double value)
  {
    low = std::min(low, static_cast<int>(std::floor(std::log10(value))));
    high = std::max(high, static_cast<int>(std::floor(std::log10(value))) + 1);
  }

  double operator()(double value) const
  {
    return from + (to - from) * (std::log10(value) - low) / (high - low);
  }
};
} // namespace

void write_plot(const std::filesystem::path &file, const std::string &title, const std::vector<Curve> &curves,
                double target)
{
  Axis x{70, 440}, y{320, 40};
  y.cover(target);
  for (const Curve &curve : curves)
    for (const auto &[seconds, error] : curve.points)
    {
      x.cover(seconds);
      y.cover(error);
    }

  std::filesystem::create_directories(file.parent_path());
  std::ofstream svg(file);
  const auto text = [&](double left, double top, const std::string &anchor, const std::string &words,
                        const char *colour = "#222")
  {
    svg << "<text x='" << left << "' y='" << top << "' text-anchor='" << anchor << "' fill='" << colour
        << "'>" << words << "</text>\n";
  };
  const auto line = [&](double x1, double y1, double x2, double y2, const char *style)
  { svg << "<path d='M" << x1 << ' ' << y1 << 'L' << x2 << ' ' << y2 << "' " << style << "/>\n"; };

  svg << "<svg xmlns='http://www.w3.org/2000/svg' width='640' height='370' font-family='sans-serif' "
         "font-size='13'>\n"
      << "<rect width='640' height='370' fill='white'/>\n";
  text(x.from, 24, "start", title + ": error against seconds");
  for (int decade = x.low; decade <= x.high; ++decade)
  {
    line(x(std::pow(10, decade)), y.from, x(std::pow(10, decade)), y.to, "stroke='#ddd'");
    text(x(std::pow(10, decade)), y.from + 20, "middle", "1e" + std::to_string(decade));
  }
  for (int decade = y.low; decade <= y.high; ++decade)
  {
    line(x.from, y(std::pow(10, decade)), x.to, y(std::pow(10, decade)), "stroke='#ddd'");
    text(x.from - 8, y(std::pow(10, decade)) + 4, "end", "1e" + std::to_string(decade));
  }
  line(x.from, y(target), x.to, y(target), "stroke='#222' stroke-dasharray='5 4'");

  constexpr std::array colours{"#0072b2", "#56b4e9", "#d55e00", "#e69f00",
                               "#009e73", "#cc79a7", "#777777", "#222222"};
  for (std::size_t k = 0; k < curves.size(); ++k)
  {
    const char *const colour = colours[k % colours.size()];
    svg << "<polyline fill='none' stroke-width='2' stroke='" << colour << "' points='";
    for (const auto &[seconds, error] : curves[k].points)
      svg << x(seconds) << ',' << y(error) << ' ';
    svg << "'/>\n";
    for (const auto &[seconds, error] : curves[k].points)
      svg << "<circle r='3.5' cx='" << x(seconds) << "' cy='" << y(error) << "' fill='" << colour << "'/>\n";
    text(x.to + 15, y.to + 15 + 22 * static_cast<double>(k), "start", curves[k].name, colour);
  }
  if (!(svg << "</svg>\n" << std::flush))
    throw std::runtime_error("Cannot write " + file.string());
}
} // namespace rdsplit::benchmarks
