#include "space/boundary_points.h"

#include "space/cell_shape.h"

#include <cmath>

namespace rdsplit
{
std::vector<BoundaryPoint> boundary_points(const Space &space)
{
  const Nodes &nodes = space.nodes();
  const unsigned n = nodes.degree + 1;
  CellShape shape(nodes, true);
  const ReferenceCell &reference = shape.reference;
  std::vector<BoundaryPoint> points;
  for (const BoundaryFace &face : space.boundary_faces())
  {
    shape.move_to(face.cell);
    const unsigned direction = face.face / 2, layer = face.face % 2 * nodes.degree;
    const unsigned stride = direction == 0 ? 1 : direction == 1 ? n : n * n;
    for (unsigned i = 0; i < reference.size; ++i)
      if (i / stride % n == layer)
      {
        const CellMetric metric = shape.metric(i);
        Vector3 normal = metric.inverse[direction];
        const double length = std::sqrt(dot(normal, normal));
        for (double &component : normal)
          component /= layer == 0 ? -length : length;
        points.push_back({face.cell, i, nodes.cell_nodes[face.cell * reference.size + i], face.boundary_id,
                          metric.determinant * length * reference.weights[i] / reference.line_weights[layer],
                          normal});
      }
  }
  return points;
}

std::vector<Vector3> shape_gradients(const Nodes &nodes, const std::vector<BoundaryPoint> &points)
{
  CellShape shape(nodes, true);
  const unsigned size = shape.reference.size;
  std::vector<Vector3> gradients;
  for (const BoundaryPoint &point : points)
  {
    shape.move_to(point.cell);
    const CellMetric metric = shape.metric(point.place);
    for (unsigned i = 0; i < size; ++i)
      gradients.push_back(metric.gradient(shape.reference.gradients[point.place * size + i]));
  }
  return gradients;
}
} // namespace rdsplit
