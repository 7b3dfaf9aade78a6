#pragma once

#include "model/coefficient.h"

#include <rdsplit/options.h>

#include <optional>

namespace rdsplit
{
/// The linear part of one species' equation, div(a grad u) - velocity . grad u.
struct Transport
{
  /// One entry, or dim * dim by rows.
  std::vector<Coefficient> diffusivity;
  /// Empty where it is zero, or dim entries.
  std::vector<Coefficient> velocity;

  bool is_immobile() const { return velocity.empty() && diffusivity.size() == 1 && diffusivity[0].is_zero(); }
};

struct Species
{
  std::string name;
  Transport transport;
  /// `Model/Reaction` plus the mechanism's terms.
  Formula reaction;
  Location reaction_location;
  Coefficient initial_value;
  std::optional<Coefficient> exact_solution;
  bool non_negative = false;
};

/// u = value, or n . (a grad u) + alpha u = value. The default is no flux, which is all that immobile species
/// have.
struct Condition
{
  bool dirichlet = false;
  Coefficient alpha;
  Coefficient value;
};

struct Boundary
{
  std::string name;
  /// As written: ids, physical names or "all".
  std::vector<std::string> parts;
  Location parts_location;
  /// One for each species; empty where this boundary states none, neither by name nor through `others`.
  std::vector<std::optional<Condition>> conditions;
};

/// The physics, with no word of the solver.
struct Model
{
  unsigned dim = 2;
  std::vector<Species> species;
  std::vector<Boundary> boundaries;

  /// The registered C++ reaction that stands in for the formulas; empty if there is none.
  std::string reaction_plugin;
  Options reaction_options;
  Location reaction_plugin_location;

  std::vector<std::string> species_names() const;
};
} // namespace rdsplit
