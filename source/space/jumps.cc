#include "space/jumps.h"

#include "formula/structure.h"
#include "space/cell_shape.h"

#include <numeric>
#include <string_view>

namespace rdsplit
{
namespace
{
/// The samples in a control volume are the lattice k (1, 19, 27) / 64, whose 64 points differ in each
/// coordinate. So the share of a side is right to 1 / 128 where the jump follows an axis.
constexpr unsigned n_samples = 64;
constexpr std::array<unsigned, 3> lattice{1, 19, 27};
/// A jump this close to a node, in units of the cell, runs through the node.
constexpr double nudge = 1e-6;

/// The part of a node's control volume in one piece that lies on one side.
struct Part
{
  GlobalIndex node;
  /// A hash of the switches' values.
  std::size_t side;
  double weight;
  Vector3 place;
};

class SideFinder
{
public:
  SideFinder(const Nodes &nodes, const std::vector<Formula> &switches)
      : nodes(nodes), program(switches), n_switches(switches.size()), map(nodes), cuts{0}
  {
    for (const double weight : gauss_lobatto_rule(nodes.degree + 1).weights)
      cuts.push_back(cuts.back() + weight);
  }

  std::vector<std::size_t> sides_of(const std::vector<Vector3> &places) const
  {
    const std::size_t n = places.size();
    std::vector<double> variables(3 * n), values(n_switches * n), column(n_switches);
    for (std::size_t k = 0; k < n; ++k)
      for (unsigned d = 0; d < 3; ++d)
        variables[d * n + k] = places[k][d];
    program.evaluate(variables.data(), values.data(), n);

    std::vector<std::size_t> sides(n);
    for (std::size_t k = 0; k < n; ++k)
    {
      // Adding zero turns -0 into 0.
      for (std::size_t j = 0; j < n_switches; ++j)
        column[j] = values[j * n + k] + 0.;
      sides[k] = std::hash<std::string_view>()(
          {reinterpret_cast<const char *>(column.data()), n_switches * sizeof(double)});
    }
    return sides;
  }

  /// Adds the parts of a piece to the lists for the nodes' owners.
  void divide(const Piece &piece, std::vector<std::vector<Part>> &outgoing)
  {
    map.select(piece.cell);
    const std::vector<double> weights = shape_integrals(nodes, map, piece);
    for (unsigned place = 0; place < weights.size(); ++place)
    {
      if (!piece.has_node(nodes, place))
        continue;
      const std::vector<Vector3> samples = sample(piece, place);
      const std::vector<std::size_t> sides = sides_of(samples);
      std::vector<Part> parts;
      for (std::size_t k = 0; k < samples.size(); ++k)
        add(parts, {0, sides[k], k == 0 ? 0 : weights[place] / n_samples, samples[k]}, samples[0]);

      nodes.expand(nodes.cell_nodes[piece.cell * weights.size() + place],
                   [&](LocalIndex node, double share)
                   {
                     const GlobalIndex global = nodes.halo.global(node);
                     for (const Part &part : parts)
                       outgoing[nodes.halo.partition().owner(global)].push_back(
                           {global, part.side, share * part.weight, part.place});
                   });
    }
  }

  /// Merges a part with the one on its side, and keeps the place that is nearer to the node.
  static void add(std::vector<Part> &parts, const Part &part, const Vector3 &node)
  {
    const auto same =
        std::find_if(parts.begin(), parts.end(), [&](const Part &known) { return known.side == part.side; });
    if (same == parts.end())
      return parts.push_back(part);
    same->weight += part.weight;
    if (std::pair(distance(part.place, node), part.place) <
        std::pair(distance(same->place, node), same->place))
      same->place = part.place;
  }

private:
  /// A place just beside the node, and then the lattice in its control volume.
  std::vector<Vector3> sample(const Piece &piece, unsigned place) const
  {
    const Box unit = piece.unit_box(nodes.dim);
    Vector3 beside = unit.lower;
    std::vector<Vector3> references(n_samples, unit.lower);
    for (unsigned d = 0; d < nodes.dim; ++d, place /= nodes.degree + 1)
    {
      if (unit.extent(d) == 0)
        continue;
      const unsigned i = place % (nodes.degree + 1);
      beside[d] = std::clamp(nodes.unit_points[i], nudge, 1 - nudge);
      for (unsigned k = 0; k < n_samples; ++k)
        references[k][d] = cuts[i] + (cuts[i + 1] - cuts[i]) * (k * lattice[d] % n_samples + 0.5) / n_samples;
    }

    std::vector<Vector3> places{map.position(beside)};
    for (const Vector3 &reference : references)
      places.push_back(map.position(reference));
    return places;
  }

