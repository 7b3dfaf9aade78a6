#pragma once

#include "simulation/time_loop.h"

namespace rdsplit
{
/// The settings of the study's reference: the unsplit solver, at a tolerance far below the errors to be
/// measured.
Settings reference_settings(const Settings &study);

/// The settings of one row, for a correction or `multistep`.
Settings row_settings(const Settings &study, const std::string &correction, unsigned steps);

/// Runs the reference, which gets the usual output and ends up in `reference`, and then each row against it.
void run_study(Problem &problem, const Schedule &schedule, const Audience &audience, State &reference);
} // namespace rdsplit
