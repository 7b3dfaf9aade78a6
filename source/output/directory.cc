#include "output/directory.h"

#include <sstream>

namespace rdsplit
{
namespace
{
constexpr const char *list_name = ".rdsplit-files", *draft_name = ".rdsplit-draft";

void check(const std::error_code &error, const std::string &action, const std::filesystem::path &path)
{
  if (error)
    throw RunError("Cannot " + action + " " + path.string() + ": " + error.message() + ".");
}
} // namespace

Directory::Directory(const Located<std::filesystem::path> &directory, const Communicator &comm,
                     Messages &messages)
    : communicator(comm), folder(directory.value)
{
  on_root([&] { lock(directory.location, messages); });
}

Directory::~Directory()
{
  // What a failed write left would only keep a full disk full.
  std::error_code ignored;
  if (list)
    std::filesystem::remove(folder / draft_name, ignored);
}

void Directory::on_root(const std::function<void()> &work) const
{
  communicator.together(communicator.is_root() ? work : [] {});
}

void Directory::lock(const Location &location, Messages &messages)
{
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  check(error, "create the output directory", folder);
  list = std::make_unique<File>(folder / list_name, File::Access::update,
                                "to the output directory " + folder.string());
  const File::Lock lock = list->try_lock();
  if (lock == File::Lock::busy)
    throw InputError(location, "The output directory " + folder.string() + " is in use by another run.",
                     "Wait for that run to end, or choose another directory with --output.");
  if (lock == File::Lock::unsupported)
    messages.warn("The file system cannot lock " + folder.string() +
                  ". Make sure that no other run uses it.");

  std::istringstream lines(list->read(0, list->size()));
  for (std::string name; std::getline(lines, name);)
    if (!name.empty() && name[0] != '.' && name.find('/') == std::string::npos)
      own_files.insert(name);
}

bool Directory::has(const std::string &name) const
{
  std::error_code ignored;
  return std::filesystem::is_regular_file(folder / name, ignored);
}

std::filesystem::path Directory::claim(const std::string &name)
{
  if (!is_ours(name))
  {
    list->append(name + "\n");
    own_files.insert(name);
  }
  return folder / name;
}

void Directory::remove_if(const std::function<bool(const std::string &)> &is_stale)
{
  // In the order of the names the previous checkpoint goes first, then the newest, then what they refer to.
  std::string kept;
  for (auto name = own_files.begin(); name != own_files.end();)
    if (is_stale(*name))
    {
      std::error_code error;
      if (has(*name))
        std::filesystem::remove(folder / *name, error);
      check(error, "remove", folder / *name);
      name = own_files.erase(name);
    }
    else
      kept += *name++ + "\n";
  list->write(0, kept);
  list->truncate(kept.size());
}

void Directory::rename(const std::string &from, const std::string &to)
{
  std::error_code error;
  std::filesystem::rename(folder / from, claim(to), error);
  check(error, "write", folder / to);
}

void Directory::write_draft(const std::string &name, std::string_view bytes)
{
  write_draft(name, [&](File &draft) { draft.write(0, bytes); });
}

void Directory::write_draft(const std::string &name, const std::function<void(File &)> &fill)
{
  File draft(folder / draft_name, File::Access::replace, folder / name);
  fill(draft);
  draft.close();
}

void Directory::publish_draft(const std::string &name)
{
  rename(draft_name, name);
}

void Directory::write_draft_together(const std::string &name, const std::function<void(File &)> &write_parts)
{
  on_root([&] { write_draft(name, ""); });
  communicator.together(
      [&]
      {
        // Opening, unlike asking for a file's status, gets past the caches of network file systems.
        try
        {
          File(folder / draft_name, File::Access::read).close();
        }
        catch (const RunError &)
        {
          throw RunError("Rank " + std::to_string(communicator.rank()) + " cannot see the output directory " +
                         folder.string() + ". It must be on a file system that all ranks share.");
        }
        File draft(folder / draft_name, File::Access::update, folder / name);
        write_parts(draft);
        draft.close();
      });
}

void Directory::sync(const std::vector<std::string> &names)
{
  for (const std::string &name : names)
    if (has(name))
      File(folder / name, File::Access::update).sync();
  File(folder, File::Access::read).sync();
}
} // namespace rdsplit
