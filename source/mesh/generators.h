#pragma once

#include "input/settings.h"

namespace rdsplit::meshing
{
/// A call of GridGenerator::generate_from_name_and_arguments that is safe to make. deal.II finds the
/// boundaries of its shapes with absolute tolerances, so this one is of moderate size and centred on the
/// origin. The shape that was asked for is `centre + scale * x`.
struct GeneratorCall
{
  std::string name;
  std::string arguments;
  Vector3 centre{};
  double scale = 1;
  bool colorize = false;
};

/// Throws an InputError for a wrong name or wrong arguments.
GeneratorCall check_generator(const MeshSettings &settings, unsigned dim);
} // namespace rdsplit::meshing
