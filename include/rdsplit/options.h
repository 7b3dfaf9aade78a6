#pragma once

#include <rdsplit/errors.h>

#include <string>
#include <vector>

namespace rdsplit
{
/// A key that a reaction or a correction adds to the .prm file.
struct OptionDeclaration
{
  std::string key;
  std::string default_value;
  std::string description;
};

/// The values of those keys. A value of the wrong kind throws an InputError that names its line.
class Options
{
public:
  struct Entry
  {
    std::string key;
    std::string value;
    Location location;
  };

  Options() = default;
  explicit Options(std::vector<Entry> entries) : entries(std::move(entries)) {}

  const std::string &text(const std::string &key) const;
  double number(const std::string &key) const;
  long integer(const std::string &key) const;
  bool flag(const std::string &key) const;
  /// The place of the value among `choices`, in any letter case.
  std::size_t choice(const std::string &key, const std::vector<std::string> &choices) const;
  const Location &location(const std::string &key) const;

private:
  const Entry &entry(const std::string &key) const;

  std::vector<Entry> entries;
};
} // namespace rdsplit
