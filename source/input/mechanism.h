#pragma once

#include "input/vocabulary.h"
#include "model/model.h"

namespace rdsplit
{
/// Adds the mass-action reactions of decoded text to the species' rates. `file` is for messages.
void add_mechanism(const std::string &text, const std::string &file, const Vocabulary &vocabulary,
                   std::vector<Species> &species);
} // namespace rdsplit
