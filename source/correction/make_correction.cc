#include "correction/make_correction.h"

#include "base/registry.h"

namespace rdsplit
{
namespace
{
std::unique_ptr<Correction> construct(const Plugin &plugin, const SplittingSettings &settings)
{
  return std::any_cast<const CorrectionFactory &>(plugin.factory)(
      settings.correction_options.at(plugin.name));
}
} // namespace

void check_correction_options(const SplittingSettings &settings)
{
  for (const Plugin &plugin : correction_plugins())
    construct(plugin, settings);
}

void register_correction(const std::string &name, const std::string &description,
                         const std::vector<OptionDeclaration> &options, const CorrectionFactory &factory)
{
  correction_plugins().push_back({name, description, options, factory});
}

std::unique_ptr<Correction> make_correction(const Located<std::string> &name,
                                            const SplittingSettings &settings, const System &system)
{
  std::unique_ptr<Correction> correction = construct(find_plugin(correction_plugins(), name.value), settings);
  const Correction::Needs needs = correction->needs();
  const std::string subject = "The correction '" + name.value + "' ";

  if (needs.shifted_reaction && system.reaction.is_black_box())
    throw InputError(name.location.line > 0 ? name.location : system.model.reaction_plugin_location,
                     subject + "changes the reaction's equation, which the black-box integrator '" +
                         system.model.reaction_plugin + "' does not allow.",
                     "Set Splitting/Correction to 'flow', which leaves the reaction untouched.");
  if (needs.reaction_first && settings.diffusion_first.value)
    throw InputError(settings.diffusion_first.location, subject + "works with the reaction first only.",
                     "Set Splitting/Ordering to 'reaction first', or choose the correction 'balanced'.");
  for (std::size_t s = 0; s < system.n_species() && needs.dirichlet_data_only; ++s)
    if (system.linear_part[s].A != nullptr && system.linear_part[s].walls.has_flux)
      throw InputError(
          name.location,
          subject +
              "needs Dirichlet data on the whole boundary, as it does not keep the slope at a wall, but " +
              system.model.species[s].name + " has a Neumann or Robin condition (no flux is one).",
          "Choose 'half V-cycle' or 'balanced', which take any condition.");
  return correction;
}
} // namespace rdsplit
