#include "time/unsplit_system.h"

#include <cmath>

namespace rdsplit
{
using lanes::load;
using lanes::store;

UnsplitSystem::UnsplitSystem(const System &system)
    : system(system), blocks(system.reaction.make_blocks()), right(system.make_fields()), product(right),
      spare(padded(right.n_nodes()))
{
}

void UnsplitSystem::clear_dirichlet_nodes(Fields &x) const
{
  for (std::size_t s = 0; s < x.n_fields(); ++s)
  {
    const Walls &walls = system.linear_part[s].walls;
    for (std::size_t slot = 0; slot < walls.n_dirichlet; ++slot)
      x[s][walls.nodes[slot]] = 0;
  }
}

void UnsplitSystem::add_diffusion(const Fields &x, Fields &result)
{
  const Timings::Scope scope(system.timings, Phase::diffusion);
  for (std::size_t s = 0; s < x.n_fields(); ++s)
    if (const LinearPart::OfSpecies &part = system.linear_part[s]; part.A != nullptr)
      part.A->matrix().multiply(x[s],
                                [to = result[s], scale = part.scale](std::size_t i, lanes::Pack<double> Ax)
                                { store(to + i, load(to + i) - scale * Ax); });
  clear_dirichlet_nodes(result);
}

bool UnsplitSystem::rates(Fields &u, double t, Fields &result)
{
  system.linear_part.set_dirichlet_values(t, u);
  {
    const Timings::Scope scope(system.timings, Phase::reaction);
    system.reaction.rates(u, system.nodes().positions, t, result);
  }
  for (std::size_t s = 0; s < u.n_fields(); ++s)
    if (const LinearPart::OfSpecies &part = system.linear_part[s]; part.A != nullptr)
    {
      part.A->set_time(t);
      const std::vector<double> &data = part.walls.data(t);
      for (std::size_t slot = part.walls.n_dirichlet; slot < data.size(); ++slot)
        result[s][part.walls.nodes[slot]] += data[slot];
    }
  add_diffusion(u, result);
  return std::isfinite(
      system.comm().max(lanes::largest(result[0], result.n_fields() * padded(result.n_nodes()))));
}

void UnsplitSystem::linearize(const Fields &u, double t)
{
  const Timings::Scope scope(system.timings, Phase::reaction);
  blocks->linearize(u, system.nodes().positions, t);
  for (std::size_t s = 0; s < u.n_fields(); ++s)
    if (DiffusionOperator *const A = system.linear_part[s].A)
      A->refresh_preconditioner();
}

void UnsplitSystem::factorize(double gamma)
{
  const Timings::Scope scope(system.timings, Phase::reaction);
  const std::size_t n = right.n_nodes();
  for (std::size_t s = 0; s < right.n_fields(); ++s)
    std::fill_n(right[s], n, 1.);
  blocks->factorize(0, right, gamma);

  // The blocks' effect on a vector of ones tells how stiff they are.
  blocks->multiply(right, product);
  is_stiff = gamma * system.comm().max(lanes::largest(product[0], product.n_fields() * padded(n))) > 2;
  if (!is_stiff)
    return;
  for (std::size_t s = 0; s < right.n_fields(); ++s)
    if (const LinearPart::OfSpecies &part = system.linear_part[s]; part.A != nullptr)
      for (std::size_t i = 0; i < n; ++i)
        right[s][i] += 0.6 * gamma * part.scale * part.A->level().row_bound(i);
  blocks->factorize(1, right, gamma);
}

void UnsplitSystem::multiply(const Fields &x, Fields &result)
{
  {
    const Timings::Scope scope(system.timings, Phase::reaction);
    blocks->multiply(x, result);
  }
  add_diffusion(x, result);
}

/// The product of the two parts' inverses is right for smooth errors, and where the reaction is slow. A fast
/// species' rough errors it damps twice over, so a block Jacobi step on the whole of N follows.
void UnsplitSystem::precondition(double gamma, Fields &x)
{
  const std::size_t n = x.n_nodes(), length = x.n_fields() * padded(n);
  const auto solve_blocks = [&](unsigned slot, Fields &y)
  {
    const Timings::Scope scope(system.timings, Phase::reaction);
    blocks->solve(slot, y);
    clear_dirichlet_nodes(y);
  };
  if (is_stiff)
    right = x;
  solve_blocks(0, x);
  for (std::size_t s = 0; s < x.n_fields(); ++s)
    if (const LinearPart::OfSpecies &part = system.linear_part[s]; part.A != nullptr)
    {
      const Timings::Scope scope(system.timings, Phase::diffusion);
      std::copy_n(x[s], n, spare.begin());
      part.A->precondition(gamma * part.scale, spare.data(), x[s]);
    }
  if (!is_stiff)
    return;
  multiply(x, product);
  double *const r = right[0], *const z = x[0];
  lanes::for_packs(length, [=, Jz = product[0]](std::size_t i)
                   { store(r + i, load(r + i) - load(z + i) + gamma * load(Jz + i)); });
  solve_blocks(1, right);
  lanes::for_packs(length, [=](std::size_t i) { store(z + i, load(z + i) + load(r + i)); });
}
} // namespace rdsplit
