#pragma once

#include "algebra/distributed_matrix.h"
#include "algebra/lanes.h"

#include <rdsplit/fields.h>

#include <utility>

namespace rdsplit
{
/// How the columns move from one row to the next, where a matrix is regular.
enum class Stride
{
  /// By one: an operator.
  one,
  /// By two: a restriction.
  two,
  /// By one every second row: a prolongation.
  half
};

/// A matrix laid out for SIMD products: slices of consecutive rows, one row a lane.
///
/// Entries of a slice whose columns move with the lanes form a band, which costs one load of x. Slices with
/// equal bands share them, so on a uniform patch the matrix shrinks to a few stencils that stay in the cache.
/// The other entries are stored one by one.
template <typename T, Stride stride = Stride::one>
class SlicedMatrix
{
public:
  using Pack = lanes::Pack<T>;
  static constexpr std::size_t width = lanes::width<T>;

  /// Writes the columns and values of a row, and returns their number.
  using RowReader = std::function<std::size_t(std::size_t row, LocalIndex *columns, double *values)>;

  SlicedMatrix() = default;

  /// Takes the size, the halo and the longest row from `pattern`, and the entries from `read_row`.
  SlicedMatrix(const DistributedMatrix &pattern, const RowReader &read_row);

  explicit SlicedMatrix(const DistributedMatrix &matrix);

  const Halo &halo() const { return *column_halo; }

  /// Bands and single entries a row: a measure of the cost of a product.
  double work_per_row() const { return work; }

  /// Calls `finish(i, y)` with the rows of y = A x from i on, pack by pack. `finish` must not write to x.
  /// Collective.
  template <typename Finish>
  void multiply(const T *x, const Finish &finish) const
  {
    column_halo->fetch(x, own_ghosts.data());
    multiply(x, own_ghosts.data(), finish);
  }

  /// The same, with ghosts that the caller has fetched.
  template <typename Finish>
  void multiply(const T *x, const T *ghosts, const Finish &finish) const
  {
    const T *const values = band_values.data();
    const std::int32_t *const offsets = band_offsets.data();
    const T *const identity = unit_packs.data();
    const T *value = single_values.data();
    const LocalIndex *column = single_columns.data();
    const std::uint8_t *lane = single_lanes.data();

    std::size_t row = 0;
    for (const Slice &slice : slices)
    {
      const T *const origin = x + slice.origin;
      Pack even{}, odd{};
      std::size_t k = slice.first_band;
      const std::size_t end = k + slice.n_bands;
      for (; k + 1 < end; k += 2)
      {
        even += lanes::load(values + k * width) * along_band(origin + offsets[k]);
        odd += lanes::load(values + (k + 1) * width) * along_band(origin + offsets[k + 1]);
      }
      if (k < end)
        even += lanes::load(values + k * width) * along_band(origin + offsets[k]);
      for (unsigned n = 0; n < slice.n_singles; ++n)
        odd += lanes::load(identity + *lane++ * width) * (*value++ * x[*column++]);
      for (unsigned n = 0; n < slice.n_ghosts; ++n)
        even += lanes::load(identity + *lane++ * width) * (*value++ * ghosts[*column++]);
      finish(row, even + odd);
      row += width;
    }
  }

private:
  class Builder;

  struct Slice
  {
    LocalIndex origin;
    std::uint32_t first_band;
    std::uint16_t n_bands, n_singles, n_ghosts;
  };

  /// The column of a lane, counted from that of lane 0.
  static constexpr std::size_t shift(std::size_t lane)
  {
    return stride == Stride::one ? lane : stride == Stride::two ? 2 * lane : lane / 2;
  }

  /// How many values of x a band reads.
  static constexpr std::size_t reach = stride == Stride::two ? 2 * width : width;

  template <std::size_t... lane>
  static Pack along_band(const T *x, std::index_sequence<lane...> /*all*/)
  {
    const Pack low = lanes::load(x), high = lanes::load(x + reach - width);
#if defined(__clang__) || __GNUC__ >= 12
    return __builtin_shufflevector(low, high, shift(lane)...);
#else
    return __builtin_shuffle(low, high, decltype(low < high){shift(lane)...});
#endif
  }

  static Pack along_band(const T *x)
  {
    return along_band(x, std::make_index_sequence<width>());
  }

  std::shared_ptr<const Halo> column_halo;
  std::vector<Slice> slices;
  AlignedVector<T> band_values, unit_packs;
  std::vector<std::int32_t> band_offsets;
  std::vector<T> single_values;
  std::vector<LocalIndex> single_columns;
  std::vector<std::uint8_t> single_lanes;
  mutable std::vector<T> own_ghosts;
  double work = 0;
};
} // namespace rdsplit
