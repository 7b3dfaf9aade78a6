#pragma once

#include <stdexcept>
#include <string>

namespace rdsplit
{
/// Where a piece of input was written. Line 0 stands for the file as a whole.
struct Location
{
  std::string file;
  unsigned line = 0;

  /// "file:line", or the file alone.
  std::string text() const { return line == 0 ? file : file + ":" + std::to_string(line); }
};

/// Input that cannot be run. The program exits with status 2.
class InputError : public std::runtime_error
{
public:
  /// `cause` and `remedy` are whole sentences.
  InputError(const Location &where, const std::string &cause, const std::string &remedy)
      : std::runtime_error((where.file.empty() ? "" : where.text() + ": ") + cause + "\n  " + remedy)
  {
  }

  explicit InputError(const std::string &whole_message) : std::runtime_error(whole_message) {}
};

/// A run that failed or was stopped. The program exits with status 1.
class RunError : public std::runtime_error
{
public:
  using std::runtime_error::runtime_error;
};
} // namespace rdsplit
