#pragma once

#include "formula/formula.h"

#include <string>

namespace rdsplit::reaction
{
using GeneratedFunction = void (*)(const double *place, const double *u, double *results, double *scratch);

struct GeneratedCode
{
  /// Its `rdsplit_entry` is an array with one GeneratedFunction for each list.
  std::string source;
  std::size_t scratch_size = 0;
};

/// C++ for the kernels of these lists. It is made of operations, indices and bit patterns: no text of the
/// user's can reach it.
GeneratedCode generate_code(const std::vector<std::vector<Formula>> &lists, std::size_t columns);
} // namespace rdsplit::reaction
