#include "input/vocabulary.h"

#include "base/nearest_name.h"
#include "base/text.h"
#include "formula/tokens.h"

#include <algorithm>
#include <cmath>

namespace rdsplit
{
namespace
{
constexpr std::size_t most_species = 1000, longest_name = 100;

/// Whether a part such as 1/0 or log(-1) has spoilt the formula, with no branch that might avoid it.
bool is_never_finite(const Formula &formula)
{
  bool spoilt = false;
  for (const Formula &part : subexpressions({formula}))
  {
    if (part.operation() >= Formula::Operation::less && part.operation() <= Formula::Operation::max)
      return false;
    spoilt |= part.is_constant() && !std::isfinite(part.constant());
    spoilt |= part.operation() == Formula::Operation::divide && part.arguments()[1].is_zero();
  }
  return spoilt;
}
} // namespace

Vocabulary::Vocabulary(Section &model, unsigned dim) : dimension(dim)
{
  for (unsigned v = 0; v < variable::n_given; ++v)
    names.names[variable::names[v]] = Formula::variable(v);
  read_species(model["Species"]);
  read_definitions(model["Constants"], model["Definitions"]);
}

void Vocabulary::read_species(const Value &value)
{
  species_names = split(as_typed(value.text), ",;");
  if (species_names.empty())
    throw InputError(value.location, "Model/Species is not set.",
                     "Name the species, as in 'set Species = A, B'.");
  if (species_names.size() > most_species)
    throw InputError(value.location,
                     "There are more species than the limit of " + std::to_string(most_species) + ".",
                     "Reduce the mechanism.");
  unsigned index = variable::first_species;
  for (const std::string &name : species_names)
  {
    check_new_name(name, "species", value.location);
    if (find_in_any_case(name, {"others", "all", "Parts", "dirichlet", "neumann", "robin", "set",
                                "subsection", "end", "include"}))
      throw InputError(value.location, "A species cannot be named " + quote(name) + ", which is a keyword.",
                       "Choose another name.");
    names.names[name] = Formula::variable(index++);
  }
}

void Vocabulary::read_definitions(const Value &constants, const Value &definitions)
{
  struct Item
  {
    std::string name, text;
    const Value *list;
  };
  std::vector<Item> items;
  for (const Value *list : {&constants, &definitions})
    for (const std::string &item : split(as_typed(list->text), ",;"))
    {
      const std::size_t equals = item.find('=');
      if (is_digit(item[0]) && equals == std::string::npos && !items.empty() && items.back().list == list)
        throw InputError(list->location,
                         "There seems to be a decimal comma in " +
                             quote(items.back().name + " = " + items.back().text + "," + item) + ".",
                         decimal_comma_remedy);
      if (equals == std::string::npos)
        throw InputError(list->location, quote(item) + " in " + quote(list->key) + " has no '='.",
                         "Write 'name = formula', with ';' or ',' between two of them.");
      items.push_back({trim(item.substr(0, equals)), trim(item.substr(equals + 1)), list});
      names.announced.insert(items.back().name);
    }

  for (const auto &[name, text, list] : items)
  {
    check_new_name(name, list == &constants ? "constant" : "definition", list->location);
    const Formula formula = list == &constants
                                ? parse_number(text, "The constant " + name, names, list->location)
                                : parse_formula(text, names, list->location);
    names.names[name] = formula;
  }
}

void Vocabulary::check_new_name(const std::string &name, const std::string &kind, const Location &where) const
{
  const std::string cause = "A " + kind + " cannot be named " + quote(name);
  if (name.empty() || name_length(name) != name.size() || name.size() > longest_name)
    throw InputError(
        where, cause + ".",
        "A name has up to " + std::to_string(longest_name) +
            " of the letters a to z and A to Z, digits and '_', and no digit first. Put ',' between names.");
  if (is_built_in(name))
    throw InputError(where, cause + ", which is a function or a built-in constant.", "Choose another name.");
  if (std::count(std::begin(variable::names), std::end(variable::names), name) > 0)
    throw InputError(where, cause + ", which is a variable.", "Choose another name.");
  if (names.names.count(name) > 0)
    throw InputError(where, "The name " + quote(name) + " is given twice.",
                     "Give each species, constant and definition a name of its own.");
}

std::size_t Vocabulary::species_index(const std::string &name, const Location &where) const
{
  const auto found = std::find(species_names.begin(), species_names.end(), name);
  if (found == species_names.end())
    throw InputError(where, "Unknown species " + quote(name) + ".",
                     offer_names(name, species_names, "species"));
  return found - species_names.begin();
}

Formula Vocabulary::formula(const std::string &text, Allowed allowed, const std::string &what,
                            const Location &where) const
{
  Formula result = parse_formula(text, names, where);
  check(result, allowed, what, where);
  return result;
}

std::vector<Formula> Vocabulary::formulas(const std::string &text, std::size_t count,
                                          const std::string &expected, Allowed allowed,
                                          const std::string &what, const Location &where) const
{
  std::vector<Formula> results = parse_formulas(text, count, expected, names, where);
  for (const Formula &result : results)
    check(result, allowed, what, where);
  return results;
}

void Vocabulary::check(const Formula &formula, Allowed allowed, const std::string &what,
                       const Location &where) const
{
  for (const unsigned v : formula.variables())
  {
    const bool is_species = v >= variable::first_species, is_normal = !is_species && v >= variable::nx;
    std::string reason;
    if (is_species && allowed != Allowed::time_and_species)
      reason = std::string("Only a reaction may depend on a species.") +
               (allowed == Allowed::time_and_normal
                    ? " A flux b - alpha*u into the domain is written robin(alpha, b)."
                    : "");
    else if (is_normal && allowed != Allowed::time_and_normal)
      reason = "Only a boundary condition may use the normal.";
    else if (v == variable::t && allowed == Allowed::place_only)
      reason = "It is applied once, before the run.";
    else if (!is_species && v != variable::t && (is_normal ? v - variable::nx : v) >= dimension)
      reason = "The dimension is " + std::to_string(dimension) + ", so there is no such component.";
    if (!reason.empty())
      throw InputError(where,
                       quote(is_species ? species_names[v - variable::first_species] : variable::names[v]) +
                           " cannot be used in " + what + ".",
                       reason);
  }
  if (is_never_finite(formula))
    throw InputError(
        where, "A part of " + what + " is not finite.",
        "Look for a division by zero, an overflow, or a root or logarithm of a negative number.");
}
} // namespace rdsplit
