#include "mesh/element.h"

#include "base/format.h"

#include <bitset>

namespace rdsplit::meshing
{
namespace
{
std::size_t size_of(CornerSet set)
{
  return std::bitset<8>(set).count();
}

/// The corners of the unit cube whose coordinate d is 1.
constexpr std::array<CornerSet, 3> upper_side{0b10101010, 0b11001100, 0b11110000};
} // namespace

void SortedNumbers::add(std::int64_t number)
{
  for (std::int64_t &held : numbers)
    if (number < held)
      std::swap(number, held);
}

Element::Element(const ElementMesh &mesh, std::size_t index, const std::string &file)
    : dim(mesh.elements[index].shape.dim), n_corners(mesh.elements[index].shape.n_corners()),
      number(mesh.elements[index].number)
{
  const std::string_view order = mesh.elements[index].shape.nodes;

  std::vector<std::pair<CornerSet, Vector3>> inner_nodes;
  std::size_t next = mesh.elements[index].first_node;
  for (std::size_t k = 0; k < order.size(); ++k)
  {
    CornerSet set = 0;
    unsigned corner = 0;
    for (; k < order.size() && order[k] != ' '; ++k)
    {
      corner = order[k] - '0';
      if (!is_simplex() && (corner & 2U) != 0)
        corner ^= 1U;
      set |= 1U << corner;
    }
    const std::int64_t node = mesh.element_nodes[next++];
    const auto found = mesh.nodes.find(node);
    if (found == mesh.nodes.end())
      throw InputError({file},
                       "Element " + std::to_string(number) + " has node " + std::to_string(node) +
                           ", which the file does not define.",
                       "Export the mesh again.");
    if (size_of(set) > 1)
      inner_nodes.emplace_back(set, found->second);
    else
      std::tie(nodes[corner], corners[corner]) = *found;
  }

  // Every format lists edges before faces. What only rounding keeps from being straight is straight.
  is_second_order = !inner_nodes.empty();
  for (const auto &[set, place] : inner_nodes)
  {
    Box box;
    for (unsigned corner = 0; corner < n_corners; ++corner)
      if ((set >> corner & 1U) != 0)
        box.include(corners[corner]);
    if (distance(place, centre(set)) > 1e-8 * box.diagonal())
      bulges.emplace_back(set, plus(place, -1, centre(set)));
  }
}

unsigned Element::neighbour(unsigned corner, unsigned edge) const
{
  return is_simplex() ? (corner + edge + 1) % n_corners : corner ^ 1U << edge;
}

std::vector<CornerSet> Element::faces() const
{
  std::vector<CornerSet> sets(is_simplex() ? n_corners : 2 * dim);
  for (unsigned k = 0; k < sets.size(); ++k)
    sets[k] = all() & (is_simplex() ? ~(1U << k) : k % 2 == 0 ? ~upper_side[k / 2] : upper_side[k / 2]);
  return sets;
}

SortedNumbers Element::key(CornerSet set) const
{
  SortedNumbers numbers;
  for (unsigned corner = 0; corner < n_corners; ++corner)
    if ((set >> corner & 1U) != 0)
      numbers.add(nodes[corner]);
  return numbers;
}

int Element::handedness_at(unsigned corner) const
{
  Tangents edges{};
  for (unsigned edge = 0; edge < dim; ++edge)
    edges[edge] = plus(corners[neighbour(corner, edge)], -1, corners[corner]);
  return meshing::handedness(edges, dim);
}

int Element::handedness() const
{
  if (!is_simplex())
    return meshing::handedness(corners, dim);
  for (unsigned corner = 1; corner < n_corners; ++corner)
    if (handedness_at(corner) == 0)
      return 0;
  return handedness_at(0);
}

Vector3 Element::reference_centre(CornerSet set) const
{
  Vector3 xi{};
  for (unsigned d = 0; d < dim; ++d)
    xi[d] = static_cast<double>(size_of(set & (is_simplex() ? 2U << d : upper_side[d]))) / size_of(set);
  return xi;
}

double Element::basis(CornerSet set, const Vector3 &xi) const
{
  double value = 1;
  if (is_simplex())
  {
    for (unsigned corner = 0; corner < n_corners; ++corner)
      if ((set >> corner & 1U) != 0)
        value *= size_of(set) * (corner == 0 ? 1 - xi[0] - xi[1] - xi[2] : xi[corner - 1]);
  }
  else
    for (unsigned d = 0; d < dim; ++d)
    {
      const bool is_low = (set & ~upper_side[d]) != 0, is_high = (set & upper_side[d]) != 0;
      value *= is_low && is_high ? 4 * xi[d] * (1 - xi[d]) : is_high ? xi[d] : 1 - xi[d];
    }
  return value;
}

Vector3 Element::position(const Vector3 &xi) const
{
  Vector3 x{};
  for (unsigned corner = 0; corner < n_corners; ++corner)
    x = plus(x, basis(1U << corner, xi), corners[corner]);
  for (const auto &[set, bulge] : bulges)
    x = plus(x, basis(set, xi), bulge);
  return x;
}

std::string Element::description() const
{
  return "Element " + std::to_string(number) + ", near " + format(centre(all()), dim) + ",";
}
} // namespace rdsplit::meshing
