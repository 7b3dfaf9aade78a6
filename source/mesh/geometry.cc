#include "mesh/geometry.h"

#include "base/format.h"

#include <rdsplit/errors.h>

#include <algorithm>
#include <cmath>

namespace rdsplit::meshing
{
namespace
{
double determinant(Tangents t, unsigned dim)
{
  for (unsigned d = dim; d < 3; ++d)
  {
    t[d] = {};
    t[d][d] = 1;
  }
  return dot(t[0], cross(t[1], t[2]));
}
} // namespace

int handedness(const Tangents &tangents, unsigned dim)
{
  double least = 1e-10;
  for (unsigned d = 0; d < dim; ++d)
    least *= distance(tangents[d], {});
  const double volume = determinant(tangents, dim);
  return volume > least ? 1 : volume < -least ? -1 : 0;
}

int handedness(const std::array<Vector3, 8> &corners, unsigned dim)
{
  int sum = 0;
  for (unsigned corner = 0; corner < 1U << dim; ++corner)
  {
    Tangents edges{};
    for (unsigned d = 0; d < dim; ++d)
      edges[d] = plus(corners[corner | 1U << d], -1, corners[corner & ~(1U << d)]);
    sum += handedness(edges, dim);
  }
  return sum / (1 << dim);
}

Vector3 QuadraticPatch::lattice_point(unsigned index, unsigned n)
{
  Vector3 xi{};
  for (unsigned d = 0; d < 3; ++d, index /= n)
    xi[d] = index % n / (n - 1.);
  return xi;
}

std::pair<Vector3, Tangents> QuadraticPatch::evaluate(const Vector3 &xi) const
{
  // Beyond `dim`, xi is 0 and the first basis function is 1.
  std::array<Vector3, 3> values{}, slopes{};
  for (unsigned d = 0; d < 3; ++d)
  {
    const double s = xi[d];
    values[d] = {(1 - s) * (1 - 2 * s), 4 * s * (1 - s), s * (2 * s - 1)};
    slopes[d] = {4 * s - 3, 4 - 8 * s, 4 * s - 1};
  }
  Vector3 x{};
  Tangents t{};
  for (std::size_t row = 0; row < offsets.size() / 3; ++row)
  {
    Vector3 value{}, slope{};
    for (unsigned i = 0; i < 3; ++i)
    {
      value = plus(value, values[0][i], offsets[3 * row + i]);
      slope = plus(slope, slopes[0][i], offsets[3 * row + i]);
    }
    const std::size_t j = row % 3, k = row / 3;
    x = plus(x, values[1][j] * values[2][k], value);
    t[0] = plus(t[0], values[1][j] * values[2][k], slope);
    t[1] = plus(t[1], slopes[1][j] * values[2][k], value);
    t[2] = plus(t[2], values[1][j] * slopes[2][k], value);
  }
  return {x, t};
}

Vector3 QuadraticPatch::position(const Vector3 &xi) const
{
  return plus(origin, 1, evaluate(xi).first);
}

Tangents QuadraticPatch::tangents(const Vector3 &xi) const
{
  return evaluate(xi).second;
}

Vector3 QuadraticPatch::reference_point(const Vector3 &x) const
{
  // Newton's method with Cramer's rule, kept near the cube, since the map may fold outside it.
  const Vector3 target = plus(x, -1, origin);
  Vector3 xi{};
  std::fill_n(xi.begin(), dim, 0.5);
  for (unsigned iteration = 0; iteration < 100; ++iteration)
  {
    const auto [offset, t] = evaluate(xi);
    const double volume = determinant(t, dim), margin = iteration % 10 < 3 ? 0 : 1e-2;
    bool has_converged = true;
    for (unsigned d = 0; d < dim; ++d)
    {
      Tangents replaced = t;
      replaced[d] = plus(target, -1, offset);
      const double step = determinant(replaced, dim) / volume;
      xi[d] = std::clamp(xi[d] + step, -margin, 1 + margin);
      has_converged &= std::abs(step) < 1e-8;
    }
    if (has_converged)
      return xi;
  }
  throw InputError({}, "A second-order element near " + format(x, dim) + " is too distorted to be refined.",
                   "Use smaller elements there, or set Mesh.HighOrderOptimize in Gmsh.");
}

bool QuadraticPatch::is_regular() const
{
  for (unsigned k = 0; k < lattice_size(5); ++k)
    if (handedness(tangents(lattice_point(k, 5)), dim) <= 0)
      return false;
  return true;
}
} // namespace rdsplit::meshing