  const Nodes &nodes;
  FormulaProgram program;
  std::size_t n_switches;
  CellMap map;
  /// The control volume of node i reaches from `cuts[i]` to `cuts[i + 1]` in each reference coordinate.
  std::vector<double> cuts;
};

std::vector<Piece> pieces_at_jumps(const PieceTree &pieces, const std::vector<Formula> &switches)
{
  const std::vector<FormulaBounds> bounds(switches.begin(), switches.end());
  // A hanging node passes its share to masters that lie up to a cell away.
  const bool has_hanging_nodes = pieces.nodes.comm().any(pieces.nodes.constraints.n_rows() > 0);
  const double margin = has_hanging_nodes ? 1 + nudge : nudge;
  return pieces.find(
      [&](const PieceTree::Group &group)
      {
        const Box places{plus(group.places.lower, -margin, group.cell_extent),
                         plus(group.places.upper, margin, group.cell_extent)};
        const FormulaBounds::Variables variables = variables_within(places, {}, group.normals);
        return std::any_of(bounds.begin(), bounds.end(),
                           [&](const FormulaBounds &one) { return one(variables).value.width() > 0; });
      });
}
} // namespace

Sides find_sides(const PieceTree &pieces, const std::vector<Formula> &switches, const double *totals)
{
  const Nodes &nodes = pieces.nodes;
  SideFinder finder(nodes, switches);
  std::vector<std::vector<Part>> outgoing(nodes.comm().size());
  for (const Piece &piece : pieces_at_jumps(pieces, switches))
    finder.divide(piece, outgoing);

  std::map<LocalIndex, std::vector<Part>> parts_of_node;
  for (const std::vector<Part> &received : nodes.comm().exchange(outgoing))
    for (const Part &part : received)
    {
      const LocalIndex node = nodes.halo.local(part.node);
      SideFinder::add(parts_of_node[node], part, nodes.position(node));
    }

  constexpr double least_share = 1e-9;
  Sides result;
  for (const auto &[node, parts] : parts_of_node)
  {
    // The pieces that no jump touches lie on the node's own side, which gets what the others leave.
    const std::size_t own_side = finder.sides_of({nodes.position(node)})[0];
    Side own{nodes.position(node), 1};
    std::vector<Side> sides;
    for (const Part &part : parts)
      if (part.side == own_side)
        own.place = part.place;
      else if (const double share = std::min(part.weight / totals[node], own.share); share > least_share)
      {
        sides.push_back({part.place, share});
        own.share -= share;
      }
    if (sides.empty())
      continue;
    if (own.share > least_share)
      sides.push_back(own);
    std::sort(sides.begin(), sides.end(),
              [](const Side &a, const Side &b)
              { return std::tie(b.share, a.place) < std::tie(a.share, b.place); });
    result[node] = std::move(sides);
  }
  return result;
}

void interpolate(const Space &space, const Coefficient &coefficient, double *values)
{
  const Nodes &nodes = space.nodes();
  const std::vector<Formula> switches = coefficient.switches();
  const Sides at_jumps =
      switches.empty() ? Sides() : find_sides(PieceTree(space), switches, nodes.mass.data());
  nodes.comm().together(
      [&]
      {
        coefficient.evaluate(nodes.positions, nullptr, 0, values);
        for (const auto &[node, sides] : at_jumps)
        {
          values[node] = 0;
          for (const Side &side : sides)
            values[node] += side.share * coefficient(side.place, 0);
        }
      });
}

Fields reaction_places(const Space &space, const std::vector<Formula> &rates, unsigned n_further_sides)
{
  const Nodes &nodes = space.nodes();
  Fields places(3 + n_further_sides * variable::per_side, nodes.n_owned());
  std::copy_n(nodes.positions[0], 3 * padded(nodes.n_owned()), places[0]);
  for (const auto &[node, sides] : find_sides(PieceTree(space), switches_in_place(rates), nodes.mass.data()))
  {
    for (unsigned d = 0; d < 3; ++d)
      places[d][node] = sides[0].place[d];
    // Sides beyond these count as the largest. They occur where jumps meet, on too few nodes to cost an
    // order.
    for (std::size_t k = 1; k < sides.size() && k <= n_further_sides; ++k)
    {
      const std::size_t first = 3 + (k - 1) * variable::per_side;
      for (unsigned d = 0; d < 3; ++d)
        places[first + d][node] = sides[k].place[d] - sides[0].place[d];
      places[first + 3][node] = sides[k].share;
    }
  }
  return places;
}
} // namespace rdsplit
