#include "time/strang_step.h"

#include "base/format.h"
#include "base/step_failure.h"

namespace rdsplit
{
namespace
{
/// Sets w to the mean of f over the step: q + ((w - u) + (z - v)) / tau, where the reaction led from u to w
/// and from v to z.
void to_mean_rate(Fields &w, const Fields &u, const Fields &z, const Fields &v, const Fields *q, double tau)
{
  for (std::size_t s = 0; s < w.n_fields(); ++s)
    lanes::for_packs(w.n_nodes(),
                     [factor = 1 / tau, w = w[s], u = u[s], z = z[s], v = v[s],
                      q = q != nullptr ? (*q)[s] : nullptr](std::size_t i)
                     {
                       using lanes::load;
                       const auto rate = factor * ((load(w + i) - load(u + i)) + (load(z + i) - load(v + i)));
                       lanes::store(w + i, q != nullptr ? rate + load(q + i) : rate);
                     });
}
} // namespace

StrangStep::StrangStep(const System &system, std::unique_ptr<Correction> correction, bool diffusion_first,
                       double duration)
    : system(system), correction(std::move(correction)), diffusion_first(diffusion_first), view(system),
      diffusion(system.linear_part, system.model, duration), v(system.make_fields())
{
}

void StrangStep::take(const Fields &u, const Fields &mean_rate, double t, double tau,
                      const ErrorBounds &bounds, std::vector<double> &efforts, StepEnd &end)
{
  if (end.u.n_fields() == 0)
    end = {system.make_fields(), system.make_fields()};
  Fields &w = end.mean_rate, &z = end.u;

  q = correction_for(u, mean_rate, t, tau);
  if (diffusion_first)
  {
    diffuse(u, t, tau / 2, bounds, efforts, v);
    react(v, t, tau, bounds, w);
    diffuse(w, t + tau / 2, tau / 2, bounds, efforts, z);
    to_mean_rate(w, v, z, z, q, tau);
  }
  else
  {
    react(u, t, tau / 2, bounds, w);
    {
      const Timings::Scope scope(system.timings, Phase::correction);
      correction->after_first_reaction(view, w);
    }
    diffuse(w, t, tau, bounds, efforts, v);
    react(v, t + tau / 2, tau / 2, bounds, z);
    to_mean_rate(w, u, z, v, q, tau);
  }
  system.linear_part.set_dirichlet_values(t + tau, z);
}

const Fields *StrangStep::correction_for(const Fields &u, const Fields &mean_rate, double t, double tau)
{
  const Timings::Scope scope(system.timings, Phase::correction);
  view.begin(u, mean_rate, t, tau);
  const Fields *const result = correction->compute(view);
  if (result != nullptr && (result->n_fields() != u.n_fields() || result->n_nodes() != u.n_nodes()))
    throw RunError("The correction returned a q that is not of the size of the solution.");
  return result;
}

void StrangStep::react(const Fields &from, double t, double tau, const ErrorBounds &bounds, Fields &to)
{
  const Timings::Scope scope(system.timings, Phase::reaction);
  const Nodes &nodes = system.nodes();
  std::string trouble;
  if (const auto failure = system.reaction.advance(from, q, nodes.positions, t, tau, bounds, to))
    trouble = "the reaction blew up or could not be integrated for " +
              system.model.species[failure->species].name + " at " +
              format(nodes.position(failure->node), nodes.dim) + ", t = " + format(failure->time);
  trouble = system.comm().first(trouble);
  if (!trouble.empty())
    throw StepFailure(trouble);
}

void StrangStep::diffuse(const Fields &from, double t, double tau, const ErrorBounds &bounds,
                         std::vector<double> &efforts, Fields &to)
{
  const Timings::Scope scope(system.timings, Phase::diffusion);
  to = from;
  diffusion.advance(to, q, view.tilt(), t, tau, bounds, efforts);
}
} // namespace rdsplit
