#include "space/error_indicator.h"

#include "base/vector3.h"

namespace rdsplit
{
namespace
{
/// The derivatives of the place and of a function along the edges of a cell that meet at a vertex.
template <unsigned dim>
class Vertex
{
public:
  Vertex(const Nodes &nodes, const std::vector<double> &values) : nodes(nodes), values(values)
  {
    // The slopes of the Lagrange polynomials at 0. Those at 1 are their mirror images.
    const std::vector<double> &points = nodes.unit_points;
    for (unsigned i = 1; i <= nodes.degree; ++i)
    {
      slopes[i] = 1 / points[i];
      for (unsigned j = 1; j <= nodes.degree; ++j)
        if (j != i)
          slopes[i] *= points[j] / (points[j] - points[i]);
    }
    for (unsigned d = dim; d < 3; ++d)
      edges[d][d] = 1;
  }

  /// Returns false at a hanging node, whose neighbours are not all known.
  bool move_to(std::size_t cell, unsigned corner)
  {
    const int n = static_cast<int>(nodes.degree) + 1;
    const std::array<int, 3> strides{1, n, n * n};
    const LocalIndex *here = &nodes.cell_nodes[cell * nodes.nodes_per_cell()];
    for (unsigned d = 0; d < dim; ++d)
      here += (corner >> d & 1) * nodes.degree * strides[d];
    node = *here;
    if (node >= nodes.halo.n_local())
      return false;

    const Vector3 origin = nodes.position(node);
    for (unsigned d = 0; d < dim; ++d)
    {
      const int inwards = (corner >> d & 1) != 0 ? -strides[d] : strides[d];
      edges[d] = {};
      rises[d] = 0;
      for (int i = 1; i < n; ++i)
      {
        edges[d] = plus(edges[d], slopes[i], difference(nodes.position(here[i * inwards]), origin));
        rises[d] += slopes[i] * (values[here[i * inwards]] - values[node]);
      }
    }
    return true;
  }

  Vector3 gradient() const
  {
    Vector3 sum{};
    for (unsigned d = 0; d < dim; ++d)
      sum = plus(sum, rises[d], cross(edges[(d + 1) % 3], edges[(d + 2) % 3]));
    return plus({}, 1 / dot(edges[0], cross(edges[1], edges[2])), sum);
  }

  LocalIndex node = 0;
  std::array<Vector3, 3> edges{};
  Vector3 rises{};

private:
  const Nodes &nodes;
  const std::vector<double> &values;
  std::array<double, most_nodes_per_line> slopes{};
};

template <unsigned dim>
std::vector<double> errors_in(const Nodes &nodes, const std::vector<double> &values)
{
  Vertex<dim> vertex(nodes, values);
  const std::size_t n_cells = nodes.n_cells();

  // The sums of the gradients' components at each node, and then the number of its cells.
  std::vector<std::vector<double>> sums(dim + 1, std::vector<double>(nodes.halo.n_local()));
  for (std::size_t cell = 0; cell < n_cells; ++cell)
    for (unsigned corner = 0; corner < 1U << dim; ++corner)
      if (vertex.move_to(cell, corner))
      {
        const Vector3 gradient = vertex.gradient();
        for (unsigned d = 0; d < dim; ++d)
          sums[d][vertex.node] += gradient[d];
        sums[dim][vertex.node] += 1;
      }
  for (std::vector<double> &sum : sums)
  {
    nodes.halo.add_to_owners(sum.data() + nodes.n_owned(), sum.data());
    nodes.halo.fetch(sum.data(), sum.data() + nodes.n_owned());
  }

  // On an edge of length h, the two gradients differ by h u'' / 2.
  std::vector<double> errors(n_cells);
  for (std::size_t cell = 0; cell < n_cells; ++cell)
    for (unsigned corner = 0; corner < 1U << dim; ++corner)
      if (vertex.move_to(cell, corner))
      {
        Vector3 mean{};
        for (unsigned d = 0; d < dim; ++d)
          mean[d] = sums[d][vertex.node] / sums[dim][vertex.node];
        double error = 0;
        for (unsigned d = 0; d < dim; ++d)
          error += std::abs(dot(mean, vertex.edges[d]) - vertex.rises[d]) / 4;
        errors[cell] = std::max(errors[cell], error);
      }
  return errors;
}
} // namespace

std::vector<double> interpolation_errors(const Nodes &nodes, const std::vector<double> &complete)
{
  if (nodes.dim == 1)
    return errors_in<1>(nodes, complete);
  return nodes.dim == 2 ? errors_in<2>(nodes, complete) : errors_in<3>(nodes, complete);
}
} // namespace rdsplit
