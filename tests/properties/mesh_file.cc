#include "properties/domain.h"

#include <algorithm>

namespace rdsplit::testing::properties
{
namespace
{
/// The position of a vertex in the grid of the coarse mesh.
using Vertex = std::array<unsigned, 3>;
using Element = std::vector<Vertex>;

/// An inner vertex moves by at most this fraction of a cell along each axis, which keeps the cells convex.
constexpr double largest_shift = 0.15;

/// The physical group of the cells follows those of the six sides.
constexpr unsigned group_of_cells = 7;

/// Lists the vertices of the grid, with x running fastest.
std::vector<Vertex> list_vertices(const Domain &domain)
{
  const unsigned n_layers = domain.dim == 3 ? domain.n_coarse_cells[2] : 0;
  std::vector<Vertex> vertices;
  for (unsigned k = 0; k <= n_layers; ++k)
    for (unsigned j = 0; j <= domain.n_coarse_cells[1]; ++j)
      for (unsigned i = 0; i <= domain.n_coarse_cells[0]; ++i)
        vertices.push_back({i, j, k});
  return vertices;
}

bool lies_on_side(const Domain &domain, const Vertex &vertex, unsigned side)
{
  const unsigned axis = side / 2;
  return vertex[axis] == (side % 2) * domain.n_coarse_cells[axis];
}

/// Returns the quadrilateral or hexahedron whose lowest corner is given, in Gmsh's order of the vertices.
Element box_at(const Vertex &corner, unsigned dim)
{
  const auto [i, j, k] = corner;
  Element box;
  for (unsigned layer = k; layer < k + dim - 1; ++layer)
    box.insert(box.end(), {{i, j, layer}, {i + 1, j, layer}, {i + 1, j + 1, layer}, {i, j + 1, layer}});
  return box;
}

/// Splits a box into simplices, one for each path along its edges from the lowest corner to the highest.
/// This is Kuhn's triangulation, in which the faces of neighbouring boxes match.
std::vector<Element> simplices_at(const Vertex &corner, unsigned dim)
{
  std::vector<Element> simplices;
  std::array<unsigned, 3> axes = {0, 1, 2};
  do
  {
    Element path = {corner};
    for (unsigned step = 0; step < dim; ++step)
    {
      Vertex next = path.back();
      ++next[axes[step]];
      path.push_back(next);
    }
    simplices.push_back(path);
  } while (std::next_permutation(axes.begin(), axes.begin() + dim));
  return simplices;
}

std::vector<Element> list_cells(const Domain &domain)
{
  std::vector<Element> cells;
  for (const Vertex &corner : list_vertices(domain))
  {
    bool is_lowest_corner = true;
    for (unsigned axis = 0; axis < domain.dim; ++axis)
      is_lowest_corner = is_lowest_corner && corner[axis] < domain.n_coarse_cells[axis];
    if (!is_lowest_corner)
      continue;
    if (domain.cells == Cells::simplices)
      for (const Element &simplex : simplices_at(corner, domain.dim))
        cells.push_back(simplex);
    else
      cells.push_back(box_at(corner, domain.dim));
  }
  return cells;
}

/// Returns the face that a cell has on a side of the domain, or no vertices if it has none.
Element face_on_side(const Domain &domain, const Element &cell, unsigned side)
{
  Element face;
  for (const Vertex &vertex : cell)
    if (lies_on_side(domain, vertex, side))
      face.push_back(vertex);
  if (face.size() < domain.dim)
    return {};

  // Sorting puts a quadrilateral into lexicographic order, and the swap turns that into a cycle.
  std::sort(face.begin(), face.end());
  if (face.size() == 4)
    std::swap(face[2], face[3]);
  return face;
}

std::string node_line(Random &random, const Domain &domain, const Vertex &vertex)
{
  bool moves = domain.cells == Cells::distorted;
  for (unsigned side = 0; side < 2 * domain.dim; ++side)
    moves = moves && !lies_on_side(domain, vertex, side);

  std::string line;
  for (unsigned axis = 0; axis < vertex.size(); ++axis)
  {
    double position = vertex[axis];
    if (moves && axis < domain.dim)
      position += random.uniform(-largest_shift, largest_shift);
    line += number(position / domain.n_coarse_cells[axis] * domain.extent[axis]) + " ";
  }
  return line;
}

std::string element_line(const Domain &domain, const Element &element, unsigned element_dim, unsigned group)
{
  // Gmsh's number for the type of an element follows from its dimension and its number of vertices.
  static const std::map<std::pair<unsigned, std::size_t>, unsigned> types = {
      {{1, 2}, 1}, {{2, 3}, 2}, {{2, 4}, 3}, {{3, 4}, 4}, {{3, 8}, 5}};

  // The two tags are the physical group and the geometrical entity.
  std::ostringstream line;
  line << types.at({element_dim, element.size()}) << " 2 " << group << ' ' << group;
  for (const auto &[i, j, k] : element)
    line << ' ' << 1 + i + (domain.n_coarse_cells[0] + 1) * (j + (domain.n_coarse_cells[1] + 1) * k);
  return line.str();
}

std::string numbered_section(const std::string &name, const Keys &lines)
{
  std::string text = "$" + name + "\n" + std::to_string(lines.size()) + "\n";
  for (std::size_t k = 0; k < lines.size(); ++k)
    text += std::to_string(k + 1) + " " + lines[k] + "\n";
  return text + "$End" + name + "\n";
}
} // namespace

std::string gmsh_text(Random &random, const Domain &domain)
{
  Keys nodes, elements;
  for (const Vertex &vertex : list_vertices(domain))
    nodes.push_back(node_line(random, domain, vertex));
  for (const Element &cell : list_cells(domain))
  {
    elements.push_back(element_line(domain, cell, domain.dim, group_of_cells));
    for (unsigned side = 0; side < 2 * domain.dim; ++side)
      if (const Element face = face_on_side(domain, cell, side); !face.empty())
        elements.push_back(element_line(domain, face, domain.dim - 1, side + 1));
  }
  return "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n" + numbered_section("Nodes", nodes) +
         numbered_section("Elements", elements);
}
} // namespace rdsplit::testing::properties
