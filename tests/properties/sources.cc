// In the families of this file, a closed box receives just enough of u to raise its mean by C.

#include "properties/families.h"

namespace rdsplit::testing::properties
{
namespace
{
/// Returns the formula of a square or Gaussian bump in `offset` whose integral over that variable is 1.
std::string bump(bool is_square, const std::string &offset, double width)
{
  const std::string scaled = "(" + offset + ")/" + number(width);
  if (is_square)
    return "(abs(" + scaled + ") < 0.5)/" + number(width);
  return "exp(-pi*(" + scaled + ")^2)/" + number(width);
}

std::string draw_diffusivity(Random &random, Problem &problem, const Domain &domain)
{
  return add_diffusivity(problem, domain, random.log_uniform(1e-2, 1e6));
}

/// Draws the uniform value at which u starts, in units of C. An empty box is the harder case for the step
/// control, since a relative tolerance has no scale there.
double draw_background(Random &random)
{
  constexpr double share_of_empty_boxes = 0.3;
  if (random.chance(share_of_empty_boxes))
    return 0;
  return random.uniform(0.1, 1);
}

/// Demands that the mean of u ends C above the background. `space_error` is the relative error allowed in
/// space.
void expect_delivery(Problem &problem, const Domain &domain, double background, double space_error = 0)
{
  const double total = (background + 1) * problem.concentration * domain.volume();
  problem.checks.push_back(final_sum({"u_integral"}, total, (problem.accuracy + space_error) * total));
}

/// Draws a formula in time whose integral over s from 0 to 1 is 1. Each pulse lies so far inside its period
/// that less than 1e-9 of a Gaussian is cut off.
std::string draw_dose(Random &random, Problem &problem)
{
  const bool is_square = random.chance(0.5);
  const std::string centre = number(random.uniform(0.3, 0.7));
  constexpr double widest_pulse = 0.1;
  if (random.chance(0.3))
    return bump(is_square, "s - " + centre, random.log_uniform(1e-9, widest_pulse));

  // A pulse takes hundreds of steps at a tight tolerance, so long trains go with loose ones.
  constexpr double tight_accuracy = 1e-3;
  const double most_pulses = problem.accuracy < tight_accuracy ? 8 : 100;
  problem.input.add_constant("n_pulses", std::round(random.log_uniform(2, most_pulses)));
  problem.input.add_definition("phase", "n_pulses*s - floor(n_pulses*s)");
  return bump(is_square, "phase - " + centre, random.log_uniform(1e-5, widest_pulse));
}
} // namespace

void draw_pulses(Random &random, Problem &problem)
{
  // Each pulse takes tens of steps, so the meshes are the cheaper ones.
  DomainLimits limits;
  limits.highest_degree = 2;
  const Domain domain = draw_domain(random, problem, limits);
  problem.input.add_definition("dose", draw_dose(random, problem));

  const bool enters_through_wall = random.chance(0.4);
  const std::string diffusivity = draw_diffusivity(random, problem, domain);
  const double background = draw_background(random);
  problem.input.add_species("u", number(background) + "*C", diffusivity,
                            enters_through_wall ? "0" : "C/T*dose");
  if (enters_through_wall)
    add_wall(problem, domain, random.integer(0, 1), "neumann(C*Lx/T*dose)");
  expect_delivery(problem, domain, background);
}

void draw_moving_source(Random &random, Problem &problem)
{
  DomainLimits limits;
  limits.kinds = {Cells::uniform, Cells::locally_refined, Cells::distorted, Cells::simplices};
  limits.highest_degree = 2;
  const Domain domain = draw_domain(random, problem, limits);

  // The source starts and ends far outside the box. Every point then receives the same amount, so that the
  // total is the same on any mesh that does not change.
  Input &input = problem.input;
  input.add_constant("arrival", random.uniform(0.2, 0.8));
  input.add_constant("transit", random.log_uniform(1e-7, 0.05));
  const bool is_square = random.chance(0.3);
  const std::string shape = bump(is_square, "X - (s - arrival)/transit", random.log_uniform(0.1, 1));
  const double background = draw_background(random);
  input.add_species("u", number(background) + "*C", draw_diffusivity(random, problem, domain),
                    "C/(T*transit)*" + shape);
  expect_delivery(problem, domain, background);
}

void draw_narrow_data(Random &random, Problem &problem)
{
  const Domain domain = draw_domain(random, problem);

  enum class Role
  {
    source,
    initial_value,
    wall_flux
  };
  Role role = random.one_of({Role::source, Role::initial_value, Role::wall_flux});
  if (role == Role::wall_flux && domain.dim == 1)
    role = Role::source;

  // The spot is narrow along the last axis, and along some of the others. A wall flux lies at x = 0.
  const bool is_square = random.chance(0.5);
  const double width = random.log_uniform(1e-4, 0.5) / domain.n_cells(0);
  std::string spot = "1";
  for (unsigned axis = role == Role::wall_flux ? 1 : 0; axis < domain.dim; ++axis)
    if (axis + 1 == domain.dim || random.chance(0.7))
      spot +=
          "*" + bump(is_square, scaled_coordinates[axis] + " - " + number(random.uniform(0.3, 0.7)), width);
  problem.input.add_definition("spot", spot);

  const std::string diffusivity = draw_diffusivity(random, problem, domain);
  problem.input.add_species("u", role == Role::initial_value ? "C*spot" : "0", diffusivity,
                            role == Role::source ? "C/T*spot" : "0");
  if (role == Role::wall_flux)
    add_wall(problem, domain, 0, "neumann(C*Lx/T*spot)");

  // Local refinement may just resolve the widest spots, which leaves an error of quadrature.
  constexpr double quadrature_error = 0.03;
  expect_delivery(problem, domain, /*background=*/0, quadrature_error);
  problem.excuses.emplace_back("Cell size");
}
} // namespace rdsplit::testing::properties
