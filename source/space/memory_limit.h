#pragma once

#include "base/communicator.h"

namespace rdsplit
{
/// Tells, before a mesh is made, whether a run on it would fit into the memory of the machines.
class MemoryLimit
{
public:
  MemoryLimit(unsigned dim, unsigned degree, std::size_t n_species, const Communicator &comm);

  /// Why so many cells do not fit, as a sentence; empty if they do.
  std::string objection(double n_cells) const;

private:
  double nodes_per_cell, bytes_per_cell, available_bytes;
};
} // namespace rdsplit
