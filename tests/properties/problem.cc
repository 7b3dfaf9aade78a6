#include "properties/problem.h"

#include <algorithm>
#include <array>
#include <charconv>

namespace rdsplit::testing::properties
{
namespace
{
/// The tolerance limits the error of each step, so the error at the end may be a multiple of it.
constexpr double tolerance_factor = 5;

/// Stiff problems lower the order of fixed steps to one, so the accuracy is a few times 1 / n_fixed_steps.
constexpr unsigned n_fixed_steps = 256;
constexpr double fixed_step_accuracy = 1e-2;

enum class Method
{
  by_default,
  splitting,
  balanced,
  fixed_steps,
  unsplit
};

double draw_unit(Random &random)
{
  constexpr double share_of_plain_units = 0.4, largest_unit = 1e25;
  if (random.chance(share_of_plain_units))
    return 1;
  return random.log_uniform(1 / largest_unit, largest_unit);
}

void draw_method(Random &random, Problem &problem)
{
  const Method method = random.one_of(
      {Method::by_default, Method::splitting, Method::balanced, Method::fixed_steps, Method::unsplit});
  if (method == Method::fixed_steps)
  {
    problem.input.set("Time/Step", number(problem.end_time / n_fixed_steps));
    problem.accuracy = fixed_step_accuracy;
    problem.excuses.emplace_back("Time/Step");
    return;
  }

  const double tolerance = random.one_of({1e-2, 1e-3, 1e-4, 1e-5});
  problem.input.set("Time/Tolerance", number(tolerance));
  problem.accuracy = tolerance_factor * tolerance;
  if (method == Method::splitting)
    problem.input.set("Time/Method", "splitting");
  if (method == Method::balanced)
    problem.input.set("Splitting/Correction", "balanced");
  if (method == Method::unsplit)
    problem.input.set("Time/Method", "unsplit");
}

Keys split_path(const std::string &path)
{
  Keys names;
  std::istringstream stream(path);
  for (std::string name; std::getline(stream, name, '/');)
    names.push_back(name);
  return names;
}

/// Writes the lines that lead from the sections that are open to those that are wanted.
void change_sections(Keys &open, const Keys &wanted, std::string &text)
{
  while (open.size() > wanted.size() || !std::equal(open.begin(), open.end(), wanted.begin()))
  {
    open.pop_back();
    text += std::string(2 * open.size(), ' ') + "end\n";
  }
  while (open.size() < wanted.size())
  {
    text += std::string(2 * open.size(), ' ') + "subsection " + wanted[open.size()] + "\n";
    open.push_back(wanted[open.size()]);
  }
}
} // namespace

std::string number(double value)
{
  constexpr std::size_t longest_text = 32;
  std::array<char, longest_text> text{};
  char *end = std::to_chars(text.data(), text.data() + text.size(), value, std::chars_format::general).ptr;
  return {text.data(), end};
}

void Input::append(const std::string &path, const std::string &item, const std::string &separator)
{
  std::string &list = values[path];
  if (!list.empty())
    list += separator;
  list += item;
}

void Input::add_constant(const std::string &name, double value)
{
  append("Model/Constants", name + " = " + number(value));
}

void Input::add_definition(const std::string &name, const std::string &formula)
{
  append("Model/Definitions", name + " = " + formula, "; ");
}

void Input::add_species(const std::string &name, const std::string &initial_value,
                        const std::string &diffusivity, const std::string &reaction)
{
  append("Model/Species", name);
  set("Model/Initial value/" + name, initial_value);
  set("Model/Diffusivity/" + name, diffusivity);
  set("Model/Reaction/" + name, reaction);
}

std::string Input::text() const
{
  std::string text;
  Keys open;
  for (const auto &[path, value] : values)
  {
    Keys sections = split_path(path);
    const std::string key = sections.back();
    sections.pop_back();
    change_sections(open, sections, text);
    text += std::string(2 * open.size(), ' ') + "set " + key + " = " + value + "\n";
  }
  change_sections(open, {}, text);
  return text;
}

Check final_sum(const Keys &columns, double expected, double bound)
{
  std::string name = columns.front();
  for (std::size_t k = 1; k < columns.size(); ++k)
    name += " + " + columns[k];
  const auto measure = [columns](const Table &statistics)
  {
    double sum = 0;
    for (const std::string &column : columns)
      sum += statistics.last(column);
    return sum;
  };
  return {name + " at the end", measure, expected, bound};
}

Problem::Problem(Random &random)
{
  length = draw_unit(random);
  end_time = draw_unit(random);
  concentration = draw_unit(random);
  input.add_constant("C", concentration);
  input.add_constant("T", end_time);
  input.add_definition("s", "t/T");
  input.set("Time/End", number(end_time));
  input.set("Output/Report", "false");

  // With any method, the program may say that it cannot reach the accuracy that was asked for.
  excuses = {"Tolerance", "rounding"};
  draw_method(random, *this);
}
} // namespace rdsplit::testing::properties
