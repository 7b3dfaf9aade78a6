#include "output/series.h"

#include "base/format.h"

namespace rdsplit
{
namespace
{
constexpr std::string_view tail = "</Collection>\n</VTKFile>\n";

std::string name_of(const Series::Entry &entry)
{
  const std::string digits = std::to_string(entry.number);
  return "solution-" + std::string(5 - std::min<std::size_t>(5, digits.size()), '0') + digits + ".vtu";
}

std::string line_of(const Series::Entry &entry)
{
  return "<DataSet timestep=\"" + format_exactly(entry.time) + R"(" part="0" file=")" + name_of(entry) +
         "\"/>\n";
}
} // namespace

void Series::rewrite_index()
{
  std::string text = "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"0.1\">\n<Collection>\n";
  for (const Entry &entry : written)
    text += line_of(entry);
  directory.write(file_name::series, text.append(tail));
}

void Series::resume(std::vector<Entry> entries)
{
  written = std::move(entries);
  n_taken = written.size();
  directory.on_root(
      [&]
      {
        rewrite_index();
        std::set<std::string> kept;
        for (const Entry &entry : written)
          kept.insert(directory.claim(name_of(entry)).filename());
        directory.remove_if(
            [&](const std::string &name)
            { return std::filesystem::path(name).extension() == ".vtu" && kept.count(name) == 0; });
      });
}

void Series::add(double time, const Nodes &nodes, const std::vector<NamedField> &fields)
{
  Entry entry{time, written.empty() ? 0 : written.back().number + 1};
  while (nodes.comm().is_root() && directory.has(name_of(entry)) && !directory.is_ours(name_of(entry)))
    ++entry.number;
  entry.number = static_cast<std::uint64_t>(nodes.comm().max(static_cast<double>(entry.number)));

  write_vtu(directory, name_of(entry), nodes, fields);
  written.push_back(entry);
  directory.on_root(
      [&]
      {
        if (written.size() == 1 || !directory.has(file_name::series))
          return rewrite_index();
        // Writing it all anew would take quadratic time. Spaces secure the room, so that the index stays
        // valid if the disk is full.
        File index(directory.path() / file_name::series, File::Access::update);
        const std::uint64_t end = index.size();
        const std::string line = line_of(entry);
        index.append(std::string(line.size(), ' '));
        index.write(end - tail.size(), line + std::string(tail));
        index.close();
      });
}

std::vector<std::string> Series::take_new_files()
{
  std::vector<std::string> names;
  for (; n_taken < written.size(); ++n_taken)
    names.push_back(name_of(written[n_taken]));
  return names;
}
} // namespace rdsplit
