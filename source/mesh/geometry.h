#pragma once

#include "base/vector3.h"

// The geometry of single cells. Corners of lines, quadrilaterals and hexahedra are in lexicographic order, x
// fastest, as in deal.II.

namespace rdsplit::meshing
{
/// The first `dim` of them are used.
using Tangents = std::array<Vector3, 3>;

/// 1 or -1 for tangents that are right- or left-handed; 0 for those that are dependent, to rounding.
int handedness(const Tangents &tangents, unsigned dim);

/// The handedness that a multilinear cell has at all its corners; 0 if it is degenerate or not convex.
int handedness(const std::array<Vector3, 8> &corners, unsigned dim);

/// A map from the unit cube that is quadratic in each direction.
class QuadraticPatch
{
public:
  /// Interpolates `map` at the 3^dim points whose coordinates are 0, 1/2 or 1.
  template <typename Map>
  QuadraticPatch(unsigned dim, const Map &map) : dim(dim), origin(map(Vector3{})), offsets(lattice_size(3))
  {
    for (unsigned k = 0; k < offsets.size(); ++k)
      offsets[k] = plus(map(lattice_point(k, 3)), -1, origin);
  }

  Vector3 position(const Vector3 &xi) const;
  Tangents tangents(const Vector3 &xi) const;

  /// The inverse of `position`, for a point of the patch.
  Vector3 reference_point(const Vector3 &x) const;

  /// Whether the Jacobian is positive, judged at 5^dim points.
  bool is_regular() const;

private:
  unsigned lattice_size(unsigned n) const { return n * (dim > 1 ? n : 1) * (dim > 2 ? n : 1); }
  static Vector3 lattice_point(unsigned index, unsigned n);

  /// The offset from the origin, and its derivatives.
  std::pair<Vector3, Tangents> evaluate(const Vector3 &xi) const;

  unsigned dim;
  Vector3 origin;
  std::vector<Vector3> offsets;
};
} // namespace rdsplit::meshing
