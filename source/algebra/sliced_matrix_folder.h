#pragma once

#include "algebra/sliced_matrix.h"

#include <cmath>
#include <map>

namespace rdsplit
{
/// Finds the mirror images of the bands of one slice after the other, while the matrix is built.
template <typename T, Stride stride>
class SlicedMatrix<T, stride>::Folder
{
public:
  /// Stores a band of zeros first, for mirrors that straddle a gap.
  explicit Folder(SlicedMatrix &matrix) : matrix(matrix)
  {
    matrix.band_offsets.push_back(0);
    matrix.band_values.resize(width);
  }

  /// Of the sorted bands of the next slice, leaves those that must be stored, the upper ones first.
  void fold(std::vector<const Candidate *> &bands)
  {
    const std::size_t row = matrix.slices.size() * width;
    const auto diagonal = std::find_if(bands.begin(), bands.end(),
                                       [&](const Candidate *band) { return band->key >= row + reach; });
    upper.assign(diagonal, bands.end());
    lower.assign(bands.begin(), diagonal);
    bands = upper;
    images.clear();
    for (const Candidate *band : lower)
    {
      const std::size_t column = band->key - reach, distance = row - column, first_lane = column % width;
      const Found low = find(column / width, distance),
                  high = first_lane == 0 ? low : find(column / width + 1, distance);
      const Pack image = lanes::window(low.values, high.values, first_lane);
      bool is_equal = distance <= farthest;
      for (std::size_t lane = 0; lane < width; ++lane)
        is_equal &= std::abs(image[lane] - band->values[lane]) <= T(2e-15) * std::abs(band->values[lane]);
      if (is_equal)
        images.push_back({low, high, -static_cast<std::int32_t>(distance)});
      else
        bands.push_back(band);
    }
  }

  /// Once that slice is stored.
  void store_mirrors()
  {
    const auto relative = [first = matrix.slices.back().first_band](const Found &band)
    { return static_cast<std::int32_t>(band.is_own ? band.place : band.place - first); };
    list.clear();
    for (const Image &image : images)
      list.push_back({relative(image.low), relative(image.high), image.offset});
    const auto [known, is_new] = places.try_emplace(list, static_cast<std::uint32_t>(matrix.mirrors.size()));
    if (is_new)
      matrix.mirrors.insert(matrix.mirrors.end(), list.begin(), list.end());
    matrix.mirrors_of.push_back({known->second, known->second + static_cast<std::uint32_t>(list.size())});
  }

private:
  /// An image more rows back than this has left the cache.
  static constexpr std::size_t farthest = 20000;

  struct Found
  {
    /// Valid until the slice is stored.
    const T *values;
    /// Among the stored bands, or among this slice's own.
    std::int64_t place;
    bool is_own;
  };

  struct Image
  {
    Found low, high;
    std::int32_t offset;
  };

  /// The band of an earlier slice, or of this one, whose columns lie `distance` past its rows.
  Found find(std::size_t index, std::size_t distance) const
  {
    const std::size_t column = index * width + distance;
    if (index == matrix.slices.size())
    {
      for (std::size_t k = 0; k < upper.size(); ++k)
        if (upper[k]->key == column + reach)
          return {upper[k]->values.data(), static_cast<std::int64_t>(k), true};
    }
    else
    {
      const Slice &slice = matrix.slices[index];
      for (std::uint32_t place = slice.first_band; place < slice.first_band + slice.n_bands; ++place)
        if (std::int64_t{slice.origin} + matrix.band_offsets[place] == static_cast<std::int64_t>(column))
          return {&matrix.band_values[place * width], place, false};
    }
    return {matrix.band_values.data(), 0, false};
  }

  SlicedMatrix &matrix;
  std::vector<const Candidate *> upper, lower;
  std::vector<Image> images;
  std::vector<Mirror> list;
  std::map<std::vector<Mirror>, std::uint32_t> places;
};
} // namespace rdsplit
