#include "support/program.h"

#include <gmock/gmock.h>
#include <unistd.h>

#include <cmath>
#include <csignal>
#include <random>

namespace rdsplit::testing
{
namespace
{
using ::testing::HasSubstr;
namespace fs = std::filesystem;
using Words = std::vector<std::string>;

fs::path front()
{
  return source_path("tests/output/front.prm");
}

/// Runs of front.prm, one after the other, in one directory.
class Resume : public ::testing::Test
{
protected:
  Words arguments(const Words &options) const
  {
    Words words = {front().string(), "--output", folder.path.string()};
    for (const std::string &setting : settings)
      words.insert(words.end(), {"--set", setting});
    words.insert(words.end(), options.begin(), options.end());
    return words;
  }

  Outcome run(const Words &options, int status = 0, unsigned ranks = 1) const
  {
    Outcome outcome = Process(command(arguments(options), ranks)).wait();
    EXPECT_EQ(outcome.status, status) << outcome.out << outcome.err;
    return outcome;
  }

  long n_rows() const
  {
    std::ifstream file(folder.path / "statistics.csv");
    return std::count(std::istreambuf_iterator<char>(file), {}, '\n');
  }

  void wait_for_rows(Process &process, long rows) const
  {
    while (process.is_running() && n_rows() < rows)
      usleep(500);
  }

  /// Every row and every output time must be those of a run that nothing has interrupted.
  void expect_uninterrupted_result(double tolerance) const
  {
    const Simulated whole(front(), settings);
    const Table expected = whole.statistics(), found(folder.path / "statistics.csv");
    for (const auto &[name, ignored] : expected.rows[0])
      EXPECT_THAT(found.column(name),
                  ::testing::Pointwise(::testing::DoubleNear(tolerance), expected.column(name)))
          << name;
    EXPECT_EQ(read_file(folder.path / "solution.pvd"), read_file(whole.file("solution.pvd")));
    for (const auto &entry : fs::directory_iterator(whole.folder.path))
      EXPECT_TRUE(fs::exists(folder.path / entry.path().filename())) << entry.path();
  }

  Scratch folder;
  Words settings;
};

TEST_F(Resume, SurvivesTwentyKills)
{
  settings = {"Time/Largest step=0.001", "Output/Interval=0.005", "Output/Report=false"};
  std::mt19937 random(6);
  unsigned n_during_write = 0;
  for (unsigned kill = 0; kill < 20; ++kill)
  {
    const long rows = n_rows() + 1 + static_cast<long>(random() % 6);
    Process process(command(arguments({"--resume", "--set", "Checkpoint/Seconds=0"})));
    wait_for_rows(process, rows);
    usleep(random() % 2000);
    // Every other kill waits until the run is caught with a file half written.
    for (bool is_caught = kill % 2 == 0; !is_caught && process.is_running();)
    {
      process.signal(SIGCONT);
      usleep(random() % 300);
      process.signal(SIGSTOP);
      usleep(3000);
      is_caught = fs::exists(folder.path / ".rdsplit-draft");
    }
    process.signal(SIGKILL);
    const Outcome outcome = process.wait();
    ASSERT_EQ(outcome.status, 128 + SIGKILL) << outcome.err;
    EXPECT_THAT(outcome.err, ::testing::Not(HasSubstr("damaged")));
    n_during_write += fs::exists(folder.path / ".rdsplit-draft") ? 1 : 0;
  }
  EXPECT_GE(n_during_write, 3);
  EXPECT_THAT(run({"--resume"}).out, HasSubstr("Resuming at"));
  expect_uninterrupted_result(1e-8);
}

TEST_F(Resume, HoldsItsDirectoryAndStopsOnASignal)
{
  settings = {"Time/Step=0.001953125"};
  Process process(command(arguments({"--set", "Checkpoint/Seconds=0"})));
  wait_for_rows(process, 4);
  process.signal(SIGSTOP);
  EXPECT_THAT(run({"--overwrite"}, 2).err, HasSubstr("in use by another run"));
  process.signal(SIGTERM);
  process.signal(SIGCONT);
  EXPECT_EQ(process.wait().status, 1);
  EXPECT_THAT(read_file(folder.path / "summary.json"), HasSubstr(R"("status": "stopped")"));

  EXPECT_THAT(run({}, 2).err, HasSubstr("--overwrite"));
  const std::string refusal = run({"--resume", "--set", "Mesh/Arguments=0 : 1.01 : true"}, 2, 2).err;
  EXPECT_THAT(refusal, HasSubstr("the mesh has changed"));
  EXPECT_EQ(refusal.find("Cannot resume"), refusal.rfind("Cannot resume"));
  run({"--resume"});
  expect_uninterrupted_result(1e-8);
}

TEST_F(Resume, RebuildsAnAdaptiveMeshOnOtherRanks)
{
  settings = {"Time/Step=0.015625", "Mesh/Adaptive levels=2", "Discretization/Degree=2",
              "Splitting/Substep tolerance=1e-10"};
  // Each part is stopped within the run, since a mesh does not adapt after the last step.
  for (const auto &[ranks, step] : {std::pair(3U, 20), {2U, 40}})
  {
    const fs::path obstacle = folder.path / ("solution-0000" + std::to_string(step / 8 + 1) + ".vtu");
    fs::create_directory(obstacle);
    EXPECT_THAT(run({"--resume", "--set", "Checkpoint/Seconds=0"}, 1, ranks).err, HasSubstr("Cannot write"));
    fs::remove(obstacle);
  }
  run({"--resume"});
  const std::vector<double> nodes = Table(folder.path / "statistics.csv").column("nodes");
  EXPECT_GT(std::set(nodes.begin(), nodes.end()).size(), 2);
  expect_uninterrupted_result(1e-7);
}

TEST_F(Resume, GoesOnToALaterEndInOneDimension)
{
  settings = {"Dimension=1", "Output/Probes=0.3", "Mesh/Refinements=6", "Time/Step=0.015625",
              "Splitting/Substep tolerance=1e-10"};
  run({"--set", "Time/End=0.25"});
  run({"--resume", "--set", "Time/End=0.5"});
  fs::resize_file(folder.path / "checkpoint.bin", 1000);
  const Outcome outcome = run({"--resume"});
  EXPECT_THAT(outcome.err, HasSubstr("checkpoint.bin is damaged"));
  EXPECT_THAT(outcome.out, HasSubstr("Resuming at t = 0.25"));
  EXPECT_THAT(run({"--resume"}).out, HasSubstr("Resuming at t = 1"));
  expect_uninterrupted_result(1e-8);
}

/// The files are never made anew: they stand for the checkpoints that users hold.
TEST_F(Resume, OpensTheStoredCheckpointOfFormatOne)
{
  const fs::path stored = source_path("tests/output/format_1");
  fs::copy(stored, folder.path);
  const Outcome outcome =
      Process(command({(stored / "decay.prm").string(), "--output", folder.path.string(), "--resume"}))
          .wait();
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_THAT(outcome.out, HasSubstr("Resuming at t = 0.5"));
  const Table statistics(folder.path / "statistics.csv");
  EXPECT_EQ(statistics.rows.size(), 9);
  // The stored run started from 1 + x, and the input's start value is 0.
  EXPECT_NEAR(statistics.last("u_probe1"), 1.3 * std::exp(-1.), 1e-7);
}
} // namespace
} // namespace rdsplit::testing
