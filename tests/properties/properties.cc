// This test draws problems with known answers and runs the program on each. A problem must come out right,
// or get a warning that explains its error, or be refused with a message.
//
// These environment variables change what it does:
//
//   RDSPLIT_PROPERTY_FIRST    The first seed. The default is 0.
//   RDSPLIT_PROPERTY_COUNT    The number of seeds. The default is 40.
//   RDSPLIT_PROPERTY_PROGRAM  The path of the program to test, in place of the one that was built.
//   RDSPLIT_PROPERTY_KEEP     A folder that receives the files of each seed that does not come out right.
//   RDSPLIT_PROPERTY_VERBOSE  If this is set, the checks of every seed are printed.

#include "properties/families.h"
#include "properties/verdict.h"

#include <gtest/gtest.h>

#include <iomanip>
#include <iostream>

namespace rdsplit::testing::properties
{
namespace
{
constexpr unsigned default_n_seeds = 40;

/// The names of the verdicts, in the order of their declaration.
const std::array<std::string, 4> verdict_names = {"right", "warned", "refused", "wrong"};

std::string environment(const char *name, const std::string &fallback = "")
{
  const char *value = std::getenv(name);
  if (value == nullptr || *value == '\0')
    return fallback;
  return value;
}

/// Counts the verdicts of each family, and remembers the messages that the program gave.
class Tally
{
public:
  void add(std::uint64_t seed, const std::string &family, const Judgement &judgement)
  {
    const auto verdict = static_cast<std::size_t>(judgement.verdict);
    ++counts[family][verdict];
    ++totals[verdict];

    // A right answer with a warning is listed too, since the warning may be a false alarm.
    if (judgement.verdict != Verdict::right || !judgement.message.empty())
      notes[verdict] += "  seed " + std::to_string(seed) + " (" + family + ") " + judgement.message + "\n";
  }

  void print(std::ostream &out) const
  {
    const std::array<std::string, 4> headings = {"Right, with a warning", "Only warned", "Refused", "Wrong"};
    for (std::size_t verdict = 0; verdict < notes.size(); ++verdict)
      if (!notes[verdict].empty())
        out << headings[verdict] << ":\n" << notes[verdict];
    print_row(out, "family", verdict_names);
    for (const auto &[family, row] : counts)
      print_row(out, family, row);
    print_row(out, "all", totals);
  }

private:
  template <typename Row>
  static void print_row(std::ostream &out, const std::string &title, const Row &row)
  {
    constexpr int title_width = 16, column_width = 9;
    out << std::left << std::setw(title_width) << title << std::right;
    for (const auto &entry : row)
      out << std::setw(column_width) << entry;
    out << '\n';
  }

  std::map<std::string, std::array<unsigned, 4>> counts;
  std::array<unsigned, 4> totals{};
  std::array<std::string, 4> notes;
};

void keep_files(const Scratch &folder, std::uint64_t seed)
{
  const std::filesystem::path destination = environment("RDSPLIT_PROPERTY_KEEP");
  if (destination.empty())
    return;
  using std::filesystem::copy_options;
  std::filesystem::create_directories(destination);
  std::filesystem::copy(folder.path, destination / ("seed-" + std::to_string(seed)),
                        copy_options::recursive | copy_options::overwrite_existing);
}

void try_seed(std::uint64_t seed, const std::string &program, Tally &tally)
{
  const Problem problem = draw_problem(seed);
  const Scratch folder;
  const Judgement judgement = run_and_judge(problem, program, folder);
  tally.add(seed, problem.family, judgement);
  if (judgement.verdict != Verdict::right)
    keep_files(folder, seed);

  const std::string report =
      "Seed " + std::to_string(seed) + " (" + problem.family + ", ranks: " + std::to_string(problem.n_ranks) +
      "): " + verdict_names[static_cast<std::size_t>(judgement.verdict)] + "\n" + judgement.details;
  if (judgement.verdict == Verdict::wrong)
    ADD_FAILURE() << report << "\n" << problem.input.text();
  else if (!environment("RDSPLIT_PROPERTY_VERBOSE").empty())
    std::cout << report << std::flush;
}

TEST(Properties, NoAnswerIsSilentlyWrong)
{
  const std::uint64_t first = std::stoull(environment("RDSPLIT_PROPERTY_FIRST", "0"));
  const std::uint64_t count =
      std::stoull(environment("RDSPLIT_PROPERTY_COUNT", std::to_string(default_n_seeds)));

  // Each run has a working directory of its own, where a relative path would not find the program.
  const std::string program =
      std::filesystem::absolute(environment("RDSPLIT_PROPERTY_PROGRAM", RDSPLIT_PROGRAM));
  ASSERT_TRUE(std::filesystem::exists(program)) << "There is no program " << program;

  Tally tally;
  for (std::uint64_t seed = first; seed < first + count; ++seed)
    try_seed(seed, program, tally);
  tally.print(std::cout);
}
} // namespace
} // namespace rdsplit::testing::properties
