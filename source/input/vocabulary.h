#pragma once

#include "formula/parser.h"
#include "input/parameters.h"

namespace rdsplit
{
/// What a formula may depend on, besides the place.
enum class Allowed
{
  place_only,
  time,
  time_and_normal,
  time_and_species
};

/// The species, constants and definitions of a model, and the formulas written with them.
class Vocabulary
{
public:
  Vocabulary(Section &model, unsigned dim);

  unsigned dim() const { return dimension; }
  const Scope &scope() const { return names; }
  const std::vector<std::string> &species() const { return species_names; }
  std::size_t species_index(const std::string &name, const Location &where) const;

  /// `what` names the formula in a message, as in "the diffusivity of A".
  Formula formula(const std::string &text, Allowed allowed, const std::string &what,
                  const Location &where) const;
  std::vector<Formula> formulas(const std::string &text, std::size_t count, const std::string &expected,
                                Allowed allowed, const std::string &what, const Location &where) const;

private:
  void read_species(const Value &value);
  void read_definitions(const Value &constants, const Value &definitions);
  void check_new_name(const std::string &name, const std::string &kind, const Location &where) const;
  void check(const Formula &formula, Allowed allowed, const std::string &what, const Location &where) const;

  unsigned dimension;
  Scope names;
  std::vector<std::string> species_names;
};
} // namespace rdsplit
