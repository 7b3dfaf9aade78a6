#pragma once

#include "properties/problem.h"

#include <array>

namespace rdsplit::testing::properties
{
enum class Cells
{
  uniform,
  locally_refined,
  adaptive,
  /// Quadrilaterals or hexahedra whose inner vertices are moved at random.
  distorted,
  /// Triangles or tetrahedra whose vertices lie on a uniform grid.
  simplices
};

/// The choices that a family leaves to draw_domain().
struct DomainLimits
{
  std::vector<Cells> kinds = {Cells::uniform, Cells::locally_refined, Cells::adaptive, Cells::distorted,
                              Cells::simplices};
  unsigned highest_dimension = 3;
  unsigned highest_degree = 3;

  /// The limit of Domain::rate_ratio(). The default allows an aspect ratio of 1e5 or an anisotropy of 1e10.
  double largest_rate_ratio = 1e10;
};

/// A box with a corner at the origin, with its mesh and its elements. Diffusion is slowest along x.
struct Domain
{
  /// Every coarse mesh has this many cells along x, so the multiples of its inverse lie on mesh lines.
  static constexpr unsigned n_coarse_cells_along_x = 4;

  unsigned dim = 1;
  Cells cells = Cells::uniform;
  unsigned degree = 1;
  bool uses_gauss_lobatto = false;
  unsigned n_refinements = 0;
  std::array<unsigned, 3> n_coarse_cells = {n_coarse_cells_along_x, 1, 1};
  std::array<double, 3> extent = {1, 1, 1};

  /// The diffusivity along y and z, divided by that along x.
  double anisotropy = 1;

  bool is_from_file() const { return cells == Cells::distorted || cells == Cells::simplices; }
  double volume() const { return extent[0] * extent[1] * extent[2]; }

  /// Returns the number of cells along an axis, before any local refinement.
  unsigned n_cells(unsigned axis) const { return n_coarse_cells[axis] << n_refinements; }

  /// Returns the rate of diffusion across the box along an axis, divided by that along x.
  double rate_ratio(unsigned axis) const;

  /// Returns the relative error that rounding may cause when rates as different as these are added.
  double rounding_error() const;
};

/// The names of the coordinates that run from 0 to 1 across the box.
inline const std::array<std::string, 3> scaled_coordinates = {"X", "Y", "Z"};

/// Draws a domain and writes its keys. It adds the extents Lx, Ly and Lz as constants, and the scaled
/// coordinates as definitions.
Domain draw_domain(Random &random, Problem &problem, const DomainLimits &limits = {});

/// Adds the constant D, which is the diffusivity along x, and returns the value of a diffusivity key.
/// `n_diffusion_times` is the end time in units of Lx^2/D. The entry xy of the tensor is `correlation` times
/// the geometric mean of the entries xx and yy.
std::string add_diffusivity(Problem &problem, const Domain &domain, double n_diffusion_times,
                            double correlation = 0);

/// Returns the formula for one entry of the tensor that add_diffusivity() makes.
std::string diffusivity_entry(const Domain &domain, unsigned row, unsigned column, double correlation);

/// Gives the species u a condition on one side. The sides 2 k and 2 k + 1 are the two ends of the axis k.
void add_wall(Problem &problem, const Domain &domain, unsigned side, const std::string &condition);

/// Returns the coarse mesh of the domain in the format Gmsh 2.2. The side k is the physical group k + 1.
std::string gmsh_text(Random &random, const Domain &domain);

/// The name by which an input refers to its mesh file.
inline const std::string mesh_file_name = "mesh.msh";
} // namespace rdsplit::testing::properties
