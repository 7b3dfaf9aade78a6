#include "input/parameters.h"

#include "base/format.h"
#include "base/nearest_name.h"
#include "base/text.h"

#include <algorithm>

namespace rdsplit
{
namespace
{
using Line = ParameterFile::Line;

std::string in_section(const std::string &name)
{
  return name.empty() ? "at the top level" : "in the subsection " + quote(name);
}

/// "Model" and "Reaction" for "Model/Reaction"; "" and "Mesh" for "Mesh".
std::pair<std::string, std::string> parent_and_name(const std::string &section)
{
  const std::size_t slash = section.find('/');
  if (slash == std::string::npos)
    return {"", section};
  return {section.substr(0, slash), section.substr(slash + 1)};
}

bool is_boundary_section(const std::string &folded_name)
{
  return folded_name.rfind(fold_case(boundary_section) + ' ', 0) == 0;
}

void check_section_name(const Line &line)
{
  std::string parent;
  for (const std::string &name : line.section)
  {
    std::vector<std::string> valid;
    std::string elsewhere;
    for (const SectionDeclaration &section : declared_sections())
      if (const auto [outer, inner] = parent_and_name(section.name); outer == parent && !inner.empty())
        valid.push_back(inner);
      else if (!inner.empty() && fold_case(inner) == fold_case(name))
        elsewhere = "It belongs " + in_section(outer) + ".";
    const std::string prefix = parent.empty() ? "" : parent + "/";
    const auto found = find_in_any_case(name, valid);
    if (!found && !(parent == "Model" && is_boundary_section(fold_case(prefix + name))))
      throw InputError(line.location, "Unknown subsection " + quote(name) + " " + in_section(parent) + ".",
                       elsewhere.empty() ? offer_names(name, valid, "subsections here") : elsewhere);
    parent = prefix + (found ? valid[*found] : name);
  }
}

[[noreturn]] void refuse_key(const Line &line, const std::string &section,
                             const std::vector<std::string> &valid, bool has_species)
{
  std::string elsewhere;
  for (const SectionDeclaration &other : declared_sections())
    for (const Key &key : other.keys)
      if (!has_species && elsewhere.empty() && fold_case(key.name) == fold_case(line.key))
        elsewhere = "It belongs " + in_section(other.name) + ".";
  throw InputError(line.location,
                   (has_species ? "Unknown species or key " : "Unknown key ") + quote(line.key) + " " +
                       in_section(section) + ".",
                   elsewhere.empty() ? offer_names(line.key, valid, "keys here") : elsewhere);
}

/// Without the lines of the keys that `--set` unsets, unless they are among `valid`. So a key can go with its
/// species, while a slip in the option itself is still found.
std::vector<const Line *> assignments(const std::vector<const Line *> &lines,
                                      const std::vector<std::string> &valid)
{
  std::vector<const Line *> kept;
  for (const Line *line : lines)
  {
    const std::size_t before = kept.size();
    if (line->overrides && line->value.empty() && !find_in_any_case(line->key, valid))
      kept.erase(std::remove_if(kept.begin(), kept.end(),
                                [&](const Line *other) { return other->key == line->key; }),
                 kept.end());
    if (!line->key.empty() && kept.size() == before)
      kept.push_back(line);
  }
  return kept;
}

std::string with_absolute_paths(const Line &line, Key::Kind kind)
{
  if (kind == Key::text || line.value.empty())
    return line.value;
  std::vector<std::string> paths = kind == Key::paths ? split(line.value, ",") : std::vector{line.value};
  for (std::string &path : paths)
  {
    path = resolve_path(path, line.base).string();
    if (kind == Key::paths || trim(path) != path)
      path = '"' + path + '"';
  }
  return join(paths);
}

std::string assignment_lines(const Section &section, const std::string &indent, bool only_values)
{
  std::string text;
  for (const Value &value : section.values)
  {
    if (only_values && value.text.empty())
      continue;
    if (value.text.find_first_of("\r\n") != std::string::npos)
      throw InputError(value.location, "The path " + quote(value.text) + " holds a line break.",
                       "Rename the folder.");
    text += indent + "set " + value.key + " =" + (value.text.empty() ? "" : " " + value.text);
    // A backslash that ends a value is kept by continuing into an empty line.
    text += text.back() == '\\' ? "\\\n\n" : "\n";
  }
  return text;
}
} // namespace

Value &Section::operator[](const std::string &key)
{
  for (Value &value : values)
    if (value.key == key)
      return value;
  throw std::logic_error("The key " + key + " is not declared.");
}

Options Section::options(const std::vector<OptionDeclaration> &declarations)
{
  std::vector<Options::Entry> entries;
  for (const OptionDeclaration &option : declarations)
  {
    const Value &value = (*this)[option.key];
    entries.push_back({option.key, value.given ? value.text : option.default_value, value.location});
  }
  return Options(entries);
}

Parameters::Parameters(const ParameterFile &file) : whole_file{file.path.string()}
{
  for (const Line &line : file.lines)
  {
    if (line.key.empty() || line.overrides)
      check_section_name(line);
    lines[fold_case(join(line.section, "/"))].push_back(&line);
  }
}

Section &Parameters::read(const std::string &name, const std::vector<Key> &keys,
                          const std::vector<std::string> &species)
{
  for (Section &section : sections)
    if (section.name == name)
      return section;

  std::vector<Value> values;
  values.reserve(species.size() + keys.size());
  std::vector<std::string> valid = species, key_names;
  for (const std::string &one : species)
    values.push_back({one, "", whole_file});
  for (const Key &key : keys)
  {
    values.push_back({key.name, key.default_value, whole_file});
    valid.push_back(key.name);
    key_names.push_back(key.name);
  }

  const std::vector<Value> defaults = values;
  std::vector<const Line *> set_by(values.size());
  for (const Line *line : assignments(lines[fold_case(name)], key_names))
  {
    std::size_t k = std::find(species.begin(), species.end(), line->key) - species.begin();
    Key::Kind kind = Key::text;
    if (k == species.size())
    {
      const auto found = find_in_any_case(line->key, key_names);
      if (!found)
        refuse_key(*line, name, valid, !species.empty());
      k += *found;
      kind = keys[*found].kind;
    }
    if (set_by[k] != nullptr && !line->overrides)
      throw InputError(line->location,
                       "The key " + quote(valid[k]) + " is set twice: here and at " +
                           set_by[k]->location.text() + ".",
                       "Remove one of the two lines.");
    set_by[k] = line;
    values[k] = line->value.empty() ? defaults[k]
                                    : Value{valid[k], with_absolute_paths(*line, kind), line->location, true};
  }
  sections.push_back({name, std::move(values)});
  return sections.back();
}

void Parameters::check_boundary_sections(const std::vector<std::string> &boundaries) const
{
  for (const auto &[section, its_lines] : lines)
    if (is_boundary_section(section) && !assignments(its_lines, {}).empty())
    {
      const std::string &title = its_lines[0]->section.back(), name = title.substr(title.find(' ') + 1);
      if (!find_in_any_case(name, boundaries))
        throw InputError(its_lines[0]->location,
                         "The boundary " + quote(name) + " is not listed in Model/Boundaries.",
                         did_you_mean(name, boundaries) + "List it there, or remove this subsection.");
    }
}

std::string Parameters::text() const
{
  std::string text;
  for (const SectionDeclaration &declared : declared_sections())
    for (const Section &section : sections)
    {
      if (section.name != declared.name || !parent_and_name(section.name).first.empty())
        continue;
      if (section.name.empty())
      {
        text += assignment_lines(section, "", false);
        continue;
      }
      text += "\nsubsection " + section.name + "\n" + assignment_lines(section, "  ", false);
      for (const Section &inner : sections)
        if (const auto [parent, name] = parent_and_name(inner.name); parent == section.name)
          text += "  subsection " + name + "\n" + assignment_lines(inner, "    ", true) + "  end\n";
      text += "end\n";
    }
  std::string escaped;
  for (const char c : text)
    escaped += c == '#' ? "\\#" : std::string(1, c);
  return escaped;
}

std::vector<Key> as_keys(const std::vector<OptionDeclaration> &options)
{
  std::vector<Key> keys;
  keys.reserve(options.size());
  for (const OptionDeclaration &option : options)
    keys.push_back({option.key, option.default_value, option.description});
  return keys;
}
} // namespace rdsplit
