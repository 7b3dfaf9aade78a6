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
  Timings &timings;

  const Nodes &nodes() const { return linear_part.nodes(); }
  const Communicator &comm() const { return nodes().comm(); }
  std::size_t n_species() const { return model.species.size(); }
  Fields make_fields() const { return {n_species(), nodes().n_owned()}; }
};
} // namespace rdsplit
