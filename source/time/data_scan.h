#pragma once

#include "transport/system.h"

namespace rdsplit
{
/// Times that no step should cross, in rising order: between two of them, the boundary data, the coefficients
/// and the reaction's dependence on t are close to parabolas, within `tolerance` of their range. No error
/// estimate can see a pulse that lies between the times at which a step looks, so the data are scanned before
/// the run.
///
/// The result is the same on any number of ranks. Collective.
std::vector<double> scan_data(const System &system, const Fields &u, double end, double tolerance);
} // namespace rdsplit
