#include "properties/domain.h"

#include <algorithm>
#include <limits>

namespace rdsplit::testing::properties
{
namespace
{
const std::array<std::string, 3> coordinates = {"x", "y", "z"};

/// Draws the dimension, the cells and the elements. Meshes get coarser as the dimension and the degree rise,
/// so that each run is short.
void draw_discretization(Random &random, const DomainLimits &limits, Domain &domain)
{
  domain.cells = limits.kinds[random.integer(0, limits.kinds.size() - 1)];
  domain.dim = random.integer(domain.is_from_file() ? 2 : 1, limits.highest_dimension);
  domain.degree = random.integer(1, limits.highest_degree);
  constexpr double share_of_gauss_lobatto = 0.3;
  domain.uses_gauss_lobatto = random.chance(share_of_gauss_lobatto);

  unsigned most_refinements = 3;
  if (domain.dim == 2)
    most_refinements = domain.degree == 1 ? 2 : 1;
  if (domain.dim == 3)
    most_refinements = domain.degree == 1 && domain.cells != Cells::simplices ? 1 : 0;
  domain.n_refinements = random.integer(0, most_refinements);

  // A distorted mesh needs two cells along each axis, so that it has inner vertices to move.
  const bool has_costly_cells = domain.dim == 3 && domain.degree > 1 && domain.cells != Cells::distorted;
  for (unsigned axis = 1; axis < domain.dim; ++axis)
    domain.n_coarse_cells[axis] = has_costly_cells ? 1 : 2;
}

/// Draws the extents and the anisotropy. A box is thin or anisotropic but not both, since the ratio of its
/// rates would then pass the precision of a double.
void draw_shape(Random &random, const DomainLimits &limits, double length, Domain &domain)
{
  domain.extent[0] = length;
  if (domain.dim == 1)
    return;

  enum class Shape
  {
    plain,
    thin,
    anisotropic
  };
  const Shape shape = random.one_of({Shape::plain, Shape::thin, Shape::anisotropic});
  for (unsigned axis = 1; axis < domain.dim; ++axis)
  {
    domain.extent[axis] = length;
    if (shape == Shape::thin)
      domain.extent[axis] /= random.log_uniform(1, std::sqrt(limits.largest_rate_ratio));
  }
  if (shape == Shape::anisotropic)
    domain.anisotropy = random.log_uniform(1, limits.largest_rate_ratio);
}

void set_generator(const Domain &domain, Input &input)
{
  std::string subdivisions = std::to_string(domain.n_coarse_cells[0]), origin = "0", corner = "Lx";
  for (unsigned axis = 1; axis < domain.dim; ++axis)
  {
    subdivisions += ", " + std::to_string(domain.n_coarse_cells[axis]);
    origin += ", 0";
    corner += ", L" + coordinates[axis];
  }
  input.set("Mesh/Generator", "subdivided_hyper_rectangle");
  input.set("Mesh/Arguments", subdivisions + " : " + origin + " : " + corner + " : true");
}

void draw_further_levels(Random &random, const Domain &domain, Input &input)
{
  const std::string n_levels = std::to_string(random.integer(1, 4 - domain.dim));
  if (domain.cells == Cells::adaptive)
    input.set("Mesh/Adaptive levels", n_levels);
  if (domain.cells == Cells::locally_refined)
  {
    const std::string &last_coordinate = scaled_coordinates[domain.dim - 1];
    input.set("Mesh/Refine where", "X + " + last_coordinate + " < " + number(random.uniform(0.1, 0.7)));
    input.set("Mesh/Local refinements", n_levels);
  }
}
} // namespace

double Domain::rate_ratio(unsigned axis) const
{
  if (axis == 0 || axis >= dim)
    return 1;
  return anisotropy * std::pow(extent[0] / extent[axis], 2);
}

double Domain::rounding_error() const
{
  // This stands for the condition number of diffusion along x alone, on meshes as small as these.
  constexpr double condition_number = 100;
  return condition_number * std::numeric_limits<double>::epsilon() * std::max(rate_ratio(1), rate_ratio(2));
}

Domain draw_domain(Random &random, Problem &problem, const DomainLimits &limits)
{
  Domain domain;
  draw_discretization(random, limits, domain);
  draw_shape(random, limits, problem.length, domain);

  Input &input = problem.input;
  input.set("Dimension", std::to_string(domain.dim));
  for (unsigned axis = 0; axis < domain.dim; ++axis)
  {
    input.add_constant("L" + coordinates[axis], domain.extent[axis]);
    input.add_definition(scaled_coordinates[axis], coordinates[axis] + "/L" + coordinates[axis]);
  }
  if (domain.is_from_file())
  {
    problem.mesh_file = gmsh_text(random, domain);
    input.set("Mesh/File", mesh_file_name);
  }
  else
    set_generator(domain, input);
  input.set("Mesh/Refinements", std::to_string(domain.n_refinements));
  draw_further_levels(random, domain, input);

  input.set("Discretization/Degree", std::to_string(domain.degree));
  if (domain.uses_gauss_lobatto)
  {
    input.set("Discretization/Quadrature", "Gauss-Lobatto");
    problem.excuses.emplace_back("Quadrature");
  }

  constexpr double share_of_parallel_runs = 0.12;
  if (domain.dim > 1 && random.chance(share_of_parallel_runs))
    problem.n_ranks = 2;
  return domain;
}

std::string diffusivity_entry(const Domain &domain, unsigned row, unsigned column, double correlation)
{
  if (row == 0 && column == 0)
    return "D";
  if (row == column)
    return number(domain.anisotropy) + "*D";
  if (row + column == 1 && correlation != 0)
    return number(correlation * std::sqrt(domain.anisotropy)) + "*D";
  return "0";
}

std::string add_diffusivity(Problem &problem, const Domain &domain, double n_diffusion_times,
                            double correlation)
{
  problem.input.add_constant("D", n_diffusion_times * std::pow(domain.extent[0], 2) / problem.end_time);
  if (domain.anisotropy == 1 && correlation == 0)
    return "D";

  std::string tensor;
  for (unsigned row = 0; row < domain.dim; ++row)
    for (unsigned column = 0; column < domain.dim; ++column)
    {
      if (!tensor.empty())
        tensor += column == 0 ? "; " : ", ";
      tensor += diffusivity_entry(domain, row, column, correlation);
    }
  return tensor;
}

void add_wall(Problem &problem, const Domain &domain, unsigned side, const std::string &condition)
{
  const std::string name = (side % 2 == 0 ? "lower_" : "upper_") + coordinates[side / 2];
  const unsigned part = domain.is_from_file() ? side + 1 : side;
  problem.input.append("Model/Boundaries", name);
  problem.input.set("Model/Boundary " + name + "/Parts", std::to_string(part));
  problem.input.set("Model/Boundary " + name + "/u", condition);
}
} // namespace rdsplit::testing::properties
