#include "transport/system.h"

namespace rdsplit
{
void System::clear_dirichlet_nodes(Fields &x) const
{
  for (std::size_t s = 0; s < x.n_fields(); ++s)
  {
    const Walls &walls = linear_part[s].walls;
    for (std::size_t slot = 0; slot < walls.n_dirichlet; ++slot)
      x[s][walls.nodes[slot]] = 0;
  }
}

bool System::mixes_within(double tau) const
{
  for (std::size_t s = 0; s < n_species(); ++s)
    if (const LinearPart::OfSpecies &part = linear_part[s];
        part.A != nullptr && part.A->is_conservative() && tau * part.scale * part.A->lowest_mode() > 1)
      return true;
  return false;
}

void System::add_transport_product(const Fields &x, double tau, Fields &result) const
{
  const Timings::Scope scope(timings, Phase::diffusion);
  for (std::size_t s = 0; s < x.n_fields(); ++s)
    if (const LinearPart::OfSpecies &part = linear_part[s]; part.A != nullptr)
      part.A->multiply(tau * part.scale, x[s],
                       [to = result[s], scale = part.scale](std::size_t i, lanes::Pack<double> Ax)
                       { lanes::store(to + i, lanes::load(to + i) - scale * Ax); });
}

void System::add_transport_rates(const Fields &u, double t, double tau, Fields &result) const
{
  const Timings::Scope scope(timings, Phase::diffusion);
  for (std::size_t s = 0; s < u.n_fields(); ++s)
    if (const LinearPart::OfSpecies &part = linear_part[s]; part.A != nullptr)
    {
      part.A->set_time(t);
      part.walls.add_fluxes(t, 1, result[s]);
    }
  add_transport_product(u, mixes_within(tau) ? HUGE_VAL : tau, result);
}

bool System::total_rates(Fields &u, double t, double tau, Fields &result) const
{
  linear_part.set_dirichlet_values(t, u);
  {
    const Timings::Scope scope(timings, Phase::reaction);
    reaction.rates(u, reaction_places, t, result);
  }
  add_transport_rates(u, t, tau, result);
  clear_dirichlet_nodes(result);
  return std::isfinite(comm().max(lanes::largest(result[0], result.n_fields() * padded(result.n_nodes()))));
}
} // namespace rdsplit
