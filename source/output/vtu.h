#pragma once

#include "output/directory.h"
#include "space/nodes.h"

namespace rdsplit
{
struct NamedField
{
  std::string name;
  /// At the owned nodes.
  const double *values;
};

/// Writes one .vtu file, to which each rank adds its own points and cells. The points are the nodes by global
/// index, then each rank's hanging nodes. A cell of degree p becomes p^dim linear cells. Collective.
void write_vtu(Directory &directory, const std::string &name, const Nodes &nodes,
               const std::vector<NamedField> &fields);
} // namespace rdsplit
