#pragma once

#include <string>
#include <vector>

namespace rdsplit
{
/// The valid name that `name` is most likely a slip for, or "" if none is like it.
std::string nearest_name(const std::string &name, const std::vector<std::string> &valid);

/// "Did you mean 'NAME'? ", ready to stand before another sentence, or "".
std::string did_you_mean(const std::string &name, const std::vector<std::string> &valid);

/// The same, followed by a sentence that lists the first few valid names as `plural`, such as "species".
std::string offer_names(const std::string &name, const std::vector<std::string> &valid,
                        const std::string &plural);
} // namespace rdsplit
