#pragma once

#include "space/space.h"

namespace rdsplit
{
/// A node of a boundary face of an owned cell, as a point of a quadrature rule on that face. Its weight is
/// the integral of its shape function.
struct BoundaryPoint
{
  LocalIndex cell;
  /// Its place among the nodes of the cell.
  unsigned place;
  LocalIndex node;
  unsigned boundary_id;
  double weight;
  Vector3 normal;
};

std::vector<BoundaryPoint> boundary_points(const Space &space);

/// For each point, the gradients there of the shape functions of its cell.
std::vector<Vector3> shape_gradients(const Nodes &nodes, const std::vector<BoundaryPoint> &points);
} // namespace rdsplit
