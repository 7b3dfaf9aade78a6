#pragma once

#include "reaction/equations.h"
#include "reaction/row.h"

namespace rdsplit::reaction
{
/// LU factors of D - gamma J, as a Row for every lane of a batch or as a Formula. The pivots lie on the
/// diagonal, in an order that is fixed in advance to keep the factors sparse. A pivot of zero makes its
/// lane's results non-finite.
class SparseLu
{
public:
  SparseLu(std::size_t n_species, const std::vector<MatrixEntry> &pattern);

  std::size_t n_factor_rows() const { return columns.size(); }

  /// `jacobian` is in the order of the pattern. Entry s of D is `diagonal[s * stride]`.
  template <typename Number>
  void factorize(const Number *jacobian, double gamma, const Number *diagonal, std::size_t stride,
                 Number *factors);

  /// Overwrites x with the solution for the right-hand side x.
  template <typename Number>
  void solve(const Number *factors, Number *x) const;

  template <typename Number>
  const Number &inverse_pivot(const Number *factors, std::size_t species) const
  {
    return factors[lines[line_of[species]].pivot];
  }

private:
  /// A row of the matrix: L is in [begin, pivot), and U in (pivot, end).
  struct Line
  {
    unsigned species, begin, pivot, end;
  };

  /// In the order of elimination.
  std::vector<Line> lines;
  std::vector<unsigned> line_of;
  /// For each entry of the factors, its column and its place in the pattern; -1 for fill-in.
  std::vector<unsigned> columns;
  std::vector<int> sources;
  /// For each column, its entry in the line being eliminated.
  std::vector<unsigned> entry_of;
};
} // namespace rdsplit::reaction
