#pragma once

#include "mesh/element_mesh.h"
#include "mesh/geometry.h"

namespace rdsplit::meshing
{
/// Some corners of an element, one bit each. It stands for a corner, an edge, a face or the whole.
using CornerSet = unsigned;

/// The ascending numbers of at most four nodes or vertices, by which neighbours know what they share.
class SortedNumbers
{
public:
  void add(std::int64_t number);

  bool operator<(const SortedNumbers &other) const { return numbers < other.numbers; }
  bool operator==(const SortedNumbers &other) const { return numbers == other.numbers; }

private:
  std::array<std::int64_t, 4> numbers{INT64_MAX, INT64_MAX, INT64_MAX, INT64_MAX};
};

/// An element of a file, with its corners in lexicographic order unless it is a simplex.
class Element
{
public:
  /// Throws an InputError if a node is not in the file.
  Element(const ElementMesh &mesh, std::size_t index, const std::string &file);

  bool is_simplex() const { return n_corners < 1U << dim; }
  bool is_curved() const { return !bulges.empty(); }
  CornerSet all() const { return (1U << n_corners) - 1; }

  /// The corner at the other end of one of the `dim` edges that meet in `corner`.
  unsigned neighbour(unsigned corner, unsigned edge) const;
  std::vector<CornerSet> faces() const;
  SortedNumbers key(CornerSet set) const;

  /// Of the straight edges from that corner to its neighbours, in their order.
  int handedness_at(unsigned corner) const;
  /// Of the element with straight edges; 0 if that is degenerate or not convex.
  int handedness() const;

  /// The centre of those corners on the unit simplex or cube.
  Vector3 reference_centre(CornerSet set) const;
  Vector3 position(const Vector3 &xi) const;
  Vector3 centre(CornerSet set) const { return position(reference_centre(set)); }

  /// "Element 12, near (x, y),"
  std::string description() const;

  unsigned dim;
  unsigned n_corners;
  bool is_second_order = false;
  std::int64_t number;
  std::array<std::int64_t, 8> nodes{};
  std::array<Vector3, 8> corners{};

private:
  /// The function of that edge, face or interior in the hierarchical basis: 1 at its centre, 0 on the other
  /// entities of no higher dimension.
  double basis(CornerSet set, const Vector3 &xi) const;

  /// The coefficients of those functions. Nodes that an incomplete element lacks have none.
  std::vector<std::pair<CornerSet, Vector3>> bulges;
};
} // namespace rdsplit::meshing
