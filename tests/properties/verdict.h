#pragma once

#include "properties/problem.h"

namespace rdsplit::testing::properties
{
enum class Verdict
{
  /// The run ended with status 0 and passed all checks.
  right,
  /// The run failed a check, and gave a warning that explains it.
  warned,
  /// The run ended with status 1 or 2 and an error message.
  refused,
  /// The run crashed, took too long, or failed a check without such a warning.
  wrong
};

struct Judgement
{
  Verdict verdict;

  /// The first line of the error or the warning that the program gave, if any.
  std::string message;

  /// The expected and the found values, or what kept the run from giving any.
  std::string details;
};

/// Writes the problem into the folder, runs the program on it there, and judges the result.
Judgement run_and_judge(const Problem &problem, const std::string &program, const Scratch &folder);
} // namespace rdsplit::testing::properties
