#include "space/stiffness.h"

#include "base/format.h"
#include "space/cell_shape.h"

#include <cmath>
#include <numeric>

namespace rdsplit
{
namespace
{
using Tensor = std::array<Vector3, 3>;

bool is_admissible(const Tensor &a)
{
  const double size = a[0][0] + a[1][1] + a[2][2], slack = 1e-12 * size;
  double determinant = 0;
  for (unsigned i = 0; i < 3; ++i)
  {
    const unsigned j = (i + 1) % 3, k = (i + 2) % 3;
    if (a[i][i] < 0 || std::abs(a[i][j] - a[j][i]) > slack ||
        a[i][i] * a[j][j] - a[i][j] * a[j][i] < -slack * size)
      return false;
    determinant += a[0][i] * (a[1][j] * a[2][k] - a[1][k] * a[2][j]);
  }
  return determinant >= -slack * size * size;
}

/// Integrates the weak form of -div(a grad u) + velocity . grad u over one cell after the other.
class CellIntegrator
{
public:
  CellIntegrator(const Nodes &nodes, const Transport &transport, Quadrature quadrature, double time)
      : chosen_rule(nodes, quadrature != Quadrature::gauss), gauss_rule(nodes, false), nodes(nodes),
        transport(transport), time(time), size(nodes.nodes_per_cell()), quadrature(quadrature)
  {
    for (const auto *list : {&transport.diffusivity, &transport.velocity})
      for (const Coefficient &coefficient : *list)
      {
        varies |= coefficient.varies_in_space();
        jumps |= coefficient.formula() == nullptr || !coefficient.switches().empty();
      }
  }

  /// Appends the cell's matrix, unless it equals the one before.
  void integrate(std::size_t cell, std::vector<double> &matrices)
  {
    if (!chosen_rule.move_to(cell) && !varies && !matrices.empty())
      return tally_cell();
    shape = quadrature == Quadrature::gauss_lobatto && nodes.dim == 3 && !chosen_rule.is_affine()
                ? &gauss_rule
                : &chosen_rule;
    if (shape != &chosen_rule)
    {
      shape->move_to(cell);
      replaced_gauss_lobatto = true;
    }
    matrices.resize(matrices.size() + size * size);
    double *const matrix = &matrices[matrices.size() - size * size];
    for (unsigned q = 0; q < size; ++q)
      if (size == 4)
        add_point<4>(q, matrix);
      else if (size == 8)
        add_point<8>(q, matrix);
      else
        add_point<0>(q, matrix);
    tally_cell();

    // Entries that vanish but for rounding would widen the stencil.
    for (unsigned i = 0; i < size; ++i)
      for (unsigned j = 0; j < size; ++j)
        if (std::abs(matrix[i * size + j]) < 1e-15 * std::abs(matrix[i * size + i]))
          matrix[i * size + j] = 0;
  }

  /// Collective.
  Unevenness unevenness() const
  {
    const Communicator &comm = nodes.comm();
    const double contrast = comm.max(largest_trace) / std::max(comm.min(smallest_trace), 1e-300);
    return {std::clamp(contrast, 1., 1e100), typical(sums.anisotropy), typical(sums.obliqueness)};
  }

  double largest_peclet_number = 0;
  bool replaced_gauss_lobatto = false;

private:
  /// Fourth roots of the measures of `Unevenness`. In a mean of such roots, a few slivers count for little,
  /// and a layer of thin cells for much.
  struct Roots
  {
    double anisotropy = 0, obliqueness = 0;
  };

  double typical(double sum_of_roots) const
  {
    return std::pow(nodes.comm().sum(sum_of_roots) / nodes.comm().sum(static_cast<double>(nodes.n_cells())),
                    4);
  }

  void tally_cell()
  {
    sums.anisotropy += of_cell.anisotropy;
    sums.obliqueness += of_cell.obliqueness;
  }

  /// A Gauss-Lobatto point may lie on a jump of the coefficients. It takes the values of its own cell.
  Vector3 place_of(unsigned q) const
  {
    constexpr double nudge = 1e-6;
    const Vector3 x = shape->position(q);
    return quadrature != Quadrature::gauss && jumps
               ? plus(x, nudge, difference(shape->position(size - 1 - q), x))
               : x;
  }

