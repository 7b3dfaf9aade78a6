#include "simulation/remeshing.h"

#include "space/field_range.h"
#include "time/error_scale.h"

#include <cmath>
#include <numeric>

namespace rdsplit
{
namespace
{
/// The change, as a share of a species' range, after which the mesh is looked at again.
constexpr double change_between_meshes = 0.2;

double integral(const Nodes &nodes, const double *values)
{
  return nodes.comm().sum(std::inner_product(values, values + nodes.n_owned(), nodes.mass.begin(), 0.));
}

/// Interpolation loses mass where the solution curves, so it is given back between the extremes, which leaves
/// those and any plateaus as they are. A defect too large for that is spread in proportion to the values.
void restore_integral(const Nodes &nodes, const Walls &walls, double wanted, double *u)
{
  const double lacking = wanted - integral(nodes, u);
  const FieldRange range(u, nodes.n_owned(), nodes.comm());
  std::vector<double> shares(nodes.n_owned());
  for (const bool between_extremes : {true, false})
  {
    for (std::size_t i = 0; i < shares.size(); ++i)
      shares[i] =
          between_extremes ? (u[i] - range.lowest) * (range.highest - u[i]) / range.extent() : std::abs(u[i]);
    for (std::size_t slot = 0; slot < walls.n_dirichlet; ++slot)
      shares[walls.nodes[slot]] = 0;
    const double total = integral(nodes, shares.data());
    if (between_extremes ? std::abs(lacking) < 0.1 * total : total > 0)
    {
      for (std::size_t i = 0; i < shares.size(); ++i)
        u[i] += lacking / total * shares[i];
      return;
    }
  }
}

bool adapt(Problem &problem, const Fields &u, const std::vector<Fields *> &carried)
{
  const Timings::Scope scope(problem.timings, Phase::mesh);
  if (!problem.space->adapt(u, carried))
    return false;
  problem.discretize(problem.settings.time.unsplit.value);
  return true;
}
} // namespace

State adapt_to_start(Problem &problem)
{
  const unsigned levels = problem.settings.mesh.adaptive_levels.value;
  for (unsigned round = 0; levels > 0 && round < levels + 2; ++round)
    if (!adapt(problem, problem.initial_state(false).u, {}))
      break;
  return problem.initial_state(true);
}

bool mesh_is_due(const Problem &problem, const Fields &before, State &state)
{
  const std::vector<double> changes = distances(state.u, &before, problem.comm);
  std::vector<double> &tally = remembered(state, "change on this mesh", changes.size());
  for (std::size_t s = 0; s < changes.size(); ++s)
    tally[s] += changes[s] / FieldRange(state.u[s], state.u.n_nodes(), problem.comm).extent();
  if (*std::max_element(tally.begin(), tally.end()) < change_between_meshes)
    return false;
  std::fill(tally.begin(), tally.end(), 0);
  return true;
}

bool remesh(Problem &problem, State &state)
{
  std::vector<double> integrals;
  for (std::size_t s = 0; s < state.u.n_fields(); ++s)
    integrals.push_back(integral(problem.space->nodes(), state.u[s]));
  if (!adapt(problem, state.u, {&state.u, &state.mean_rate}))
    return false;
  const System &system = problem.system();
  system.linear_part.set_dirichlet_values(state.time, state.u);
  for (std::size_t s = 0; s < integrals.size(); ++s)
    restore_integral(system.nodes(), system.linear_part[s].walls, integrals[s], state.u[s]);
  problem.counters["mesh_changes"] += 1;
  return true;
}
} // namespace rdsplit
