#include "diffusion/chebyshev_flow.h"

#include <cmath>

namespace rdsplit
{
using lanes::load;
using lanes::store;
using Doubles = lanes::Pack<double>;

namespace
{
/// g_0(z) to g_{n-1}(z). The recurrence g_k = (1 - k g_{k-1}) / z is stable upwards for large z, and
/// downwards, where it forgets its start, for small z.
void weighted_decays(double z, std::vector<double> &g)
{
  if (z > 6)
  {
    g[0] = -std::expm1(-z) / z;
    for (std::size_t k = 1; k < g.size(); ++k)
      g[k] = (1 - static_cast<double>(k) * g[k - 1]) / z;
    return;
  }
  double value = 0;
  for (std::size_t k = 50; k > 0; --k)
  {
    value = (1 - z * value) / static_cast<double>(k);
    if (k <= g.size())
      g[k - 1] = value;
  }
}
} // namespace

/// The g_k on [0, end], in Chebyshev polynomials of 1 - 2 z / end.
struct ChebyshevFlow::Expansion
{
  Expansion(double end, std::size_t n_terms) : end(end)
  {
    // The coefficients fall like exp(-j^2 / end).
    const auto n = static_cast<std::size_t>(6.2 * std::sqrt(end)) + 12;
    coefficients.assign(n_terms, std::vector<double>(n));
    std::vector<double> g(n_terms), cosines(4 * n), row(n);
    for (std::size_t m = 0; m < cosines.size(); ++m)
      cosines[m] = std::cos(M_PI * static_cast<double>(m) / static_cast<double>(2 * n));
    for (std::size_t i = 0; i < n; ++i)
    {
      weighted_decays(end * std::pow(std::sin(M_PI * (i + 0.5) / static_cast<double>(2 * n)), 2), g);
      for (std::size_t j = 0, m = 0; j < n; ++j, m += 2 * i + 1, m -= m >= 4 * n ? 4 * n : 0)
        row[j] = cosines[m] * 2 / static_cast<double>(n);
      for (std::size_t k = 0; k < n_terms; ++k)
        for (std::size_t j = 0; j < n; ++j)
          coefficients[k][j] += g[k] * row[j];
    }
    tails.assign(n_terms, std::vector<double>(n));
    for (std::size_t k = 0; k < n_terms; ++k)
      for (std::size_t j = n - 1; j > 0; --j)
        tails[k][j - 1] = tails[k][j] + std::abs(coefficients[k][j]);
  }

  /// The constant term is set so that the polynomial is exact at z = 0: that conserves mass.
  double coefficient(std::size_t k, std::size_t j, std::size_t degree) const
  {
    if (j > 0)
      return coefficients[k][j];
    double rest = 0;
    for (j = degree; j > 0; --j)
      rest += coefficients[k][j];
    return 1 / (k + 1.) - rest;
  }

