// The families in this file have an exact solution u in closed form, whose size is about C.

#include "properties/families.h"

#include <algorithm>

namespace rdsplit::testing::properties
{
namespace
{
/// Demands that u ends at the given formula. `space_error` is the error allowed in space, relative to C.
void expect_solution(Problem &problem, const std::string &formula, double space_error)
{
  problem.input.set("Model/Exact solution/u", formula);
  problem.checks.push_back(
      final_sum({"u_error"}, 0, (problem.accuracy + space_error) * problem.concentration));
}

/// Defines `exact` as C amplitude(t) profile(x, y, z), where the profile has the slopes bx, by and bz in the
/// scaled coordinates, and `exact_rate` as its derivative in time. Both factors stay positive.
void define_linear_solution(Random &random, const Domain &domain, Input &input)
{
  std::string profile = "0.8";
  for (unsigned axis = 0; axis < domain.dim; ++axis)
  {
    const std::string slope = std::string("b") + "xyz"[axis];
    input.add_constant(slope, random.uniform(-0.4, 0.4));
    profile += " + " + slope + "*(" + scaled_coordinates[axis] + " - 0.5)";
  }
  input.add_definition("profile", profile);

  input.add_constant("omega", random.uniform(0.5, 6));
  const bool oscillates = random.chance(0.5);
  input.add_definition("amplitude", oscillates ? "0.7 + 0.3*sin(omega*s)" : "0.4 + 0.6*exp(-omega*s)");
  const std::string derivative = oscillates ? "0.3*omega*cos(omega*s)" : "-0.6*omega*exp(-omega*s)";
  input.add_definition("exact", "C*amplitude*profile");
  input.add_definition("exact_rate", derivative + "*C*profile/T");
}

/// Returns the formula for n . (a grad u) of the linear solution on one side.
std::string linear_solution_flux(const Domain &domain, unsigned side, double correlation)
{
  std::string sum;
  for (unsigned axis = 0; axis < domain.dim; ++axis)
  {
    const std::string entry = diffusivity_entry(domain, side / 2, axis, correlation);
    if (entry != "0")
      sum += (sum.empty() ? "" : " + ") + entry + "*b" + "xyz"[axis] + "/L" + "xyz"[axis];
  }
  return std::string("n") + "xyz"[side / 2] + "*C*amplitude*(" + sum + ")";
}

/// Draws a condition of any kind that the linear solution meets on one side.
std::string draw_linear_solution_wall(Random &random, const Domain &domain, unsigned side, double correlation)
{
  const std::string flux = linear_solution_flux(domain, side, correlation);
  const unsigned axis = side / 2;
  const double biot_number = random.log_uniform(1e-2, 1e4);
  const std::string alpha =
      number(biot_number) + "*" + diffusivity_entry(domain, axis, axis, correlation) + "/L" + "xyz"[axis];
  return random.one_of<std::string>({"dirichlet(exact)", "neumann(" + flux + ")",
                                     "robin(" + alpha + ", " + flux + " + " + alpha + "*exact)"});
}

/// Draws a length of run, in units of a problem's own time scale. Half of the runs end while the solution
/// still changes, and the others at any time up to the longest.
double draw_duration(Random &random)
{
  if (random.chance(0.5))
    return random.log_uniform(0.1, 3);
  return random.log_uniform(3, most_diffusion_times);
}

/// Returns the eigenvalue of linear elements with lumped masses, in units of D/Lx^2, for the mode with the
/// given numbers of half waves. Gauss quadrature averages the difference along each axis over the other axes,
/// with the weights 1/6, 2/3 and 1/6.
double discrete_eigenvalue(const Domain &domain, const std::array<unsigned, 3> &n_half_waves)
{
  double eigenvalue = 0;
  for (unsigned axis = 0; axis < domain.dim; ++axis)
  {
    const double n_cells = domain.n_cells(axis);
    double term = std::pow(2 * n_cells * std::sin(pi * n_half_waves[axis] / (2 * n_cells)), 2);
    for (unsigned other = 0; other < domain.dim; ++other)
      if (other != axis && !domain.uses_gauss_lobatto)
        term *= (2 + std::cos(pi * n_half_waves[other] / domain.n_cells(other))) / 3;
    eigenvalue += domain.rate_ratio(axis) * term;
  }
  return eigenvalue;
}
} // namespace

void draw_manufactured(Random &random, Problem &problem)
{
  const Domain domain = draw_domain(random, problem);
  define_linear_solution(random, domain, problem.input);

  const double n_diffusion_times = draw_duration(random);
  double correlation = 0;
  if (domain.dim > 1 && random.chance(0.3))
    correlation = random.uniform(-0.8, 0.8);
  const std::string diffusivity = add_diffusivity(problem, domain, n_diffusion_times, correlation);

  // Each sink grows with its argument, so the reaction damps errors and does not amplify them.
  const std::string sink = random.one_of({"(#/C)", "(#/C)^2", "(#/C)^3", "#/(C + #)", "exp(#/C)"});
  problem.input.add_constant("k", random.log_uniform(1e-2, 1e8) / problem.end_time);
  problem.input.add_species("u", "exact", diffusivity,
                            "exact_rate + k*C*(" + replaced(sink, "#", "exact") + " - " +
                                replaced(sink, "#", "u") + ")");

  // Over a long run, the rounding of fluxes that should cancel adds up, unless a wall fixes the level of u.
  constexpr double largest_harmless_drift = 1e-6;
  const bool needs_fixed_level = n_diffusion_times * domain.rounding_error() > largest_harmless_drift;

  // At degree 1, lumped integrals over the faces of split tetrahedra have an error in space.
  const bool has_inexact_fluxes = domain.dim == 3 && domain.cells == Cells::simplices && domain.degree == 1;

  for (unsigned side = 0; side < 2 * domain.dim; ++side)
    if (has_inexact_fluxes || (side == 0 && needs_fixed_level))
      add_wall(problem, domain, side, "dirichlet(exact)");
    else
      add_wall(problem, domain, side, draw_linear_solution_wall(random, domain, side, correlation));
  expect_solution(problem, "exact", domain.rounding_error());
}

void draw_discrete_mode(Random &random, Problem &problem)
{
  DomainLimits limits;
  limits.kinds = {Cells::uniform};
  limits.highest_degree = 1;
  const Domain domain = draw_domain(random, problem, limits);

  const bool is_closed = random.chance(0.6);
  std::array<unsigned, 3> n_half_waves = {random.integer(1, 3), 0, 0};
  std::string mode = (is_closed ? "cos(" : "sin(") + std::to_string(n_half_waves[0]) + "*pi*X)";
  for (unsigned axis = 1; axis < domain.dim; ++axis)
    if (random.chance(0.25))
    {
      n_half_waves[axis] = 1;
      mode += "*cos(pi*" + scaled_coordinates[axis] + ")";
    }
  if (!is_closed)
    for (const unsigned side : {0, 1})
      add_wall(problem, domain, side, "dirichlet(C/2)");

  // Until the end, the logarithm of the amplitude falls by these amounts through diffusion and reaction.
  const double diffusive_decay = draw_duration(random);
  const double reactive_decay = random.one_of({0.0, 0.0, 0.3, 1.0});

  const std::string diffusivity =
      add_diffusivity(problem, domain, diffusive_decay / discrete_eigenvalue(domain, n_half_waves));
  problem.input.add_definition("mode", mode);
  problem.input.add_species("u", "C/2*(1 + mode)", diffusivity, number(reactive_decay) + "/T*(C/2 - u)");
  expect_solution(problem, "C/2*(1 + mode*exp(-" + number(diffusive_decay + reactive_decay) + "*s))",
                  domain.rounding_error());
}

void draw_smooth_mode(Random &random, Problem &problem)
{
  // Strong diffusion across cells that are not aligned with it causes a large error in space.
  DomainLimits limits;
  limits.largest_rate_ratio = 4;
  const Domain domain = draw_domain(random, problem, limits);

  const double decay = random.uniform(0.3, 2);
  problem.input.add_species("u", "C/2*(1 + cos(pi*X))", add_diffusivity(problem, domain, decay / (pi * pi)),
                            "0");

  // The error in space is a constant times (pi h)^(degree + 1). The constants are fitted, with a margin.
  constexpr std::array<double, 3> error_constants = {0.05, 0.01, 0.002};
  double space_error =
      error_constants[domain.degree - 1] * std::pow(pi / domain.n_cells(0), domain.degree + 1);

  // The cells that come from splitting tetrahedra are strongly skewed, which raises the constants.
  constexpr double factor_for_tetrahedra = 3;
  if (domain.dim == 3 && domain.cells == Cells::simplices)
    space_error *= factor_for_tetrahedra;
  expect_solution(problem, "C/2*(1 + cos(pi*X)*exp(-" + number(decay) + "*s))", space_error);
}

void draw_layers(Random &random, Problem &problem)
{
  DomainLimits limits;
  limits.kinds = {Cells::uniform, Cells::locally_refined, Cells::adaptive, Cells::simplices};
  limits.largest_rate_ratio = 1;
  const Domain domain = draw_domain(random, problem, limits);

  // Each coarse cell along x is a layer with the diffusivity D times its factor.
  constexpr unsigned n_layers = Domain::n_coarse_cells_along_x;
  const double contrast = random.log_uniform(10, 1e14);
  std::array<double, n_layers> factors{};
  double total_resistance = 0;
  for (double &factor : factors)
  {
    const double intermediate = random.log_uniform(1, contrast);
    factor = random.one_of({1.0, contrast, intermediate});
    total_resistance += 1 / factor;
  }

  // The same flux passes all layers, so each takes a share of the drop that is proportional to its
  // resistance.
  std::string factor_formula, steady_state = "1";
  for (unsigned layer = 0; layer < n_layers; ++layer)
  {
    if (layer + 1 < n_layers)
      factor_formula += "X < " + number((layer + 1.0) / n_layers) + " ? " + number(factors[layer]) + " : ";
    steady_state += " - " + number(1 / (factors[layer] * total_resistance)) + "*min(1, max(0, " +
                    std::to_string(n_layers) + "*X - " + std::to_string(layer) + "))";
  }
  factor_formula += number(factors.back());

  // No mode decays more slowly than exp(-pi^2 D t / Lx^2), so the shortest run reaches the steady state.
  constexpr double fewest_diffusion_times = 3;
  const std::string diffusivity =
      add_diffusivity(problem, domain, random.log_uniform(fewest_diffusion_times, most_diffusion_times));
  const std::string initial_value = random.one_of({"0", "C*(1 - X)"});
  problem.input.add_species("u", initial_value, diffusivity + "*(" + factor_formula + ")", "0");
  add_wall(problem, domain, 0, "dirichlet(C)");
  add_wall(problem, domain, 1, "dirichlet(0)");
  expect_solution(problem, "C*(" + steady_state + ")", 0);
}

void draw_switched_wall(Random &random, Problem &problem)
{
  DomainLimits limits;
  limits.kinds = {Cells::adaptive};
  limits.highest_dimension = 2;
  limits.highest_degree = 2;
  limits.largest_rate_ratio = 1;
  const Domain domain = draw_domain(random, problem, limits);

  // The finest level has 64 intervals between nodes along x. There the error in space is about 1e-3, and the
  // default of Adaptive tolerance allows as much again. The bound is twice their sum.
  constexpr unsigned finest_level = 4;
  constexpr double space_error = 4e-3;
  const unsigned n_levels = std::max(1U, finest_level + 1 - domain.degree - domain.n_refinements);
  Input &input = problem.input;
  input.set("Mesh/Adaptive levels", std::to_string(n_levels));

  // The solutions are those of a half space. They depend on X/(2 sqrt(D t)), where t counts from the switch.
  // At the end that denominator is `depth`, which is too small for the far wall to matter.
  const double start = random.uniform(0.05, 0.9);
  const double depth = random.uniform(0.2, 0.3);
  input.add_constant("start", start);
  input.add_constant("depth", depth);
  input.add_definition("age", "max(1e-30, (s - start)/(1 - start))");
  input.add_definition("eta", "X/(depth*sqrt(age))");
  input.add_species("u", "0", add_diffusivity(problem, domain, depth * depth / (4 * (1 - start))), "0");

  // The flux is the one that brings the wall to C at the end. The Robin data have the same solution.
  const std::string flux = "sqrt(pi)*D*C/(depth*Lx)";
  const std::string flux_solution = "C*sqrt(age)*(exp(-eta^2) - sqrt(pi)*eta*erfc(eta))";
  const auto [condition, solution] = random.one_of<std::pair<std::string, std::string>>(
      {{"dirichlet(s > start ? C : 0)", "C*erfc(eta)"},
       {"neumann(s > start ? " + flux + " : 0)", flux_solution},
       {"robin(10*D/Lx, s > start ? " + flux + " + 10*D/Lx*C*sqrt(age) : 0)", flux_solution}});
  add_wall(problem, domain, 0, condition);
  expect_solution(problem, "s > start ? " + solution + " : 0", space_error);
}
} // namespace rdsplit::testing::properties
