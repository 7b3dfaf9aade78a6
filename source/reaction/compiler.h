#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace rdsplit::reaction
{
/// The C++ compiler at run time: $RDSPLIT_CXX, or else c++ on the PATH. Failures throw std::runtime_error.
class Compiler
{
public:
  Compiler();

  /// All that decides what the compiler makes of a source: the program and its flags, which name the features
  /// of the processor. Starts no process.
  std::string identity() const;

  /// Makes a shared library in `folder`, and returns its path.
  std::filesystem::path compile(const std::string &source, const std::filesystem::path &folder) const;

private:
  std::filesystem::path program;
  std::vector<std::string> flags;
};

/// Empty if the variable is not set.
std::string environment_variable(const char *name);

/// Empty if the file cannot be read.
std::string file_contents(const std::filesystem::path &path);

void append_to_file(const std::filesystem::path &path, const std::string &bytes);
} // namespace rdsplit::reaction
