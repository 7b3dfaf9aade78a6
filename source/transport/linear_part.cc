#include "transport/linear_part.h"

#include <cmath>

namespace rdsplit
{
namespace
{
bool varies_in_time(const Transport &transport)
{
  const auto varies = [](const Coefficient &coefficient) { return coefficient.varies_in_time(); };
  return std::any_of(transport.diffusivity.begin(), transport.diffusivity.end(), varies) ||
         std::any_of(transport.velocity.begin(), transport.velocity.end(), varies);
}

/// The diffusivity, if it is all there is and one constant: then it can stand before the plain Laplacian.
std::optional<double> plain_diffusivity(const Transport &transport)
{
  const Formula *const formula = transport.diffusivity[0].formula();
  if (transport.diffusivity.size() == 1 && transport.velocity.empty() && formula != nullptr &&
      formula->is_constant())
    return formula->constant();
  return std::nullopt;
}

Transport laplacian()
{
  return {{Coefficient(1.)}, {}};
}

bool are_equal(const LevelOperator &a, const LevelOperator &b)
{
  const auto close = [](double x, double y) { return std::abs(x - y) <= 1e-15 * std::abs(x); };
  return a.stiffness == b.stiffness &&
         !a.comm().any(a.dirichlet != b.dirichlet ||
                       !std::equal(a.robin.begin(), a.robin.end(), b.robin.begin(), close));
}
} // namespace

LinearPart::LinearPart(const Space &space, const Model &model, const BoundaryTable &table,
                       const Settings &settings, std::map<std::string, double> &counters)
    : space(space), model(model),
      quadrature(settings.discretization.gauss_lobatto ? Quadrature::gauss_lobatto : Quadrature::gauss),
      all_points(boundary_points(space)), shared{settings.splitting.diffusion_solver.value,
                                                 model.dim,
                                                 [this]() -> const std::vector<LevelTransfer> &
                                                 { return transfers(); },
                                                 counters,
                                                 {}}
{
  const std::vector<WallShare> shares = wall_shares(nodes(), all_points);
  for (std::size_t s = 0; s < model.species.size(); ++s)
  {
    const Transport &transport = model.species[s].transport;
    all_species.push_back(
        {Walls(space, shares, table, s), nullptr, plain_diffusivity(transport).value_or(1)});
    if (transport.is_immobile())
      continue;
    all_species[s].A = &operator_for(s);
    ++all_species[s].A->n_users;
    if (solver() == DiffusionSolver::chebyshev && !all_species[s].A->suits_chebyshev())
      throw InputError(
          settings.splitting.diffusion_solver.location,
          "The diffusion solver 'Chebyshev' cannot work for " + model.species[s].name +
              ", which has a velocity, a negative Robin coefficient, or coefficients that vary in time.",
          "Set 'Diffusion solver' to 'automatic'.");
  }
}

Stiffness LinearPart::stiffness(const Transport &transport, std::size_t species, double t)
{
  for (const auto &[known, matrix] : constant_matrices)
    if (known.diffusivity == transport.diffusivity && known.velocity == transport.velocity)
      return matrix;
  Stiffness made = assemble_stiffness(nodes(), transport, quadrature, t);
  replaced_gauss_lobatto |= made.replaced_gauss_lobatto;
  largest_obliqueness = std::max(largest_obliqueness, {made.unevenness.obliqueness, species});
  if (made.largest_peclet_number > largest_peclet_number.first)
    largest_peclet_number = {made.largest_peclet_number, species};
  if (!varies_in_time(transport))
    constant_matrices.emplace_back(transport, made);
  return made;
}

DiffusionOperator::Assembled LinearPart::assemble(const Transport &transport, std::size_t species, double t)
{
  const OfSpecies &part = all_species[species];
  const Stiffness made = stiffness(transport, species, t);
  LevelOperator result{made.matrix, nodes().mass, part.walls.robin(t), std::vector<char>(nodes().n_owned())};
  for (std::size_t k = 0; k < part.walls.nodes.size(); ++k)
  {
    result.dirichlet[part.walls.nodes[k]] = static_cast<char>(k < part.walls.n_dirichlet);
    result.robin[part.walls.nodes[k]] /= part.scale;
  }
  const auto simplified = [this, transport, t]
  { return assemble_stiffness(nodes(), transport, Quadrature::gauss_lobatto_everywhere, t).matrix; };
  return {std::move(result), made.unevenness, simplified};
}

DiffusionOperator &LinearPart::operator_for(std::size_t species)
{
  const Transport &own = model.species[species].transport;
  const Transport transport = plain_diffusivity(own) ? laplacian() : own;
  DiffusionOperator::Assembled assembled = assemble(transport, species, 0);
  std::function<DiffusionOperator::Assembled(double)> assemble_at;
  if (varies_in_time(transport) || all_species[species].walls.alpha_varies)
    assemble_at = [this, transport, species](double t) { return assemble(transport, species, t); };
  else
    for (DiffusionOperator &known : operators)
      if (!known.varies_in_time() && are_equal(known.level(), assembled.level))
        return known;
  return operators.emplace_back(std::move(assembled), transport.velocity.empty(), std::move(assemble_at),
                                shared);
}

LevelOperator LinearPart::elliptic_operator(std::size_t species, double t)
{
  const Transport &own = model.species[species].transport;
  const Transport diffusion{own.diffusivity, {}};
  return assemble(plain_diffusivity(own) || diffusion.is_immobile() ? laplacian() : diffusion, species, t)
      .level;
}

const std::vector<LevelTransfer> &LinearPart::transfers()
{
  if (!all_transfers)
    all_transfers = space.level_transfers();
  return *all_transfers;
}

void LinearPart::set_dirichlet_values(double t, Fields &u) const
{
  for (std::size_t s = 0; s < n_species(); ++s)
    all_species[s].walls.set_dirichlet_values(t, u[s]);
}
} // namespace rdsplit
