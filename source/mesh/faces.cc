#include "mesh/faces.h"

#include "base/format.h"

#include <cmath>

namespace rdsplit::meshing
{
namespace
{
bool has(CornerSet set, unsigned corner)
{
  return (set >> corner & 1U) != 0;
}

/// On which side of its face the cell lies, seen from the face's lowest node, and that node's neighbours in
/// the face.
std::pair<int, SortedNumbers> side_of(const Element &cell, CornerSet face)
{
  const auto precedes = [&](unsigned a, unsigned b)
  { return std::pair(!has(face, a), cell.nodes[a]) < std::pair(!has(face, b), cell.nodes[b]); };
  unsigned lowest = 0;
  for (unsigned corner = 1; corner < cell.n_corners; ++corner)
    lowest = std::min(lowest, corner, precedes);

  int side = cell.handedness_at(lowest);
  CornerSet neighbours = 0;
  for (unsigned edge = 0; edge < cell.dim; ++edge)
  {
    neighbours |= 1U << cell.neighbour(lowest, edge);
    for (unsigned earlier = 0; earlier < edge; ++earlier)
      if (precedes(cell.neighbour(lowest, edge), cell.neighbour(lowest, earlier)))
        side = -side;
  }
  return {side, cell.key(neighbours & face)};
}

/// Finds boundary nodes that lie on other boundary nodes, or in the middle of boundary edges.
void check_seams(const std::vector<Element> &cells, const std::vector<Face> &faces, const std::string &file,
                 Messages &messages)
{
  struct Place
  {
    Vector3 position;
    /// No node for the middle of an edge.
    std::optional<std::int64_t> node;
    double tolerance;
  };
  // Sorted along a direction that no mesh is aligned with, so that few places tie.
  std::multimap<double, Place> places;
  std::map<SortedNumbers, Place> distinct;
  for (const Face &face : faces)
  {
    const Element &cell = cells[face.cell];
    for (unsigned corner = 0; corner < cell.n_corners && face.is_boundary; ++corner)
      for (unsigned edge = 0; edge < cell.dim && has(face.corners, corner); ++edge)
      {
        const unsigned other = cell.neighbour(corner, edge);
        const double tolerance = 1e-6 * distance(cell.corners[corner], cell.corners[other]);
        Place &place =
            distinct
                .emplace(cell.key(1U << corner), Place{cell.corners[corner], cell.nodes[corner], tolerance})
                .first->second;
        place.tolerance = std::min(place.tolerance, tolerance);
        if (const CornerSet ends = 1U << corner | 1U << other; has(face.corners, other))
          distinct.emplace(cell.key(ends), Place{cell.centre(ends), std::nullopt, tolerance});
      }
  }
  for (const auto &[key, place] : distinct)
    places.emplace(0.5403 * place.position[0] + std::sqrt(0.13) * place.position[1] +
                       std::sqrt(0.57) * place.position[2],
                   place);

  std::optional<Vector3> seam;
  for (auto first = places.begin(); first != places.end(); ++first)
    for (auto second = std::next(first);
         second != places.end() && second->first - first->first <= first->second.tolerance; ++second)
    {
      const Place &a = first->second, &b = second->second;
      if (distance(a.position, b.position) > std::min(a.tolerance, b.tolerance))
        continue;
      if (a.node.has_value() != b.node.has_value())
        throw InputError({file},
                         "The mesh has a hanging node at " + format(a.position, cells[0].dim) +
                             ": its cells do not meet face to face.",
                         "Export a conforming mesh, and refine it with Mesh/Refine where. In Gmsh, join the "
                         "parts with BooleanFragments.");
      if (a.node)
        seam = a.position;
      break;
    }
  if (seam && cells.size() > 2 &&
      std::all_of(faces.begin(), faces.end(), [](const Face &face) { return face.is_boundary; }))
    throw InputError({file}, "The cells of the mesh share no nodes, as in a file that is meant for pictures.",
                     "Export the mesh itself, or merge its equal points.");
  if (seam)
    messages.warn(file + ": Cells touch without sharing their nodes, as at " + format(*seam, cells[0].dim) +
                  ", so there is a wall between them. If none is meant, join the parts: in Gmsh, with "
                  "BooleanFragments or Coherence.");
}
} // namespace

std::vector<Face> match_faces(const std::vector<Element> &cells, const std::string &file, Messages &messages)
{
  std::vector<Face> faces;
  for (std::size_t cell = 0; cell < cells.size(); ++cell)
    for (const CornerSet corners : cells[cell].faces())
      faces.push_back({cells[cell].key(corners), cell, corners});
  std::sort(faces.begin(), faces.end());

  for (std::size_t k = 1; k < faces.size(); ++k)
    if (Face &a = faces[k - 1], &b = faces[k]; a.key == b.key)
    {
      const auto [side, neighbours] = side_of(cells[a.cell], a.corners);
      if (!a.is_boundary || side_of(cells[b.cell], b.corners) != std::pair(-side, neighbours))
        throw InputError({file},
                         cells[b.cell].description() +
                             " overlaps a neighbour: the mesh is folded, or covers a region twice.",
                         "Remove the overlap from the geometry, and mesh it again.");
      a.is_boundary = b.is_boundary = false;
    }
  check_seams(cells, faces, file, messages);
  return faces;
}
} // namespace rdsplit::meshing
