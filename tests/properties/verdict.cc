#include "properties/verdict.h"

#include "properties/domain.h"

#include <chrono>

namespace rdsplit::testing::properties
{
namespace
{
constexpr double most_seconds = 30;

bool contains(const std::string &text, const std::string &phrase)
{
  return text.find(phrase) != std::string::npos;
}

Keys lines_with(const std::string &text, const std::string &phrase)
{
  Keys lines;
  std::istringstream stream(text);
  for (std::string line; std::getline(stream, line);)
    if (contains(line, phrase))
      lines.push_back(line);
  return lines;
}

/// Lists the warnings, except that about initial values which disagree with Dirichlet data. Some families
/// provoke that one on purpose, and it says nothing about the error at the end.
Keys list_warnings(const Outcome &outcome)
{
  Keys warnings;
  for (const std::string &line : lines_with(outcome.err, "Warning:"))
    if (!contains(line, "disagrees with the Dirichlet data"))
      warnings.push_back(line);
  return warnings;
}

/// Applies all checks, describes each in `details`, and returns whether all have passed.
bool passes_checks(const Problem &problem, const Table &statistics, std::ostream &details)
{
  constexpr double end_time_rounding = 1e-9;
  std::vector<Check> checks = problem.checks;
  checks.push_back(final_sum({"time"}, problem.end_time, end_time_rounding * problem.end_time));

  bool all_pass = true;
  for (const Check &check : checks)
  {
    const double found = check.measure(statistics);
    const bool passes = std::abs(found - check.expected) <= check.bound;
    details << (passes ? "  passed: " : "  FAILED: ") << check.name << ": expected " << check.expected
            << " within " << check.bound << ", found " << number(found) << '\n';
    all_pass = all_pass && passes;
  }
  return all_pass;
}

Judgement judge_answer(const Problem &problem, const Outcome &outcome, const Table &statistics)
{
  const Keys warnings = list_warnings(outcome);
  std::ostringstream details;
  if (passes_checks(problem, statistics, details))
    return {Verdict::right, warnings.empty() ? "" : warnings.front(), details.str()};

  for (const std::string &warning : warnings)
    for (const std::string &excuse : problem.excuses)
      if (contains(warning, excuse))
        return {Verdict::warned, warning, details.str()};
  return {Verdict::wrong, "", details.str() + outcome.err};
}

Judgement judge_failure(const Outcome &outcome)
{
  const Keys errors = lines_with(outcome.err, "Error:");
  if ((outcome.status == 1 || outcome.status == 2) && !errors.empty())
    return {Verdict::refused, errors.front(), outcome.err};
  return {Verdict::wrong, "",
          "The program crashed, with exit status " + std::to_string(outcome.status) + ".\n" + outcome.err};
}
} // namespace

Judgement run_and_judge(const Problem &problem, const std::string &program, const Scratch &folder)
{
  folder.write("problem.prm", problem.input.text());
  if (!problem.mesh_file.empty())
    folder.write(mesh_file_name, problem.mesh_file);

  const auto started = std::chrono::steady_clock::now();
  const Keys words = command({"problem.prm", "--output", "output"}, problem.n_ranks, program);
  const Outcome outcome = Process(words, {}, folder.path).wait(most_seconds);

  // A run that is stopped ends with status 1 and a message, so only the clock tells it from a refusal.
  if (std::chrono::steady_clock::now() - started > std::chrono::duration<double>(most_seconds))
    return {Verdict::wrong, "", "The run took more than " + number(most_seconds) + " s.\n" + outcome.err};
  if (outcome.status != 0)
    return judge_failure(outcome);
  try
  {
    return judge_answer(problem, outcome, Table(folder.path / "output" / "statistics.csv"));
  }
  catch (const std::runtime_error &error)
  {
    return {Verdict::wrong, "", std::string("The statistics are unusable: ") + error.what() + "\n"};
  }
}
} // namespace rdsplit::testing::properties
