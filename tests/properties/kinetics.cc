// The families in this file have stiff reactions in a closed box.

#include "properties/families.h"

#include <algorithm>

namespace rdsplit::testing::properties
{
namespace
{
/// Demands that a species never falls below zero by more than the accuracy.
void expect_non_negative(Problem &problem, const std::string &species)
{
  const auto measure = [species](const Table &statistics)
  {
    const std::vector<double> minima = statistics.column(species + "_min");
    return std::min(0.0, *std::min_element(minima.begin(), minima.end()));
  };
  problem.checks.push_back({"the lowest value of " + species + " below zero", measure, 0,
                            problem.accuracy * problem.concentration});
}

/// Demands that a species ends at one value everywhere. The value and the bound are in units of C.
void expect_uniform(Problem &problem, const std::string &species, double value, double bound)
{
  for (const char *statistic : {"_min", "_max"})
    problem.checks.push_back(
        final_sum({species + statistic}, value * problem.concentration, bound * problem.concentration));
}

double relative_change_of_total(const Table &statistics)
{
  const double at_start =
      statistics.column("u_integral").front() + statistics.column("bound_integral").front();
  return (statistics.last("u_integral") + statistics.last("bound_integral")) / at_start - 1;
}

/// A law by which u, starting from C, turns into the product p.
struct RateLaw
{
  /// The rate, in terms of the rate constant V and the saturation constant K.
  std::string rate;

  /// Returns the time at which u has fallen to a given value. The value is in units of C, and the time is in
  /// units of C/V.
  std::function<double(double)> time_to_reach;

  /// Returns the value of u at a time, by bisection.
  double value_at(double time) const
  {
    constexpr unsigned n_bisections = 60;
    double lower = 0, upper = 1;
    for (unsigned k = 0; k < n_bisections; ++k)
    {
      const double middle = (lower + upper) / 2;
      if (time_to_reach(middle) > time)
        lower = middle;
      else
        upper = middle;
    }
    return upper;
  }
};

/// Draws a law for the saturation constant K = k C. The times follow by separation of variables.
RateLaw draw_rate_law(Random &random, double k)
{
  const RateLaw michaelis_menten = {"V*u/(K + u)", [k](double u) { return 1 - u - k * std::log(u); }};

  const double n = random.integer(2, 4);
  const RateLaw hill = {replaced("V*u^n/(K^n + u^n)", "n", number(n)), [k, n](double u)
                        { return 1 - u + std::pow(k, n) * (std::pow(u, 1 - n) - 1) / (n - 1); }};

  // The biomass is the product plus an inoculum of C/2, so substrate and biomass add up to 3 C/2.
  constexpr double inoculum = 0.5, total = 1 + inoculum;
  const RateLaw monod = {"V*(p/C + " + number(inoculum) + ")*u/(K + u)", [k](double u) {
                           return (1 + k / total) * std::log((total - u) / inoculum) -
                                  k / total * std::log(u);
                         }};

  const RateLaw langmuir_hinshelwood = {"V*C*u/(K + u)^2", [k](double u)
                                        { return (1 - u * u) / 2 + 2 * k * (1 - u) - k * k * std::log(u); }};

  return random.one_of({michaelis_menten, hill, monod, langmuir_hinshelwood});
}
} // namespace

void draw_binding(Random &random, Problem &problem)
{
  const Domain domain = draw_domain(random, problem);

  // The density of sites and the dissociation constant are in units of C, and the rate is in units of 1/T.
  const double site_density = random.log_uniform(0.1, 10);
  const double dissociation = random.log_uniform(0.01, 10);
  const double release_rate = random.log_uniform(1, 1e10);
  const double n_diffusion_times = random.log_uniform(1e-2, most_diffusion_times);

  Input &input = problem.input;
  input.add_constant("k_off", release_rate / problem.end_time);
  input.add_constant("k_on", release_rate / (problem.end_time * dissociation * problem.concentration));
  input.add_definition("binding", "k_on*u*sites - k_off*bound");
  input.add_species("u", "C*(0.2 + 1.6*X)", add_diffusivity(problem, domain, n_diffusion_times), "-binding");
  input.add_species("sites", number(site_density) + "*C/2", "0", "-binding");
  input.add_species("bound", number(site_density) + "*C/2", "0", "binding");

  // No error in time changes a conserved total, so its bound does not depend on the tolerance.
  constexpr double conservation_error = 1e-4;
  const double n_sites = site_density * problem.concentration * domain.volume();
  problem.checks.push_back(
      final_sum({"sites_integral", "bound_integral"}, n_sites, conservation_error * n_sites));
  problem.checks.push_back({"the relative change of u_integral + bound_integral", relative_change_of_total, 0,
                            conservation_error});
  expect_non_negative(problem, "u");

  // Binding slows diffusion by a factor of up to 1 + site_density/dissociation. Only on boxes is the lumped
  // integral of the initial value sure to be exact, which the equilibrium below relies on.
  constexpr double n_relaxation_times = 30;
  const bool reaches_equilibrium = release_rate > n_relaxation_times &&
                                   n_diffusion_times > n_relaxation_times * (1 + site_density / dissociation);
  if (reaches_equilibrium && !domain.is_from_file())
  {
    // The free concentration solves u + site_density u / (dissociation + u) = total.
    const double total = 1 + site_density / 2;
    const double half_sum = (dissociation + site_density - total) / 2;
    const double free = std::sqrt(half_sum * half_sum + dissociation * total) - half_sum;
    expect_uniform(problem, "u", free, problem.accuracy * total);
  }
}

void draw_saturation(Random &random, Problem &problem)
{
  const Domain domain = draw_domain(random, problem);
  const double saturation = random.log_uniform(1e-8, 1);
  const RateLaw law = draw_rate_law(random, saturation);

  // The run ends before the substrate is used up, or soon after that, or long after.
  const double early = random.uniform(0.2, 0.9);
  const double soon_after = random.uniform(1, 3);
  const double late = random.log_uniform(3, 1e6);
  constexpr double used_up = 0.1;
  const double duration = random.one_of({early, soon_after, late}) * law.time_to_reach(used_up);

  Input &input = problem.input;
  input.add_constant("K", saturation * problem.concentration);
  input.add_constant("V", duration * problem.concentration / problem.end_time);
  input.add_definition("uptake", law.rate);
  const std::string diffusivity = add_diffusivity(problem, domain, random.log_uniform(1e-3, 1e6));
  input.add_species("u", "C", diffusivity, "-uptake");
  input.add_species("p", "0", diffusivity, "uptake");

  // A rate that rises as u falls amplifies earlier errors. They amount to a shift in time, so the bound
  // includes what a shift by the accuracy changes.
  const double u = law.value_at(duration);
  const double bound = problem.accuracy + law.value_at(duration * (1 - problem.accuracy)) -
                       law.value_at(duration * (1 + problem.accuracy));
  expect_uniform(problem, "u", u, bound);
  expect_uniform(problem, "p", 1 - u, bound);
  expect_non_negative(problem, "u");

  // A species that starts positive and truly turns negative must be left alone.
  if (random.chance(0.3))
  {
    input.add_species("voltage", "C", "0", "-2*(voltage + C)/T");
    expect_uniform(problem, "voltage", 2 * std::exp(-2.0) - 1, problem.accuracy);
  }
}
} // namespace rdsplit::testing::properties
