#pragma once

#include "reaction/reaction_flow.h"

#include <rdsplit/reaction.h>

#include <variant>

namespace rdsplit::reaction
{
/// One rate a species, or a black box.
using Definition = std::variant<std::vector<Formula>, internal::NodeIntegrator>;

/// The model's formulas, or what its C++ reaction makes.
Definition define_reaction(const Model &model);

std::vector<Formula> trace(const internal::TracedRates &rates, std::size_t n_species);

std::unique_ptr<ReactionFlow> make_black_box_flow(internal::NodeIntegrator integrator);
} // namespace rdsplit::reaction
