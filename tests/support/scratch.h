#pragma once

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <sstream>
#include <stdexcept>
#include <string>

namespace rdsplit::testing
{
/// A file of the source tree.
inline std::filesystem::path source_path(const std::string &relative)
{
  return std::filesystem::path(RDSPLIT_SOURCE_DIR) / relative;
}

inline std::string read_file(const std::filesystem::path &path)
{
  std::ifstream file(path, std::ios::binary);
  if (!file)
    throw std::runtime_error("cannot read " + path.string());
  std::ostringstream bytes;
  bytes << file.rdbuf();
  return bytes.str();
}

inline std::string replaced(std::string text, const std::string &old, const std::string &fresh)
{
  for (std::size_t place = 0; (place = text.find(old, place)) != std::string::npos; place += fresh.size())
    text.replace(place, old.size(), fresh);
  return text;
}

/// A temporary folder that goes with the object.
class Scratch
{
public:
  Scratch()
  {
    std::string pattern = (std::filesystem::temp_directory_path() / "rdsplit-test-XXXXXX").string();
    if (mkdtemp(pattern.data()) == nullptr)
      throw std::runtime_error("cannot create " + pattern);
    path = pattern;
  }

  ~Scratch()
  {
    std::error_code ignored;
    std::filesystem::remove_all(path, ignored);
  }

  Scratch(const Scratch &) = delete;
  Scratch &operator=(const Scratch &) = delete;

  std::filesystem::path write(const std::string &name, const std::string &bytes) const
  {
    std::filesystem::create_directories((path / name).parent_path());
    std::ofstream(path / name, std::ios::binary) << bytes;
    return path / name;
  }

  std::filesystem::path path;
};
} // namespace rdsplit::testing
