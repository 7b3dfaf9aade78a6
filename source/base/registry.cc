#include "base/registry.h"

namespace rdsplit
{
std::vector<Plugin> &reaction_plugins()
{
  static std::vector<Plugin> plugins;
  return plugins;
}

std::vector<Plugin> &correction_plugins()
{
  static std::vector<Plugin> plugins;
  return plugins;
}

const Plugin &find_plugin(const std::vector<Plugin> &plugins, const std::string &name)
{
  for (const Plugin &plugin : plugins)
    if (plugin.name == name)
      return plugin;
  throw RunError("Nothing is registered under the name '" + name + "'.");
}
} // namespace rdsplit