  /// From the diffusivity g in reference coordinates: about the ratio of its extreme eigenvalues, and the
  /// product of its diagonal over its determinant.
  Roots measure(const CellMetric &metric) const
  {
    Tensor g{};
    double trace = 0;
    for (unsigned d = 0; d < nodes.dim; ++d)
    {
      const Vector3 flux{dot(diffusivity[0], metric.inverse[d]), dot(diffusivity[1], metric.inverse[d]),
                         dot(diffusivity[2], metric.inverse[d])};
      for (unsigned e = 0; e < nodes.dim; ++e)
        g[d][e] = dot(metric.inverse[e], flux);
      trace += g[d][d];
    }
    if (!(trace > 0))
      return {1, 1};
    for (unsigned d = 0; d < 3; ++d)
      g[d] = plus({}, nodes.dim / trace, g[d]);
    for (unsigned d = nodes.dim; d < 3; ++d)
      g[d][d] = 1;

    double minors = 0;
    for (unsigned d = 0; d < 3; ++d)
      minors += cross(g[(d + 1) % 3], g[(d + 2) % 3])[d];
    constexpr double rounding = 1e-16;
    const double diagonal = g[0][0] * g[1][1] * g[2][2];
    const double determinant = std::max(dot(g[0], cross(g[1], g[2])), rounding * diagonal);
    const double ratio = determinant > rounding * minors ? minors / (3 * determinant) : 1 / rounding;
    return {std::sqrt(std::sqrt(ratio)), diagonal > 0 ? std::sqrt(std::sqrt(diagonal / determinant)) : 1};
  }

  /// `known_size`, unless 0, lets the compiler unroll the loops.
  template <unsigned known_size>
  void add_point(unsigned q, double *__restrict matrix)
  {
    const unsigned size = known_size > 0 ? known_size : this->size;
    constexpr unsigned room =
        known_size > 0 ? known_size : most_nodes_per_line * most_nodes_per_line * most_nodes_per_line;
    if (varies || !evaluated)
    {
      const Vector3 x = place_of(q);
      diffusivity = diffusivity_at(transport, nodes.dim, x, time);
      for (std::size_t d = 0; d < transport.velocity.size(); ++d)
        velocity[d] = transport.velocity[d](x, time);
      evaluated = true;
      const double trace = diffusivity[0][0] + diffusivity[1][1] + diffusivity[2][2];
      smallest_trace = std::min(smallest_trace, trace);
      largest_trace = std::max(largest_trace, trace);
    }
    const CellMetric metric = shape->metric(q);
    if (q == 0)
      of_cell = measure(metric);
    const double weight = metric.determinant * shape->reference.weights[q];
    const double upwinding = transport.velocity.empty() ? 0 : streamline_diffusion(metric);
    std::array<double, room> gx, gy, gz;
    for (unsigned i = 0; i < size; ++i)
    {
      const Vector3 gradient = metric.gradient(shape->reference.gradients[q * size + i]);
      gx[i] = gradient[0];
      gy[i] = gradient[1];
      gz[i] = gradient[2];
    }
    for (unsigned i = 0; i < size; ++i)
    {
      const Vector3 gradient{gx[i], gy[i], gz[i]};
      const double carried = shape->reference.values[q * size + i] + upwinding * dot(velocity, gradient);
      Vector3 flux;
      for (unsigned d = 0; d < 3; ++d)
        flux[d] = weight * (dot(diffusivity[d], gradient) + carried * velocity[d]);
      for (unsigned j = 0; j < size; ++j)
        matrix[i * size + j] += flux[0] * gx[j] + flux[1] * gy[j] + flux[2] * gz[j];
    }
  }

  /// The least c for which a + c v v^T has a Peclet number |v| h / (2 a) of at most 1 along the flow, with h
  /// the distance of the nodes in that direction.
  double streamline_diffusion(const CellMetric &metric)
  {
    double crossings = 0, along = 0;
    for (unsigned d = 0; d < 3; ++d)
    {
      crossings = std::max(crossings, nodes.degree * std::abs(dot(metric.inverse[d], velocity)));
      along += velocity[d] * dot(diffusivity[d], velocity);
    }
    if (crossings == 0)
      return 0;
    const double peclet_number = std::pow(dot(velocity, velocity), 2) / (2 * crossings * along);
    largest_peclet_number = std::max(largest_peclet_number, peclet_number);
    return std::max(0., 1 - 1 / peclet_number) / (2 * crossings);
  }

