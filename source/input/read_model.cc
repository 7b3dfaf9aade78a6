#include "input/read_model.h"

#include "base/text.h"
#include "input/mechanism.h"
#include "input/text_file.h"
#include "input/value_reader.h"

#include <algorithm>

namespace rdsplit
{
namespace
{
constexpr std::size_t most_boundaries = 1000, longest_name = 150;

Coefficient read_function(const Value &value, const std::string &what, const Vocabulary &vocabulary)
{
  return Coefficient(vocabulary.formula(value.text, Allowed::time, what, value.location), value.location,
                     what);
}

Formula read_rate(const Value &value, const std::string &what, const Vocabulary &vocabulary)
{
  return vocabulary.formula(value.text, Allowed::time_and_species, what, value.location);
}

class ModelReader
{
public:
  ModelReader(Parameters &parameters, const Vocabulary &vocabulary)
      : parameters(parameters), vocabulary(vocabulary), top(parameters.read("Model"))
  {
    model.dim = vocabulary.dim();
    model.species.resize(vocabulary.species().size());
    for (std::size_t s = 0; s < model.species.size(); ++s)
      model.species[s].name = vocabulary.species()[s];
  }

  Model read()
  {
    read_transport();
    read_reaction();
    read_reaction_plugin();
    for_each_species(section("Model/Initial value"), "the initial value", read_function,
                     [&](std::size_t s, const Coefficient &f, const Value &)
                     { model.species[s].initial_value = f; });
    for_each_species(section("Model/Exact solution"), "the exact solution", read_function,
                     [&](std::size_t s, const Coefficient &f, const Value &)
                     { model.species[s].exact_solution = f; });
    read_non_negative();
    read_boundaries();
    return std::move(model);
  }

private:
  Section &section(const std::string &name)
  {
    return parameters.read(name, declared_section(name).keys, vocabulary.species());
  }

  /// Calls `use(s, read(value), value)` for each species with a value of its own or of `others`, which is
  /// read once.
  template <typename Read, typename Use>
  void for_each_species(Section &section, const std::string &what, const Read &read, const Use &use) const
  {
    const Value &others = section["others"];
    std::optional<decltype(read(others, what, vocabulary))> shared;
    if (!others.text.empty())
      shared = read(others, what + " of 'others'", vocabulary);
    for (std::size_t s = 0; s < model.species.size(); ++s)
      if (const Value &own = section.values[s]; own.given)
        use(s, read(own, what + " of " + own.key, vocabulary), own);
      else if (shared)
        use(s, *shared, others);
  }

  /// Whether something that acts on moving species applies to this one. It is an error to state it by name
  /// for one that stays where it is.
  bool applies(std::size_t s, const Value &value, const std::string &what) const
  {
    const Species &species = model.species[s];
    if (species.transport.is_immobile() && value.key == species.name)
      throw InputError(value.location,
                       species.name + " has diffusivity 0 and stays where it is, so it cannot have " + what +
                           ".",
                       "Remove this line, or set a diffusivity above zero in Model/Diffusivity.");
    return !species.transport.is_immobile();
  }

  void read_transport()
  {
    for_each_species(section("Model/Diffusivity"), "the diffusivity", read_diffusivity,
                     [&](std::size_t s, const std::vector<Coefficient> &a, const Value &)
                     { model.species[s].transport.diffusivity = a; });
    const bool nothing_moves = std::all_of(model.species.begin(), model.species.end(),
                                           [](const Species &one) { return one.transport.is_immobile(); });
    for_each_species(section("Model/Velocity"), "the velocity", read_velocity,
                     [&](std::size_t s, const std::vector<Coefficient> &velocity, const Value &value)
                     {
                       if (!velocity.empty() && applies(s, value, "a velocity"))
                         model.species[s].transport.velocity = velocity;
                       if (!velocity.empty() && nothing_moves)
                         throw InputError(
                             value.location,
                             "This velocity carries nothing, since every species has diffusivity 0.",
                             "Set a diffusivity above zero for the species that it should carry.");
                     });
  }

