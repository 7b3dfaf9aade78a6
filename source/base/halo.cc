#include "base/halo.h"

#include <numeric>

namespace rdsplit
{
namespace
{
constexpr int halo_tag = 7301;
}

Partition::Partition(const Communicator &comm, std::size_t n_owned)
    : communicator(comm), starts(comm.size() + 1)
{
  const std::vector<GlobalIndex> sizes = comm.gather_all(std::vector<GlobalIndex>{n_owned});
  std::partial_sum(sizes.begin(), sizes.end(), starts.begin() + 1);
}

Halo::Halo(const Partition &partition, std::vector<GlobalIndex> needed) : items(partition)
{
  needed.erase(std::remove_if(needed.begin(), needed.end(), [&](GlobalIndex i) { return items.owns(i); }),
               needed.end());
  std::sort(needed.begin(), needed.end());
  ghost_items.assign(needed.begin(), std::unique(needed.begin(), needed.end()));

  std::vector<std::vector<GlobalIndex>> wanted(comm().size());
  for (const GlobalIndex i : ghost_items)
    wanted[items.owner(i)].push_back(i);
  const auto asked = comm().exchange(wanted);

  std::size_t first_ghost = 0;
  for (int rank = 0; rank < comm().size(); ++rank)
  {
    if (!wanted[rank].empty())
      sources.push_back({rank, first_ghost, wanted[rank].size()});
    first_ghost += wanted[rank].size();
    if (!asked[rank].empty())
      reading_ranks.push_back({rank, {}});
    for (const GlobalIndex i : asked[rank])
      reading_ranks.back().items.push_back(local(i));
    n_read += asked[rank].size();
  }
  requests.resize(sources.size() + reading_ranks.size());
}

template <typename T>
void Halo::fetch(const T *const *owned, std::size_t count, T *ghosts) const
{
  if (requests.empty())
    return;
  buffer.resize(std::max(buffer.size(), count * (n_ghosts() + n_read)));
  T *const incoming = count == 1 ? ghosts : reinterpret_cast<T *>(buffer.data());
  T *outgoing = reinterpret_cast<T *>(buffer.data()) + count * n_ghosts();

  MPI_Request *request = requests.data();
  for (const Source &source : sources)
    MPI_Irecv(incoming + count * source.first_ghost, static_cast<int>(count * source.count * sizeof(T)),
              MPI_BYTE, source.rank, halo_tag, comm().raw(), request++);
  for (const Reader &reader : reading_ranks)
  {
    const T *const message = outgoing;
    for (std::size_t k = 0; k < count; ++k)
      for (const LocalIndex i : reader.items)
        *outgoing++ = owned[k][i];
    MPI_Isend(message, static_cast<int>((outgoing - message) * sizeof(T)), MPI_BYTE, reader.rank, halo_tag,
              comm().raw(), request++);
  }
  MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);

  if (count > 1)
    for (const Source &source : sources)
      for (std::size_t k = 0; k < count; ++k)
        std::copy_n(incoming + count * source.first_ghost + k * source.count, source.count,
                    ghosts + k * n_ghosts() + source.first_ghost);
}

void Halo::add_to_owners(const double *ghosts, double *owned) const
{
  buffer.resize(std::max(buffer.size(), n_read));
  MPI_Request *request = requests.data();
  double *incoming = buffer.data();
  for (const Reader &reader : reading_ranks)
  {
    MPI_Irecv(incoming, static_cast<int>(reader.items.size()), MPI_DOUBLE, reader.rank, halo_tag,
              comm().raw(), request++);
    incoming += reader.items.size();
  }
  for (const Source &source : sources)
    MPI_Isend(ghosts + source.first_ghost, static_cast<int>(source.count), MPI_DOUBLE, source.rank, halo_tag,
              comm().raw(), request++);
  MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);

  incoming = buffer.data();
  for (const Reader &reader : reading_ranks)
    for (const LocalIndex i : reader.items)
      owned[i] += *incoming++;
}

template void Halo::fetch(const double *const *, std::size_t, double *) const;
template void Halo::fetch(const float *const *, std::size_t, float *) const;
template void Halo::fetch(const GlobalIndex *const *, std::size_t, GlobalIndex *) const;
} // namespace rdsplit
