#include "simulation/problem.h"

#include "base/format.h"
#include "space/jumps.h"
#include "time/step_sizes.h"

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
                                !settings.time.is_unsplit() && !settings.time.is_steady());
  discretize();
}

void Problem::discretize()
{
  const Timings::Scope scope(timings, Phase::setup);
  if (settings.splitting.diffusion_solver.value == DiffusionSolver::chebyshev && settings.time.is_unsplit())
    throw InputError(
        settings.splitting.diffusion_solver.location,
        "The diffusion solver 'Chebyshev' is no preconditioner, so it cannot serve the unsplit method.",
        "Set 'Diffusion solver' to 'automatic', 'AMG' or 'multigrid'.");
  linear_part.emplace(*space, model, *boundaries, settings, counters);
  const bool jumps = reaction->n_further_sides() > 0;
  if (jumps)
    reaction_places = rdsplit::reaction_places(*space, reaction->formulas(), reaction->n_further_sides());
  current.emplace(System{model, *boundaries, *linear_part, *reaction,
                         jumps ? reaction_places : space->nodes().positions, timings});
}

State Problem::initial_state(bool warn) const
{
  const Timings::Scope scope(timings, Phase::setup);
  State state;
  state.u = state.mean_rate = system().make_fields();
  for (std::size_t s = 0; s < model.species.size(); ++s)
    interpolate(*space, model.species[s].initial_value, state.u[s]);
  comm.together(
      [&]
      {
        for (std::size_t s = 0; s < model.species.size(); ++s)
        {
          const Species &species = model.species[s];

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
  for (std::size_t s = 0; s < gaps.size() && warn && !settings.time.is_steady(); ++s)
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

std::unique_ptr<TimeIntegrator> Problem::make_integrator(const Settings &run_settings,
                                                         const Schedule &schedule, bool warn) const
{
  const Timings::Scope scope(timings, Phase::setup);
  const Setting setting{system(), run_settings, schedule, warn ? &messages : nullptr};
  const TimeSettings &time = run_settings.time;
  if (time.is_steady())
    return make_steady(setting);
  if (time.is_unsplit())
    return make_unsplit(setting);
  if (run_settings.splitting.scheme.value == Scheme::strang)
    return time.step ? make_fixed_strang(setting) : make_adaptive_strang(setting);

  if (reaction->is_black_box())
    throw InputError(
        model.reaction_plugin_location,
        "The scheme 'multistep' changes the reaction's equation, which the black-box integrator '" +
            model.reaction_plugin + "' does not allow.",
        "Use the scheme 'Strang' by setting Splitting/Correction to 'flow', which leaves the reaction "
        "untouched.");
  if (time.step)
    return make_fixed_multistep(setting);
  return time.method.value == Method::automatic ? make_automatic(setting) : make_adaptive_multistep(setting);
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