  void read_reaction()
  {
    for_each_species(section("Model/Reaction"), "the reaction", read_rate,
                     [&](std::size_t s, const Formula &rate, const Value &value)
                     {
                       if (!rate.is_zero())
                         refuse_beside_plugin(value);
                       model.species[s].reaction = rate;
                       model.species[s].reaction_location = value.location;
                     });
    if (const Value &mechanism = top["Mechanism"]; mechanism.given)
    {
      refuse_beside_plugin(mechanism);
      const std::string path = unquote(mechanism.text);
      add_mechanism(read_text_file(path, mechanism.location), path, vocabulary, model.species);
    }
  }

  void refuse_beside_plugin(const Value &value) const
  {
    if (const Value &plugin = top["Reaction plugin"]; plugin.given)
      throw InputError(value.location,
                       "The reaction is given both here and by the 'Reaction plugin' at " +
                           plugin.location.text() + ".",
                       "Remove one of them.");
  }

  void read_reaction_plugin()
  {
    const Value &value = top["Reaction plugin"];
    const Plugin plugin = value.given ? ValueReader(value, vocabulary).plugin(reaction_plugins()) : Plugin();
    model.reaction_plugin = plugin.name;
    model.reaction_plugin_location = value.location;
    model.reaction_options =
        parameters.read("Model/Reaction parameters", as_keys(plugin.options)).options(plugin.options);
  }

  void read_non_negative()
  {
    const Value &value = top["Non-negative"];
    if (fold_case(value.text) == "all")
      for (Species &species : model.species)
        species.non_negative = true;
    else
      for (const std::string &name : split(as_typed(value.text), ",;"))
        model.species[vocabulary.species_index(name, value.location)].non_negative = true;
  }

  void read_boundaries()
  {
    const Value &list = top["Boundaries"];
    std::vector<std::string> names;
    for (const std::string &name : split(single_spaced(list.text), ",;"))
    {
      if (name.empty() || name.size() > longest_name || name.back() == '\\')
        throw InputError(list.location, "A boundary cannot be named " + quote(name) + ".",
                         "Give a name of 1 to " + std::to_string(longest_name) +
                             " characters that does not end in a backslash.");
      if (find_in_any_case(name, names))
        throw InputError(list.location, "The boundary " + quote(name) + " is listed twice.",
                         "List each boundary once. The letter case of these names does not count.");
      if (names.size() == most_boundaries)
        throw InputError(list.location,
                         "There are more boundaries than the limit of " + std::to_string(most_boundaries) +
                             ".",
                         "Let one boundary have several 'Parts'.");
      names.push_back(name);
    }
    parameters.check_boundary_sections(names);
    for (const std::string &name : names)
      model.boundaries.push_back(read_boundary(name, list.location));
  }

  Boundary read_boundary(const std::string &name, const Location &listed_at)
  {
    Section &keys = parameters.read(boundary_section + name, declared_section(boundary_section + "NAME").keys,
                                    vocabulary.species());
    Value &parts = keys["Parts"];
    if (!parts.given)
      parts = {parts.key, name, listed_at};

    Boundary boundary{name, {}, parts.location, std::vector<std::optional<Condition>>(model.species.size())};
    for (const std::string &part : split(parts.text, ",;"))
    {
      if (part.empty())
        throw InputError(parts.location, "A part in " + quote(parts.text) + " has no name.",
                         "Put one ',' between two parts.");
      boundary.parts.push_back(fold_case(part) == "all" ? "all" : unquote(single_spaced(part)));
    }
    for_each_species(
        keys, "the boundary condition", read_condition,
        [&](std::size_t s, const Condition &condition, const Value &value)
        {
          const bool no_flux = !condition.dirichlet && condition.alpha.is_zero() && condition.value.is_zero();
          if (no_flux ? !model.species[s].transport.is_immobile() : applies(s, value, "a boundary condition"))
            boundary.conditions[s] = condition;
        });
    return boundary;
  }

  Parameters &parameters;
  const Vocabulary &vocabulary;
  Section &top;
  Model model;
};
} // namespace

Model read_model(Parameters &parameters, const Vocabulary &vocabulary)
{
  return ModelReader(parameters, vocabulary).read();
}
} // namespace rdsplit
