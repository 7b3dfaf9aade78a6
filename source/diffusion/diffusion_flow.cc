#include "diffusion/diffusion_flow.h"

#include "base/format.h"
#include "base/step_failure.h"

#include <cmath>

namespace rdsplit
{
namespace
{
/// Data that jump are followed down to this share of a step.
constexpr double shortest_piece = 1e-11;

/// Below this relative error, rounding takes over.
constexpr double rounding = 1e-14;

[[noreturn]] void fail(const std::string &cause, const std::string &species, double t)
{
  throw StepFailure(cause + " for " + species + " at t = " + format(t));
}
} // namespace

DiffusionFlow::DiffusionFlow(LinearPart &linear_part, const Model &model, double duration)
    : linear_part(linear_part), model(model), duration(duration), comm(linear_part.nodes().comm())
{
  for (std::size_t s = 0; s < linear_part.n_species(); ++s)
    if (linear_part[s].A != nullptr)
      mobile.push_back(s);
  // Species that advance together share their messages, as long as they stay in the cache.
  constexpr std::size_t nodes_in_cache = 40000;
  const std::size_t nodes_per_rank = linear_part.nodes().n_global() / comm.size() + 1;
  batch_size = comm.size() == 1
                   ? 1
                   : std::max<std::size_t>(1, std::min(mobile.size(), nodes_in_cache / nodes_per_rank));
  rates = Fields(batch_size, linear_part.nodes().n_owned());
}

std::optional<std::vector<WallPolynomial>> DiffusionFlow::fit_walls(double t, double h, double tau,
                                                                    const ErrorBounds &bounds) const
{
  std::vector<WallPolynomial> polynomials;
  for (const std::size_t s : mobile)
  {
    // In the time h, what enters through a wall spreads over sqrt(h lambda_max) cells.
    const double stiffness = h * linear_part[s].scale * linear_part[s].A->spectral_bound();
    const auto tolerance = [&](double size)
    {
      return h < shortest_piece * tau || h < 1e-14 * t ? std::numeric_limits<double>::infinity()
                                                       : bounds.absolute[s] + bounds.relative[s] * size;
    };
    auto polynomial = WallPolynomial::fit(linear_part[s].walls, t, h, std::min(1., stiffness),
                                          h / std::sqrt(1 + stiffness / 4), tolerance, comm);
    if (!polynomial)
      return std::nullopt;
    polynomials.push_back(std::move(*polynomial));
  }
  return polynomials;
}

void DiffusionFlow::advance(Fields &v, const Fields *q, const WallTilt *tilt, double t, double tau,
                            const ErrorBounds &bounds, std::vector<double> &efforts)
{
  for (std::size_t s = 0; s < v.n_fields() && q != nullptr; ++s)
    if (linear_part[s].A == nullptr)
      for (std::size_t i = 0; i < v.n_nodes(); ++i)
        v[s][i] += tau * (*q)[s][i];

  // Shares of tau. They are sums of powers of two, and so exact.
  for (double done = 0, piece = 1; done < 1;)
  {
    auto polynomials = fit_walls(t + done * tau, piece * tau, tau, bounds);
    if (!polynomials)
    {
      piece /= 2;
      continue;
    }
    std::vector<LinearTask> tasks;
    for (std::size_t m = 0; m < mobile.size(); ++m)
    {
      const std::size_t s = mobile[m];
      if (tilt != nullptr)
        (*polynomials)[m].add_line((*tilt)[s], 1 - 2 * done, -2 * piece);
      const double share = std::max(piece, 0.1);
      tasks.push_back({s, *linear_part[s].A, linear_part[s].scale, (*polynomials)[m],
                       q != nullptr ? (*q)[s] : nullptr, t + done * tau, piece * tau,
                       share * bounds.absolute[s], std::max(share * bounds.relative[s], rounding),
                       std::clamp(8 * tau / duration, 1e-3, 1.), v[s]});
    }
    for (std::size_t first = 0; first < tasks.size(); first += batch_size)
      advance_batch(&tasks[first], std::min(batch_size, tasks.size() - first), efforts);
    done += piece;
    while (piece < 1 && std::fmod(done, 2 * piece) == 0)
      piece *= 2;
  }
}

bool DiffusionFlow::prefers_chebyshev(const LinearTask &task, double rate_size, double tolerance,
                                      double effort) const
{
  if (linear_part.solver() != DiffusionSolver::automatic)
    return linear_part.solver() == DiffusionSolver::chebyshev;
  if (!task.A.suits_chebyshev())
    return false;
  const double stiffness = task.h * task.scale * task.A.spectral_bound();
  // The rate is largest in the layers at the walls, which move far less than it says.
  const double accuracy = 3 + task.h * rate_size / (std::sqrt(1 + stiffness) * tolerance);
  const double products = std::sqrt(stiffness * (std::log(accuracy) + 3));
  const double solves = ImplicitFlow::n_solves(std::max(effort, std::pow(accuracy, 0.25) / 12));
  return products <= solves * (0.8 + std::log10(accuracy) / 4) * task.A.iteration_cost();
}

void DiffusionFlow::advance_batch(const LinearTask *tasks, std::size_t n_tasks, std::vector<double> &efforts)
{
  const Halo &halo = tasks[0].A.matrix().halo();
  const std::size_t n = halo.n_owned(), n_ghosts = halo.n_ghosts();
  std::vector<const double *> starts;
  for (std::size_t m = 0; m < n_tasks; ++m)
  {
    tasks[m].walls.set_dirichlet_values(false, tasks[m].v);
    starts.push_back(tasks[m].v);
  }
  ghosts.resize(n_tasks * n_ghosts);
  halo.fetch(starts.data(), n_tasks, ghosts.data());

  // For each task: the largest entry of v, of the rate, and of the source term's further coefficients.
  std::vector<double> sizes;
  for (std::size_t m = 0; m < n_tasks; ++m)
  {
    const LinearTask &task = tasks[m];
    task.rate(task.v, ghosts.data() + m * n_ghosts, 0, rates[m]);
    sizes.push_back(lanes::largest(task.v, n));
    sizes.push_back(lanes::largest(rates[m], n));
    for (std::size_t k = 1; k < task.walls.n_terms(); ++k)
    {
      double &size = sizes.emplace_back(0);
      for (std::size_t slot = 0; slot < task.walls.nodes().size(); ++slot)
        size = std::max(size, std::abs(task.walls.source(k, slot)));
    }
  }
  comm.max(sizes);

  std::vector<ChebyshevFlow::Job> jobs;
  auto next = sizes.begin();
  for (std::size_t m = 0; m < n_tasks; ++m)
  {
    const LinearTask &task = tasks[m];
    const std::string &name = model.species[task.species].name;
    const double size = *next++;
    const std::vector<double> rate_sizes(next, next + static_cast<std::ptrdiff_t>(task.walls.n_terms()));
    next += static_cast<std::ptrdiff_t>(rate_sizes.size());
    const double rate_size = *std::max_element(rate_sizes.begin(), rate_sizes.end());
    if (!std::isfinite(size + rate_size))
      fail("the diffusion step met a value that is not finite", name, task.t);
    if (rate_size == 0 && !task.A.varies_in_time())
      continue;

    // A species that is still zero will be at least this large.
    const double least_change = task.h * rate_size / (1 + task.h * task.scale * task.A.spectral_bound());
    const double tolerance = std::max(task.absolute + task.relative * std::max(size, least_change), 1e-300);
    double &effort = efforts[task.species];
    if (prefers_chebyshev(task, rate_size, tolerance, effort))
    {
      // A tenth of the tolerance costs little here, and this bound is sharper than the implicit flow's
      // estimate.
      jobs.push_back(chebyshev.plan(task, rates[m], rate_sizes, tolerance / 10));
      linear_part.counters()["chebyshev_products"] += static_cast<double>(jobs.back().degree);
      effort *= 0.9;
      continue;
    }
    try
    {
      implicit.run(task, tolerance, effort);
    }
    catch (const StepFailure &failure)
    {
      fail(failure.what(), name, task.t);
    }
  }
  chebyshev.run(jobs);
  for (std::size_t m = 0; m < n_tasks; ++m)
    tasks[m].walls.set_dirichlet_values(true, tasks[m].v);
}
} // namespace rdsplit
