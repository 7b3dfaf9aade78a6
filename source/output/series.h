#pragma once

#include "output/vtu.h"

namespace rdsplit
{
/// solution.pvd and its .vtu files. Calls are collective.
class Series
{
public:
  struct Entry
  {
    double time;
    std::uint64_t number;
  };

  explicit Series(Directory &directory) : directory(directory) {}

  const std::vector<Entry> &entries() const { return written; }

  /// Goes on from these entries of an earlier run, and removes its later files.
  void resume(std::vector<Entry> entries);

  void add(double time, const Nodes &nodes, const std::vector<NamedField> &fields);

  /// The files written since the last call.
  std::vector<std::string> take_new_files();

private:
  void rewrite_index();

  Directory &directory;
  std::vector<Entry> written;
  std::size_t n_taken = 0;
};
} // namespace rdsplit
