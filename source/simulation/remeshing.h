#pragma once

#include "simulation/problem.h"

namespace rdsplit
{
/// Refines the first mesh until it suits the start values, and returns those.
State adapt_to_start(Problem &problem);

/// Adds the change from `before` to the State's tally. Returns true when the solution has moved so far that
/// the mesh should be looked at again.
bool mesh_is_due(const Problem &problem, const Fields &before, State &state);

/// Moves the State to a mesh that suits it, keeping each species' integral. Returns false if the mesh stays.
bool remesh(Problem &problem, State &state);
} // namespace rdsplit
