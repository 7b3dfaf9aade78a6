#pragma once

#include "algebra/distributed_matrix.h"
#include "model/model.h"
#include "space/nodes.h"

namespace rdsplit
{
/// How far a matrix is from that of a constant diffusivity on square cells.
struct Unevenness
{
  /// The ratio of the largest to the smallest diffusivity.
  double contrast = 1;
  /// The ratio of the fastest to the slowest direction, measured in cells, in a typical cell.
  double anisotropy = 1;
  /// The part of that which runs across the cells' edges. Elements smear it into the other directions.
  double obliqueness = 1;

  /// About the factors by which a point smoother, and aggregation, can miss a slow mode.
  double for_smoother() const { return contrast * anisotropy; }
  double for_aggregation() const { return contrast * std::max(obliqueness, std::min(anisotropy, 300.)); }
};

/// The stiffness matrix of one species, without its boundary conditions. All on the same nodes have equal
/// halos.
struct Stiffness
{
  std::shared_ptr<const DistributedMatrix> matrix;
  /// Where the cell Peclet number passes 1, diffusion along the streamlines has been added to bring it back
  /// to 1.
  double largest_peclet_number = 0;
  Unevenness unevenness;
  /// Whether Gauss quadrature has stood in for Gauss-Lobatto on some cells.
  bool replaced_gauss_lobatto = false;
};

enum class Quadrature
{
  gauss,
  /// Hexahedra that are not parallelepipeds still get Gauss quadrature. On them the other rule fails the
  /// patch test, so that the solution would not converge.
  gauss_lobatto,
  /// For a preconditioner. On stretched cells this matrix has no positive couplings, which mislead
  /// aggregation.
  gauss_lobatto_everywhere
};

Stiffness assemble_stiffness(const Nodes &nodes, const Transport &transport, Quadrature quadrature,
                             double time);

/// The diffusivity as a tensor. Throws an InputError unless it is symmetric and positive semidefinite.
std::array<Vector3, 3> diffusivity_at(const Transport &transport, unsigned dim, const Vector3 &x,
                                      double time);
} // namespace rdsplit
