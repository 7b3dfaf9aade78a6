#include "properties/families.h"

namespace rdsplit::testing::properties
{
Problem draw_problem(std::uint64_t seed)
{
  struct Family
  {
    const char *name;
    void (*draw)(Random &, Problem &);
  };
  static const std::vector<Family> families = {
      {"manufactured", draw_manufactured},   {"discrete mode", draw_discrete_mode},
      {"smooth mode", draw_smooth_mode},     {"layers", draw_layers},
      {"switched wall", draw_switched_wall}, {"binding", draw_binding},
      {"saturation", draw_saturation},       {"pulses", draw_pulses},
      {"moving source", draw_moving_source}, {"narrow data", draw_narrow_data}};

  const Family &family = families[seed % families.size()];
  Random random(seed);
  Problem problem(random);
  problem.family = family.name;
  family.draw(random, problem);
  return problem;
}
} // namespace rdsplit::testing::properties
