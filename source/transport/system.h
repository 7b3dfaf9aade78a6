#pragma once

#include "base/timings.h"
#include "reaction/reaction_flow.h"
#include "transport/linear_part.h"

namespace rdsplit
{
/// u' = D u + f(u) on one mesh: what the corrections and the time integrators work on.
struct System
{
  const Model &model;
  const BoundaryTable &boundaries;
  LinearPart &linear_part;
  ReactionFlow &reaction;
  /// Where the nodes react: their positions, and the sides of the reaction's jumps.
  const Fields &reaction_places;
  Timings &timings;

  const Nodes &nodes() const { return linear_part.nodes(); }
  const Communicator &comm() const { return nodes().comm(); }
  std::size_t n_species() const { return model.species.size(); }
  Fields make_fields() const { return {n_species(), nodes().n_owned()}; }

  /// Sets the values of each species to zero at its Dirichlet nodes.
  void clear_dirichlet_nodes(Fields &x) const;

  /// Whether some species between closed walls evens out within a step of length tau. Steps may then grow for
  /// decades, and a multistep method would multiply the rounding of its total.
  bool mixes_within(double tau) const;

  /// result += -scale A x, accurately enough for a step of length tau. Collective.
  void add_transport_product(const Fields &x, double tau, Fields &result) const;

  /// result += D u, which is zero at the Dirichlet nodes. `u` has its Dirichlet values. Collective.
  void add_transport_rates(const Fields &u, double t, double tau, Fields &result) const;

  /// result = D u + f(u), after giving `u` its Dirichlet values. Returns false if it is not finite.
  /// Collective.
  bool total_rates(Fields &u, double t, double tau, Fields &result) const;
};
} // namespace rdsplit
