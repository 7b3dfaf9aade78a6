#pragma once

#include "base/registry.h"

namespace rdsplit::testing
{
/// The names and keys of the corrections, which is all that the input needs of them.
inline const bool corrections_registered = []
{
  for (const char *const name : {"none", "direct", "elliptic", "grid average", "flow", "balanced"})
    correction_plugins().push_back({name, "No keys.", {}, {}});
  correction_plugins().push_back(
      {"half V-cycle",
       "Two keys.",
       {{"Smoother", "Jacobi", "Jacobi | Gauss-Seidel"}, {"Sweeps", "3", "How many."}},
       {}});
  return true;
}();
} // namespace rdsplit::testing