  double end;
  std::vector<std::vector<double>> coefficients;
  /// The sums of the magnitudes of the coefficients past each degree.
  std::vector<std::vector<double>> tails;
};

void ChebyshevFlow::Problem::measure()
{
  sizes = {lanes::largest(rate, A->halo().n_owned())};
  for (const std::vector<double> &term : further_terms)
  {
    double &size = sizes.emplace_back(0);
    for (const double value : term)
      size = std::max(size, std::abs(value));
  }
}

void ChebyshevFlow::Problem::add_term(std::size_t k, double factor, double *to) const
{
  for (std::size_t slot = 0; slot < nodes.size(); ++slot)
    to[nodes[slot]] += factor * further_terms[k][slot];
}

void ChebyshevFlow::Problem::add_further_terms(double factor, double *to) const
{
  for (std::size_t k = 0; k < further_terms.size(); ++k)
    add_term(k, factor, to);
}

double ChebyshevFlow::likely_degree(double stiffness, double accuracy)
{
  return std::sqrt(stiffness * (std::log(accuracy) + 3));
}

ChebyshevFlow::Job ChebyshevFlow::plan(const Problem &problem, double *v, double tolerance)
{
  // Rounding the interval up lets steps and species share an expansion.
  const double end = std::exp2(std::ceil(16 * std::log2(std::max(problem.stiffness(), 1e-8))) / 16);
  std::shared_ptr<const Expansion> &expansion = expansions[end];
  if (!expansion || expansion->tails.size() < problem.sizes.size())
    expansion = std::make_shared<Expansion>(end, problem.sizes.size());

  std::size_t degree = 0;
  for (; degree + 1 < expansion->tails[0].size(); ++degree)
  {
    double error = 0;
    for (std::size_t k = 0; k < problem.sizes.size(); ++k)
      error += 2 * problem.h * problem.sizes[k] * expansion->tails[k][degree];
    // However small the stiff modes are, they must decay.
    if (error <= tolerance && end * expansion->tails[0][degree] <= 0.05)
      break;
  }
  return {&problem, v, expansion, degree};
}

/// Clenshaw's recurrence b_j = sum_k c_kj r_k + 2 X b_{j+1} - b_{j+2}, with X = 1 - 2 h scale A / end. The
/// sum is b_0 with X in place of 2 X.
void ChebyshevFlow::run(const std::vector<Job> &jobs)
{
  if (jobs.empty())
    return;
  const Halo &halo = jobs[0].problem->A->halo();
  const std::size_t n = halo.n_owned();
  work.resize(std::max(work.size(), 2 * jobs.size() * padded(n)));
  const auto b = [&](std::size_t job, std::size_t j) { return work.data() + (2 * job + j % 2) * padded(n); };
  ghosts.resize(jobs.size() * halo.n_ghosts());
  std::size_t highest = 0;
  for (const Job &job : jobs)
    highest = std::max(highest, job.degree);

  std::vector<const double *> multiplied;
  for (std::size_t j = highest + 1; j-- > 0;)
  {
    multiplied.clear();
    for (std::size_t m = 0; m < jobs.size(); ++m)
      if (j < jobs[m].degree)
        multiplied.push_back(b(m, j + 1));
    if (!multiplied.empty())
      halo.fetch(multiplied.data(), multiplied.size(), ghosts.data());

    const double *own_ghosts = ghosts.data();
    for (std::size_t m = 0; m < jobs.size(); ++m)
    {
      const Job &job = jobs[m];
      if (j > job.degree)
        continue;
      const Problem &problem = *job.problem;
      const double c = problem.h * job.expansion->coefficient(0, j, job.degree);
      const double twice = j > 0 ? 2 : 1, slope = -2 * twice * problem.h * problem.scale / job.expansion->end;
      const double *const r = problem.rate, *const newer = b(m, j + 1);
      double *const older = b(m, j), *const v = job.v;
      const auto step = [&](const auto &keep)
      {
        problem.A->multiply(newer, own_ghosts,
                            [=](std::size_t i, Doubles Ab)
                            { keep(i, c * load(r + i) + twice * load(newer + i) + slope * Ab); });
        own_ghosts += halo.n_ghosts();
      };
      if (j == job.degree && j == 0)
        lanes::for_packs(n, [=](std::size_t i) { store(v + i, load(v + i) + c * load(r + i)); });
      else if (j == job.degree)
        lanes::for_packs(n, [=](std::size_t i) { store(older + i, c * load(r + i)); });
      else if (j + 1 == job.degree && j == 0)
        step([=](std::size_t i, Doubles sum) { store(v + i, load(v + i) + sum); });
      else if (j + 1 == job.degree)
        step([=](std::size_t i, Doubles sum) { store(older + i, sum); });
      else if (j == 0)
        step([=](std::size_t i, Doubles sum) { store(v + i, load(v + i) + (sum - load(older + i))); });
      else
        step([=](std::size_t i, Doubles sum) { store(older + i, sum - load(older + i)); });

      for (std::size_t k = 0; k < problem.further_terms.size(); ++k)
        problem.add_term(k, problem.h * job.expansion->coefficient(k + 1, j, job.degree), j == 0 ? v : older);
    }
  }
}
} // namespace rdsplit
