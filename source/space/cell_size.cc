#include "space/cell_size.h"

#include "base/format.h"
#include "space/cell_pieces.h"

namespace rdsplit
{
bool CellSize::falls_below(double length, const Box &box) const
{
  // Rounding must neither split a cell of just that size, nor one that only touches a finer region.
  constexpr double slack = 1e-9;
  constexpr unsigned most_boxes = 400;
  length *= 1 - slack;
  const Vector3 sides = difference(box.upper, box.lower);
  std::vector<Box> open{{plus(box.lower, slack, sides), plus(box.upper, -slack, sides)}};

  for (unsigned n_boxes = 0; !open.empty() && n_boxes < most_boxes; ++n_boxes)
  {
    const Box part = open.back();
    open.pop_back();
    if (bounds(variables_within(part, {}, {{}, {}})).value.lower >= length)
      continue;
    const Vector3 center = part.center();
    const double value = size(center, 0);
    if (!(value > 0))
      throw InputError(size.location(),
                       "'Cell size' is " + format(value) + " at " + format(center, dim) + ".",
                       "Give a formula that is above zero throughout the domain.");
    if (value < length)
      return true;

    std::pair<double, unsigned> longest{0, 0};
    for (unsigned d = 0; d < dim; ++d)
      if (size.formula()->depends_on(d))
        longest = std::max(longest, {part.extent(d), d});
    open.insert(open.end(), 2, part);
    open.end()[-2].lower[longest.second] = open.back().upper[longest.second] = center[longest.second];
  }
  return false;
}
} // namespace rdsplit
