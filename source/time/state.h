#pragma once

#include <rdsplit/fields.h>

#include <cstdint>
#include <map>
#include <string>

namespace rdsplit
{
/// All that the next step depends on, and so all that a checkpoint stores beside the mesh.
struct State
{
  double time = 0;
  std::uint64_t steps = 0;
  std::uint64_t rejected_steps = 0;
  double last_step_size = 0;

  Fields u;

  /// The mean reaction rate over the last step: the q of `balanced`, and the yardstick of step control.
  Fields mean_rate;

  /// What controllers remember between steps, by name. The same on every rank.
  std::map<std::string, std::vector<double>> memory;
};
} // namespace rdsplit
