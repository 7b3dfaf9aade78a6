#include "space/boundary_points.h"

#include "space/cell_pieces.h"
#include "space/cell_shape.h"

#include <cmath>

namespace rdsplit
{
std::vector<BoundaryPoint> boundary_points(const Space &space)
{
  const Nodes &nodes = space.nodes();
  const unsigned size = nodes.nodes_per_cell();
  CellShape shape(nodes, true);
  CellMap map(nodes);
  std::vector<BoundaryPoint> points;
  for (const BoundaryFace &face : space.boundary_faces())
  {
    shape.move_to(face.cell);
    map.select(face.cell);
    const Piece piece{face.cell, face.face};
    const std::vector<double> weights = shape_integrals(nodes, map, piece);
    for (unsigned i = 0; i < size; ++i)
      if (piece.has_node(nodes, i))
      {
        Vector3 normal = shape.metric(i).inverse[face.face / 2];
        const double length = distance(normal, {});
        for (double &component : normal)
          component /= face.face % 2 == 0 ? -length : length;
        points.push_back(
            {face.cell, i, nodes.cell_nodes[face.cell * size + i], face.boundary_id, weights[i], normal});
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
