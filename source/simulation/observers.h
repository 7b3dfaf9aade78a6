#pragma once

#include "simulation/problem.h"

namespace rdsplit
{
class Observation;

using Observers = std::vector<std::function<void(const Observation &)>>;

void notify(const Observers &observers, const Problem &problem, const State &state, bool is_last);

/// Throws an InputError, with the nearest name, if the model has no such species.
std::size_t species_index(const Model &model, const std::string &name);
} // namespace rdsplit
