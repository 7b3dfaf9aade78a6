#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

// All of this works on UTF-8, and is the same in every locale.

namespace rdsplit
{
inline bool is_digit(char c)
{
  return c >= '0' && c <= '9';
}

inline bool is_letter(char c)
{
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_';
}

/// The number of bytes of the UTF-8 character at that place, or 0 if there is no valid one.
std::size_t character_length(std::string_view text, std::size_t place);

/// Without blanks of any kind at its ends.
std::string trim(const std::string &text);

/// Trimmed, with each run of blanks as one space.
std::string single_spaced(const std::string &text);

/// The same, with the dashes, crosses and arrows of pasted text as a keyboard gives them.
std::string as_typed(const std::string &text);

/// The same in lower case, to compare keys and choices.
std::string fold_case(const std::string &text);

/// The place of `name` among `names`: spelt exactly so, or else in any letter case.
std::optional<std::size_t> find_in_any_case(const std::string &name, const std::vector<std::string> &names);

/// The trimmed pieces between the `separators` that stand outside parentheses and double quotes. A separator
/// may end the text.
std::vector<std::string> split(const std::string &text, const std::string &separators);

/// Without double quotes around it.
std::string unquote(const std::string &text);

/// In quotes for a message: shortened, and with nothing that a terminal would obey.
std::string quote(const std::string &text);
} // namespace rdsplit
