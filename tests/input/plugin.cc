#include "base/registry.h"

namespace
{
const bool registered =
    (rdsplit::reaction_plugins().push_back({"loaded", "From a shared library.", {}, {}}), true);
}
