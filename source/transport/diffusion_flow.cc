#include "transport/diffusion_flow.h"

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

/// Setting up the coarser levels takes as long as this many products.
constexpr double cost_of_levels = 400;

/// A message takes as long as a product on this many nodes, and a flow with solves sends at least so many.
constexpr double nodes_per_message = 4000, messages_of_solves = 30;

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
  if (comm.size() > 1)
    cost_of_messages =
        messages_of_solves * nodes_per_message /
        (static_cast<double>(nodes_per_rank) + nodes_per_message / static_cast<double>(batch_size));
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
    // Data that change within h are no more exact than the clock is against h.
    const auto tolerance = [&](double size)
    {
      return h < shortest_piece * tau || h < 1e-14 * t
                 ? std::numeric_limits<double>::infinity()
                 : bounds.absolute[s] + std::max(bounds.relative[s], rounding * t / h) * size;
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
                            const FlowBounds &bounds, std::vector<double> &efforts)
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
                       bounds.solver_share, v[s]});
    }
    for (std::size_t first = 0; first < tasks.size(); first += batch_size)
      advance_batch(&tasks[first], std::min(batch_size, tasks.size() - first), efforts);
    done += piece;
    while (piece < 1 && std::fmod(done, 2 * piece) == 0)
      piece *= 2;
  }
}

/// Returns the largest entry of each v.
std::vector<double> DiffusionFlow::pose_problems(const LinearTask *tasks, std::size_t n_tasks)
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

  problems.clear();
  std::vector<double> sizes(n_tasks);
  for (std::size_t m = 0; m < n_tasks; ++m)
  {
    const LinearTask &task = tasks[m];
    task.rate(task.v, ghosts.data() + m * n_ghosts, 0, rates[m]);
    sizes[m] = lanes::largest(task.v, n);

    problems.push_back({&task.A.matrix(),
                        task.A.spectral_bound(),
                        task.scale,
                        task.h,
                        rates[m],
                        task.walls.further_source_terms(),
                        {}});
    problems[m].measure();
    sizes.insert(sizes.end(), problems[m].sizes.begin(), problems[m].sizes.end());
  }
  comm.max(sizes);

  std::size_t next = n_tasks;
  for (ChebyshevFlow::Problem &problem : problems)
    for (double &size : problem.sizes)
      size = sizes[next++];
  sizes.resize(n_tasks);
  return sizes;
}

/// Does the task with linear solves, unless the Chebyshev flow is the one to take.
bool DiffusionFlow::try_solves(const LinearTask &task, const ChebyshevFlow::Problem &problem,
                               double tolerance, double &effort)
{
  if (linear_part.solver() == DiffusionSolver::chebyshev)
    return false;
  if (linear_part.solver() == DiffusionSolver::automatic && task.A.suits_chebyshev())
  {
    // The rate is largest in the layers at the walls, which move far less than it says.
    const double accuracy =
        3 + task.h * problem.largest_size() / (std::sqrt(1 + problem.stiffness()) * tolerance);
    // Costs are counted in products, and the messages of solves against the Chebyshev flow, which saves them.
    // Its coefficients take about the square of the degree.
    const double degree = ChebyshevFlow::likely_degree(problem.stiffness(), accuracy);
    const double chebyshev_cost =
        degree * (1 + degree / static_cast<double>(linear_part.nodes().n_global())) - cost_of_messages;
    const double implicit_cost = ImplicitFlow::n_solves(std::max(effort, std::pow(accuracy, 0.25) / 12)) *
                                 (0.8 + std::log10(accuracy) / 4) *
                                 task.A.iteration_cost(task.h * task.scale);
    // Where a coarse level does not suffice, the implicit flow needs several substeps too.
    const double budget = std::min(chebyshev_cost - cost_of_levels * task.h / duration, 3 * implicit_cost);
    const bool is_done = two_level.run(task, problem, tolerance, budget);
    if (is_done)
      linear_part.counters()["two_level_flows"] += 1;
    if (is_done || chebyshev_cost <= implicit_cost)
    {
      effort *= 0.9;
      return is_done;
    }
  }
  implicit.run(task, tolerance, effort);
  return true;
}

void DiffusionFlow::advance_batch(const LinearTask *tasks, std::size_t n_tasks, std::vector<double> &efforts)
{
  const std::vector<double> sizes = pose_problems(tasks, n_tasks);
  std::vector<ChebyshevFlow::Job> jobs;
  // The tasks whose integrals single precision would spoil.
  std::vector<std::size_t> rounded_tasks;
  for (std::size_t m = 0; m < n_tasks; ++m)
  {
    const LinearTask &task = tasks[m];
    const std::string &name = model.species[task.species].name;
    const double rate_size = problems[m].largest_size();
    if (!std::isfinite(sizes[m] + rate_size))
      fail("the diffusion step met a value that is not finite", name, task.t);
    if (rate_size == 0 && !task.A.varies_in_time())
      continue;

    // A species that is still zero will be at least this large.
    const double least_change = task.h * rate_size / (1 + problems[m].stiffness());
    const double tolerance =
        std::max(task.absolute + task.relative * std::max(sizes[m], least_change), 1e-300);
    try
    {
      if (try_solves(task, problems[m], tolerance, efforts[task.species]))
        continue;
    }
    catch (const StepFailure &failure)
    {
      fail(failure.what(), name, task.t);
    }
    // A tenth of the tolerance costs little here, and this bound is sharper than the other flows' estimates.
    ChebyshevFlow::Job &job = jobs.emplace_back(chebyshev.plan(problems[m], task.v, tolerance / 10));
    linear_part.counters()["chebyshev_products"] += static_cast<double>(job.degree);
    if (!job.suits_single_precision(task.h * rate_size, task.solver_share * tolerance))
      continue;
    linear_part.counters()["single_precision_products"] += static_cast<double>(job.degree);
    job.single = &task.A.single_matrix();
    if (!task.A.is_conservative())
      continue;
    if (changes.n_fields() == 0)
      changes = rates;
    job.v = changes[m];
    std::fill_n(job.v, changes.n_nodes(), 0.);
    rounded_tasks.push_back(m);
  }
  chebyshev.run(jobs);
  for (const std::size_t m : rounded_tasks)
  {
    tasks[m].restore_mass(problems[m], changes[m], rates[m]);
    tasks[m].add(changes[m]);
  }
  for (std::size_t m = 0; m < n_tasks; ++m)
    tasks[m].walls.set_dirichlet_values(true, tasks[m].v);
}
} // namespace rdsplit
