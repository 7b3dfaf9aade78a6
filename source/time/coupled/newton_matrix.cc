#include "time/coupled/newton_matrix.h"

#include "base/step_failure.h"
#include "time/coupled/totals.h"

namespace rdsplit
{
namespace
{
using lanes::load;
using lanes::store;
using Doubles = lanes::Pack<double>;

struct NewtonLimits
{
  /// The product of the two parts' inverses serves while gamma times the fastest rate is below this.
  double slow_reaction = 1;
  /// Fitted: the V-cycle pays while factorising its coarsest level takes at most so many operations for each
  /// unknown.
  double coarse_operations = 2e3;
  /// A preconditioner is set up again when gamma, the transport or the reaction have drifted by this share.
  double most_drift = 0.3;
  /// Factors that take seconds are kept until the drift is this share.
  double most_drift_of_dear_factors = 0.7;
  /// GCR starts afresh after so many directions, counts as stalled after the second number (more if the
  /// preconditioner is unsure), and fails at the third.
  unsigned most_directions = 12, stalled_iterations = 24, most_iterations = 200;
  /// The error that is left is at most this many times the last correction, whatever the rate of convergence.
  double slowest_convergence = 20;
  /// Derived: a BDF predictor multiplies what a solve leaves by up to 2^6, and CVODE would stop raising its
  /// step for that noise. So a solve reduces its error at least by this factor, though not below the second
  /// share of its tolerance.
  double least_reduction = 0.02, finest_share = 0.02;
  /// Between closed walls, the error times the stiffness stays below this many times a species' size, as far
  /// as rounding allows.
  double largest_residual = 100, rounding = 1e-16;
};
constexpr NewtonLimits limits;

std::size_t length(const Fields &x)
{
  return x.n_fields() * padded(x.n_nodes());
}

/// y += factor x
void add(double factor, const Fields &x, Fields &y)
{
  lanes::for_packs(length(y), [=, from = x[0], to = y[0]](std::size_t i)
                   { store(to + i, load(to + i) + factor * load(from + i)); });
}

double weighted_norm(const Fields &x, const Fields &weights, const Communicator &comm)
{
  lanes::Largest largest;
  lanes::for_packs(length(x),
                   [&, a = x[0], w = weights[0]](std::size_t i) { largest.add(load(a + i) * load(w + i)); });
  return comm.max(largest.value());
}

double weighted_product(const Fields &x, const Fields &y, const Fields &weights, const Communicator &comm)
{
  Doubles sum{};
  lanes::for_packs(length(x), [&, a = x[0], b = y[0], w = weights[0]](std::size_t i)
                   { sum += (load(a + i) * load(w + i)) * (load(b + i) * load(w + i)); });
  return comm.sum(lanes::sum(sum));
}

/// 0 for equal numbers, and nearly 1 for very different ones.
double drift(double a, double b)
{
  return a == b ? 0 : std::abs(a - b) / std::max(std::abs(a), std::abs(b));
}
} // namespace

NewtonMatrix::NewtonMatrix(const System &system) : system(system), known_diagonal(system.make_fields())
{
  const std::vector<MatrixEntry> &pattern = system.reaction.jacobian_pattern();
  jacobian = {system.n_species(), pattern, Fields(pattern.size(), system.nodes().n_owned())};
}

void NewtonMatrix::linearize(const Fields &u, double t)
{
  const Timings::Scope scope(system.timings, Phase::reaction);
  system.reaction.linearize(u, system.reaction_places, t, jacobian.entries);
  fastest = system.comm().max(lanes::largest(jacobian.entries[0], length(u)));
}

NewtonMatrix::Kind NewtonMatrix::kind_for(double gamma)
{
  LinearPart &linear_part = system.linear_part;
  std::size_t n_mobile = 0;
  bool is_hard = has_stalled;
  for (std::size_t s = 0; s < system.n_species(); ++s)
    if (const DiffusionOperator *const A = linear_part[s].A)
    {
      ++n_mobile;
      is_hard |= A->defeats_v_cycle(gamma * linear_part[s].scale);
    }
  if (n_mobile == 0 || linear_part.solver() == DiffusionSolver::amg)
    return Kind::product;

  const Nodes &nodes = system.nodes();
  const DirectCost cost(nodes.dim, nodes.n_global(), system.n_species());
  const bool is_free = linear_part.solver() != DiffusionSolver::multigrid;
  if (is_free && cost.is_cheap())
    return Kind::direct;
  if (gamma * fastest <= limits.slow_reaction && !has_stalled)
    return Kind::product;
  if (is_free && is_hard)
    return cost.is_small() || (has_stalled && cost.is_affordable()) ? Kind::direct : Kind::product;

  const std::vector<LevelTransfer> &transfers = linear_part.transfers();
  const DirectCost coarsest =
      transfers.empty()
          ? cost
          : DirectCost(nodes.dim, transfers.back().prolongation.halo->partition().n_global(), n_mobile);
  const bool suits_cycle =
      coarsest.is_affordable() &&
      coarsest.operations <=
          limits.coarse_operations * static_cast<double>(nodes.n_global() * system.n_species());
  return suits_cycle ? Kind::v_cycle : Kind::product;
}

double NewtonMatrix::jacobian_drift(double gamma) const
{
  lanes::Largest largest;
  lanes::for_packs(length(known_diagonal),
                   [&, now = jacobian.entries[0], then = known_diagonal[0]](std::size_t i)
                   {
                     const Doubles a = gamma * load(now + i), b = gamma * load(then + i);
                     const Doubles size_a = a < 0 ? -a : a, size_b = b < 0 ? -b : b;
                     largest.add((a - b) / (1 + (size_a > size_b ? size_a : size_b)));
                   });
  return system.comm().max(largest.value());
}

double NewtonMatrix::prepare(double gamma, const std::vector<double> &sizes)
{
  const Kind kind = kind_for(gamma);
  const Nodes &nodes = system.nodes();
  std::unique_ptr<CoupledPreconditioner> &chosen = preconditioners[kind];
  std::vector<ScaledOperator> operators;
  std::vector<double> bounds;
  bool varies = false;
  for (std::size_t s = 0; s < system.n_species(); ++s)
  {
    const LinearPart::OfSpecies &part = system.linear_part[s];
    operators.push_back({part.A != nullptr ? &part.A->level() : nullptr, part.scale});
    bounds.push_back(part.A != nullptr ? part.A->spectral_bound() : 0);
    varies |= part.A != nullptr && part.A->varies_in_time();
  }
  if (!chosen && kind == Kind::direct)
    chosen = make_coupled_direct_solver(operators, nodes.halo.partition(), nodes.dim);
  else if (!chosen)
    chosen = kind == Kind::product ? make_product_preconditioner(system) : make_coupled_v_cycle(system);

  const double reaction_drift = jacobian_drift(gamma);
  double largest_drift = std::max(reaction_drift, drift(gamma, known_gamma));
  for (std::size_t s = 0; s < known_bounds.size(); ++s)
    largest_drift = std::max(largest_drift, drift(bounds[s], known_bounds[s]));
  const bool is_dear =
      kind == Kind::direct && !DirectCost(nodes.dim, nodes.n_global(), system.n_species()).is_cheap();
  has_changed = reaction_drift > limits.most_drift;

  // A transport that varies in time may change its shape and keep its bound.
  if (chosen.get() == preconditioner && !varies &&
      largest_drift <= (is_dear ? limits.most_drift_of_dear_factors : limits.most_drift))
    return preconditioner->error() + largest_drift / (1 - largest_drift);

  for (std::size_t s = 0; s < system.n_species(); ++s)
    if (DiffusionOperator *const A = system.linear_part[s].A)
      A->refresh_preconditioner();
  preconditioner = nullptr;
  chosen->set_up(jacobian, gamma, sizes);
  preconditioner = chosen.get();
  known_gamma = gamma;
  known_bounds = bounds;
  std::copy_n(jacobian.entries[0], length(known_diagonal), known_diagonal[0]);
  return preconditioner->error();
}

void NewtonMatrix::precondition(Fields &x)
{
  system.linear_part.counters()["linear_iterations"] += 1;
  system.linear_part.counters()["coupled_iterations"] += 1;
  preconditioner->apply(x);
}

bool NewtonMatrix::iterate(double gamma, const Fields &weights, double error, double tolerance,
                           const Fields &b, Fields &x)
{
  const Communicator &comm = system.comm();
  z = b;
  precondition(z);
  double size = weighted_norm(z, weights, comm);
  tolerance = std::min(tolerance, std::max(limits.least_reduction * size, limits.finest_share * tolerance));
  if (error * size <= tolerance)
  {
    std::swap(x, z);
    return true;
  }

  std::fill_n(x[0], length(x), 0.);
  std::vector<double> norms(limits.most_directions);
  for (unsigned iteration = 0; iteration < limits.most_iterations && std::isfinite(size); ++iteration)
  {
    const unsigned k = iteration % limits.most_directions;
    if (directions.size() <= k)
    {
      directions.push_back(z);
      images.push_back(z);
    }
    Fields &p = directions[k], &image = images[k];
    p = z;
    jacobian.multiply(p, image);
    system.add_transport_product(p, gamma, image);
    lanes::for_packs(length(p), [=, from = p[0], to = image[0]](std::size_t i)
                     { store(to + i, load(from + i) - gamma * load(to + i)); });
    system.clear_dirichlet_nodes(image);
    precondition(image);

    for (unsigned j = 0; j < k; ++j)
    {
      const double overlap = weighted_product(image, images[j], weights, comm) / norms[j];
      add(-overlap, images[j], image);
      add(-overlap, directions[j], p);
    }
    norms[k] = weighted_product(image, image, weights, comm);
    const double step = weighted_product(z, image, weights, comm) / norms[k];
    add(step, p, x);
    add(-step, image, z);

    // The preconditioned residual is itself a correction, which leaves its share of an error.
    const double last_size = std::exchange(size, weighted_norm(z, weights, comm));
    const double observed = size < last_size ? std::min(size / (last_size - size), limits.slowest_convergence)
                                             : limits.slowest_convergence;
    has_stalled |= iteration >= limits.stalled_iterations * (1 + std::log10(std::max(error, 1.)) / 2);
    if (std::max(error, observed) * size <= tolerance)
    {
      add(1, z, x);
      return true;
    }
  }
  return false;
}

bool NewtonMatrix::solve(double gamma, const Fields &weights, const std::vector<double> &sizes,
                         double tolerance, const Fields &b, Fields &x)
{
  // The next right-hand side holds what this solve leaves times the stiffness, and its rounding would show in
  // a total.
  for (std::size_t s = 0; s < system.n_species(); ++s)
    if (const LinearPart::OfSpecies &part = system.linear_part[s];
        part.A != nullptr && part.A->is_conservative() && part.A->is_ill_conditioned(gamma * part.scale) &&
        system.mixes_within(gamma))
    {
      const double share = std::max(limits.largest_residual / (gamma * part.scale * part.A->spectral_bound()),
                                    limits.rounding);
      tolerance =
          std::min(tolerance, share * sizes[s] * system.comm().max(lanes::largest(weights[s], b.n_nodes())));
    }

  try
  {
    if (!std::isfinite(fastest) || !iterate(gamma, weights, prepare(gamma, sizes), tolerance, b, x))
      return false;
  }
  catch (const StepFailure &)
  {
    // The matrix is singular at this gamma.
    return false;
  }
  balance_totals(system, jacobian, gamma, b, x);
  return true;
}
} // namespace rdsplit
