#pragma once

#include "input/vocabulary.h"
#include "model/model.h"

namespace rdsplit
{
Model read_model(Parameters &parameters, const Vocabulary &vocabulary);

// Its parts. `what` names the value in a message, as in "the diffusivity of A".

/// One entry where the tensor is a multiple of the identity.
std::vector<Coefficient> read_diffusivity(const Value &value, const std::string &what,
                                          const Vocabulary &vocabulary);

/// Empty where it is zero.
std::vector<Coefficient> read_velocity(const Value &value, const std::string &what,
                                       const Vocabulary &vocabulary);

Condition read_condition(const Value &value, const std::string &what, const Vocabulary &vocabulary);
} // namespace rdsplit
