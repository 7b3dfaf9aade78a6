#pragma once

#include "algebra/distributed_matrix.h"
#include "model/model.h"
#include "space/nodes.h"

namespace rdsplit
{
/// The stiffness matrix of one species, without its boundary conditions. All on the same nodes have equal
/// halos.
struct Stiffness
{
  std::shared_ptr<const DistributedMatrix> matrix;
  /// Where the cell Peclet number passes 1, diffusion along the streamlines has been added to bring it back
  /// to 1.
  double largest_peclet_number = 0;
};

Stiffness assemble_stiffness(const Nodes &nodes, const Transport &transport, bool gauss_lobatto, double time);

/// The diffusivity as a tensor. Throws an InputError unless it is symmetric and positive semidefinite.
std::array<Vector3, 3> diffusivity_at(const Transport &transport, unsigned dim, const Vector3 &x,
                                      double time);
} // namespace rdsplit
