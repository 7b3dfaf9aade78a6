#pragma once

#include <rdsplit/options.h>

#include <any>
#include <string>
#include <vector>

namespace rdsplit
{
/// A reaction or a correction that the .prm file may choose by name.
struct Plugin
{
  std::string name;
  std::string description;
  std::vector<OptionDeclaration> options;
  /// The factory, whose type is the business of the folder that registers and uses this kind of plugin.
  std::any factory;
};

/// Filled by static initialisers, of this library and of those that `Plugins` loads.
std::vector<Plugin> &reaction_plugins();
std::vector<Plugin> &correction_plugins();

/// The plugin of exactly that name, which the input has checked to be there.
const Plugin &find_plugin(const std::vector<Plugin> &plugins, const std::string &name);
} // namespace rdsplit
