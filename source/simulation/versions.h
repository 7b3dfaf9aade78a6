#pragma once

#include <map>
#include <string>

namespace rdsplit
{
/// Of rdsplit and the libraries under it, by name.
std::map<std::string, std::string> versions();
} // namespace rdsplit