  CellShape chosen_rule, gauss_rule;
  /// The one of these two that serves the cell.
  CellShape *shape = nullptr;
  const Nodes &nodes;
  const Transport &transport;
  double time;
  unsigned size;
  Quadrature quadrature;
  bool varies = false, jumps = false, evaluated = false;
  Roots of_cell, sums;
  double smallest_trace = Box::far, largest_trace = 0;
  Tensor diffusivity{};
  Vector3 velocity{};
};

/// For each local node, its places in `cell_nodes`.
struct Incidence
{
  explicit Incidence(const Nodes &nodes) : starts(nodes.n_local() + 2), places(nodes.cell_nodes.size())
  {
    for (const LocalIndex node : nodes.cell_nodes)
      ++starts[node + 2];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    for (LocalIndex place = 0; place < places.size(); ++place)
      places[starts[nodes.cell_nodes[place] + 1]++] = place;
  }

  std::vector<LocalIndex> starts, places;
};
} // namespace

Tensor diffusivity_at(const Transport &transport, unsigned dim, const Vector3 &x, double time)
{
  const std::vector<Coefficient> &entries = transport.diffusivity;
  Tensor a{};
  const double first = entries[0](x, time);
  for (unsigned i = 0; i < dim; ++i)
    for (unsigned j = 0; j < dim; ++j)
      a[i][j] = entries.size() > 1 ? entries[i * dim + j](x, time) : i == j ? first : 0;
  if (!is_admissible(a))
    throw InputError(entries[0].location(),
                     std::string("The diffusivity is ") +
                         (entries.size() == 1 ? "negative" : "indefinite or unsymmetric") + " at " +
                         format(x, dim) + ", t = " + format(time) + ".",
                     "It must be symmetric and have no negative eigenvalue anywhere in the domain.");
  return a;
}

Stiffness assemble_stiffness(const Nodes &nodes, const Transport &transport, Quadrature quadrature,
                             double time)
{
  const LocalIndex size = nodes.nodes_per_cell();
  CellIntegrator integrator(nodes, transport, quadrature, time);
  std::vector<double> matrices;
  matrices.reserve(nodes.n_cells() * size * size);
  std::vector<LocalIndex> matrix_of(nodes.n_cells());
  nodes.comm().together(
      [&]
      {
        for (std::size_t cell = 0; cell < nodes.n_cells(); ++cell)
        {
          integrator.integrate(cell, matrices);
          matrix_of[cell] = static_cast<LocalIndex>(matrices.size() / (size * size) - 1);
        }
      });

  // Each row collects from the cells around its node, and from those around the nodes that hang on it.
  const std::size_t n_rows = nodes.halo.n_local();
  const Incidence incidence(nodes);
  const SparseRows dependents = transpose(nodes.constraints, nodes.constraints.n_rows() > 0 ? n_rows : 0);
  SparseRows rows;
  rows.reserve(n_rows, nodes.cell_nodes.size() * size);
  RowSummer summer(rows, n_rows);
  for (std::size_t row = 0; row < n_rows; ++row)
  {
    // Ghost rows keep their zeros, so that the halo does not depend on the coefficients.
    const bool keep_zeros = row >= nodes.n_owned();
    const auto collect = [&](std::size_t node, double weight)
    {
      for (LocalIndex k = incidence.starts[node]; k < incidence.starts[node + 1]; ++k)
      {
        const LocalIndex cell = incidence.places[k] / size, i = incidence.places[k] % size;
        const double *const entries = &matrices[(std::size_t{matrix_of[cell]} * size + i) * size];
        for (LocalIndex j = 0; j < size; ++j)
          if (entries[j] != 0 || keep_zeros)
            nodes.expand(nodes.cell_nodes[cell * size + j], [&](LocalIndex column, double share)
                         { summer.add(column, weight * share * entries[j]); });
      }
    };
    collect(row, 1);
    if (dependents.n_rows() > 0)
      dependents.for_row(row, [&](LocalIndex hanging, double weight) { collect(n_rows + hanging, weight); });
    rows.end_row();
  }
  return {std::make_shared<DistributedMatrix>(sum_at_owners(std::move(rows), nodes.halo, nodes.halo)),
          nodes.comm().max(integrator.largest_peclet_number), integrator.unevenness(),
          nodes.comm().any(integrator.replaced_gauss_lobatto)};
}
} // namespace rdsplit
