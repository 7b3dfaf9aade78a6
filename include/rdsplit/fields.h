#pragma once

#include <array>
#include <cstddef>
#include <new>
#include <vector>

namespace rdsplit
{
/// A point or a direction. Components beyond the dimension of the mesh are zero.
using Vector3 = std::array<double, 3>;

/// Starts arrays on a cache line.
template <typename T>
struct AlignedAllocator
{
  using value_type = T;

  AlignedAllocator() = default;
  template <typename U>
  AlignedAllocator(const AlignedAllocator<U> & /*other*/)
  {
  }

  T *allocate(std::size_t n) { return static_cast<T *>(::operator new(n * sizeof(T), std::align_val_t(64))); }
  void deallocate(T *p, std::size_t /*n*/) { ::operator delete(p, std::align_val_t(64)); }
  bool operator==(const AlignedAllocator & /*other*/) const { return true; }
  bool operator!=(const AlignedAllocator & /*other*/) const { return false; }
};

template <typename T>
using AlignedVector = std::vector<T, AlignedAllocator<T>>;

/// The length of an array of `n` nodal values: whole SIMD vectors. The values past `n` stay zero.
constexpr std::size_t padded(std::size_t n)
{
  return (n + 15) / 16 * 16;
}

/// Several functions on the nodes that this rank owns: `u[s][i]` is species `s` at node `i`.
class Fields
{
public:
  Fields() = default;
  Fields(std::size_t n_fields, std::size_t n_nodes)
      : fields(n_fields), nodes(n_nodes), values(n_fields * padded(n_nodes))
  {
  }

  std::size_t n_fields() const { return fields; }
  std::size_t n_nodes() const { return nodes; }

  double *operator[](std::size_t field) { return values.data() + field * padded(nodes); }
  const double *operator[](std::size_t field) const { return values.data() + field * padded(nodes); }

private:
  std::size_t fields = 0;
  std::size_t nodes = 0;
  AlignedVector<double> values;
};
} // namespace rdsplit
