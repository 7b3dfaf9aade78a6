// The data of a model that are too narrow for the mesh to see.
#pragma once

#include "simulation/problem.h"

namespace rdsplit
{
/// Warns of each formula that has a feature narrower than the finest cells that the run may use. Collective.
void warn_of_narrow_data(const Problem &problem);

/// For each owned cell, whether data from time t on have a feature there that is too narrow for cells of
/// `cell_factor` times its size. The start values count at t = 0. Collective.
std::vector<bool> cells_with_narrow_data(const Problem &problem, const Fields &u, double t,
                                         double cell_factor);
} // namespace rdsplit
