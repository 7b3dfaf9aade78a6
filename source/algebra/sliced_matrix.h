#pragma once

#include "algebra/distributed_matrix.h"
#include "algebra/lanes.h"

#include <rdsplit/fields.h>

#include <tuple>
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
/// The other entries are stored one by one, and summed for a block of slices at a time.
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
    alignas(lanes::bytes) T rest[block_rows] = {};
    const Triple *triple = triples.data();
    const Single *single = singles.data();
    const GhostBand *ghost_band = ghost_bands.data();
    std::size_t first = 0;
    for (const Block &block : blocks)
    {
      const std::size_t end = std::min(first + block_rows / width, slices.size());
      if (block.n_triples + block.n_singles + block.n_ghosts + block.n_ghost_bands == 0)
        multiply_bands(first, end, x, finish);
      else
      {
        for (const Triple *const last = triple + block.n_triples; triple != last; ++triple)
        {
          __builtin_prefetch(triple + 128);
          rest[triple->row] += triple->values[0] * x[triple->columns[0]] +
                               triple->values[1] * x[triple->columns[1]] +
                               triple->values[2] * x[triple->columns[2]];
        }
        for (const Single *const last = single + block.n_singles; single != last; ++single)
          rest[single->row] += single->value * x[single->column];
        for (const Single *const last = single + block.n_ghosts; single != last; ++single)
          rest[single->row] += single->value * ghosts[single->column];
        for (const GhostBand *const last = ghost_band + block.n_ghost_bands; ghost_band != last; ++ghost_band)
          lanes::store(rest + ghost_band->row,
                       lanes::load(rest + ghost_band->row) +
                           lanes::load(ghost_band->values.data()) * along_band(ghosts + ghost_band->column));
        multiply_bands(first, end, x,
                       [&](std::size_t row, Pack sum)
                       {
                         sum += lanes::load(rest + row % block_rows);

                         finish(row, sum);
                         lanes::store(rest + row % block_rows, Pack{});
                       });
      }
      first = end;
    }
  }

private:
  class Builder;

  /// The entries of a slice that could form a band.
  struct Candidate
  {
    /// The column of lane 0, plus `reach` to keep it positive. Ghosts follow the owned columns, after a gap.
    std::size_t key;
    unsigned count;
    std::array<T, width> values;
  };

  static constexpr std::size_t block_rows = 256;

  /// How many values ahead of their use large arrays are fetched.
  static constexpr std::size_t ahead = 8192 / sizeof(T);

  struct Slice
  {
    LocalIndex origin;
    std::uint32_t first_band;
    /// `run` counts the slices from this one on, in its block, whose bands continue each other's.
    std::uint16_t n_bands, run;
  };

  /// Entries outside the bands, with their row in its block. Three of one row share the update of its sum.
  struct Triple
  {
    T values[3];
    LocalIndex columns[3], row;
  };

  struct Single
  {
    T value;
    LocalIndex column, row;
  };

  struct GhostBand
  {
    std::array<T, width> values;
    LocalIndex column, row;
  };

  /// A block's singles of ghost columns follow its other ones.
  struct Block
  {
    std::uint32_t n_triples, n_singles, n_ghosts, n_ghost_bands;
  };

  template <typename Finish>
  [[gnu::always_inline]] void multiply_bands(std::size_t first, std::size_t end, const T *x,
                                             const Finish finish) const
  {
    const T *const all_values = band_values.data();
    const std::int32_t *const all_offsets = band_offsets.data();
    const Slice *const all_slices = slices.data();
    const bool streaming = is_large();
    for (std::size_t index = first; index < end; ++index)
    {
      const Slice slice = all_slices[index];
      if constexpr (stride == Stride::one)
        if (slice.run >= 3 && (slice.n_bands == 5 || slice.n_bands == 7 || slice.n_bands == 9))
        {
          if (slice.n_bands == 5)
            multiply_run<5>(index, x, finish);
          else if (slice.n_bands == 7)
            multiply_run<7>(index, x, finish);
          else
            multiply_run<9>(index, x, finish);
          index += slice.run - 1;
          continue;
        }
      const T *const origin = x + slice.origin, *values = all_values + std::size_t{slice.first_band} * width;
      const std::int32_t *offsets = all_offsets + slice.first_band;

      const auto term = [&](unsigned k)
      {
        if (streaming)
          __builtin_prefetch(values + k * width + ahead);
        return lanes::load(values + k * width) * along_band(origin + offsets[k]);
      };
      Pack sum{};
      unsigned left = slice.n_bands;
      for (; left >= 4; left -= 4, values += 4 * width, offsets += 4)
        sum += term(0) + term(1) + (term(2) + term(3));
      if (left > 0)
        sum += left == 1 ? term(0) : left == 2 ? term(0) + term(1) : term(0) + term(1) + term(2);
      finish(index * width, sum);
    }
  }

  /// Whether the bands overflow the cache.
  bool is_large() const { return band_values.size() * sizeof(T) > 1 << 20; }

  /// The usual stencils have loops of their own, which keep the offsets in registers.
  template <unsigned n_bands, typename Finish>
  [[gnu::always_inline]] void multiply_run(std::size_t first, const T *x, const Finish &finish) const
  {
    const Slice *const run = slices.data() + first;
    const T *const all_values = band_values.data();
    std::ptrdiff_t offsets[n_bands];
    for (unsigned k = 0; k < n_bands; ++k)
      offsets[k] = band_offsets[run->first_band + k];
    x += run->origin;
    const bool streaming = is_large();
    for (std::size_t index = 0, length = run->run; index < length; ++index, x += width)
    {
      const T *const values = all_values + std::size_t{run[index].first_band} * width;
      Pack sums[2] = {lanes::load(values) * lanes::load(x),
                      lanes::load(values + width) * lanes::load(x + offsets[1])};
#pragma GCC unroll 9
      for (unsigned k = 2; k < n_bands; ++k)
        sums[k % 2] += lanes::load(values + k * width) * lanes::load(x + offsets[k]);
      if (streaming)
        for (unsigned k = 0; k < n_bands; ++k)
          __builtin_prefetch(values + k * width + ahead);
      finish((first + index) * width, sums[0] + sums[1]);
    }
  }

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
  AlignedVector<T> band_values;
  std::vector<std::int32_t> band_offsets;
  std::vector<Block> blocks;
  std::vector<Triple> triples;
  std::vector<Single> singles;
  std::vector<GhostBand> ghost_bands;

  mutable std::vector<T> own_ghosts;
};
} // namespace rdsplit
