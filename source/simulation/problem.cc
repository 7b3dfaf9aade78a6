#include "simulation/problem.h"

#include "base/format.h"
#include "time/error_scale.h"

#include <cmath>
#include <utility>

namespace rdsplit
{
Problem::Problem(const Input &input, const Additions &additions, const Communicator &comm, Messages &messages,
                 Timings &timings)
    : comm(comm), messages(messages), timings(timings)
{
  const Timings::Scope setup(timings, Phase::setup);
  comm.together(
      [&]
      {
        settings = input.settings();
        if (!settings.study.steps.value.empty() && settings.mesh.adaptive_levels.value > 0)
          throw InputError(settings.mesh.adaptive_levels.location,
                           "A study compares runs on one mesh, so that mesh cannot follow the solution.",
                           "Use 'Refine where' in place of 'Adaptive levels', or remove Study/Steps.");
        {
          const Timings::Scope scope(timings, Phase::mesh);
          mesh = additions.mesh ? additions.mesh : make_coarse_mesh(settings.mesh, messages);
        }
        model = input.model(mesh->dimension());
        for (const auto &change : additions.model_changes)
          change(model);
        boundaries.emplace(model, mesh->boundary_parts());
      });
  {
    const Timings::Scope scope(timings, Phase::mesh);
    space = make_space(*mesh, settings, model.species.size(), comm);
  }
  reaction = make_reaction_flow(model, settings.splitting.reaction_solver, comm, messages,
                                !settings.time.unsplit.value);
  discretize(settings.time.unsplit.value);
}

void Problem::discretize(bool for_unsplit)
{
  const Timings::Scope scope(timings, Phase::setup);
  DiffusionSolver solver = settings.splitting.diffusion_solver.value;
  if (solver == DiffusionSolver::chebyshev && settings.time.unsplit.value)
    throw InputError(
        settings.splitting.diffusion_solver.location,
        "The diffusion solver 'Chebyshev' is no preconditioner, so it cannot serve the unsplit method.",
        "Set 'Diffusion solver' to 'automatic', 'AMG' or 'multigrid'.");
  // CVODE cannot change its preconditioner when that stalls, so it gets the one that works on every mesh.
  if (for_unsplit && solver != DiffusionSolver::multigrid)
    solver = DiffusionSolver::amg;
  linear_part.emplace(*space, model, *boundaries, settings, solver, counters);
  current.emplace(System{model, *boundaries, *linear_part, *reaction, timings});
}

State Problem::initial_state(bool warn) const
{
  const Timings::Scope scope(timings, Phase::setup);
  State state;
  state.u = state.mean_rate = system().make_fields();
  comm.together(
      [&]
      {
        for (std::size_t s = 0; s < model.species.size(); ++s)
        {
          const Species &species = model.species[s];
          species.initial_value.evaluate(space->nodes().positions, nullptr, 0, state.u[s]);
          const double *const lowest = std::min_element(state.u[s], state.u[s] + state.u.n_nodes());
          if (species.non_negative && state.u.n_nodes() > 0 &&
              *lowest < -1e-14 * lanes::largest(state.u[s], state.u.n_nodes()))
            throw InputError(species.initial_value.location(),
                             species.name + " is declared non-negative, but starts at " + format(*lowest) +
                                 " at " + format(space->nodes().position(lowest - state.u[s]), model.dim) +
                                 ".",
                             "Correct the initial value, or take the species out of Model/Non-negative.");
        }
      });

  const Fields given = state.u;
  linear_part->set_dirichlet_values(0, state.u);
  const std::vector<double> gaps = distances(state.u, &given, comm),
                            sizes = distances(state.u, nullptr, comm);
  for (std::size_t s = 0; s < gaps.size() && warn; ++s)
    if (gaps[s] > 1e-6 * sizes[s] && gaps[s] > 1e-14 * *std::max_element(sizes.begin(), sizes.end()))
    {
      const std::string line = model.species[s].initial_value.location().text();
      messages.warn(
          (line.empty() ? "" : line + ": ") + "The initial value of " +
          name_place(system(), s, [&](std::size_t i) { return std::abs(state.u[s][i] - given[s][i]); }) +
          " disagrees with the Dirichlet data, by " + format(gaps[s], 3) +
          ". The Dirichlet data win, and the jump costs accuracy at early times.");
    }
  return state;
}

std::unique_ptr<TimeIntegrator> Problem::make_integrator(const Settings &run_settings, bool warn) const
{
  const Timings::Scope scope(timings, Phase::setup);
  if (run_settings.time.unsplit.value)
    return make_unsplit(system(), run_settings);
  if (run_settings.time.step)
    return make_fixed_splitting(system(), run_settings, warn ? &messages : nullptr);
  return make_adaptive_splitting(system(), run_settings);
}

void Problem::warn_of_peclet_number()
{
  const auto [number, species] = linear_part->largest_peclet_number;
  if (number > 1 + 1e-9 && !std::exchange(has_warned_of_peclet_number, true))
    messages.warn("The cell Peclet number of " + model.species[species].name + " reaches " +
                  format(number, 3) +
                  ". Where it passes 1, diffusion along the flow is added for stability, and the error is of "
                  "first order in the cell size. Refine the mesh for an accurate result.");
}
} // namespace rdsplit
