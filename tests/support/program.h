#pragma once

#include "support/scratch.h"

#include <sys/types.h>

#include <map>
#include <vector>

namespace rdsplit::testing
{
/// Arguments of --set, or any other list of words.
using Keys = std::vector<std::string>;

inline Keys operator+(Keys a, const Keys &b)
{
  a.insert(a.end(), b.begin(), b.end());
  return a;
}

/// One of the cases that come with the program.
inline std::filesystem::path prm(const std::string &name)
{
  return source_path("prm/" + name + ".prm");
}

struct Outcome
{
  /// The exit status, or 128 plus the signal.
  int status;
  std::string out, err;
};

/// A child process, started without a shell. It is killed if the object goes first.
class Process
{
public:
  /// `environment` holds NAME=value, in addition to this process's.
  explicit Process(const std::vector<std::string> &command, const std::vector<std::string> &environment = {},
                   const std::filesystem::path &directory = ".");
  ~Process();
  Process(const Process &) = delete;
  Process &operator=(const Process &) = delete;

  void signal(int number) const;
  bool is_running();

  /// Kills it after that time.
  Outcome wait(double seconds = 600);

private:
  Scratch streams;
  pid_t pid;
  int status = -1;
};

/// The command that runs a program, by default the built rdsplit, with these arguments on so many ranks.
std::vector<std::string> command(const std::vector<std::string> &arguments, unsigned ranks = 1,
                                 const std::string &program = RDSPLIT_PROGRAM);

/// A CSV file with a header line.
struct Table
{
  explicit Table(const std::filesystem::path &path);

  std::vector<double> column(const std::string &name) const;
  double last(const std::string &name) const { return column(name).back(); }

  std::vector<std::map<std::string, std::string>> rows;
};

/// The first number stored under that key, at any depth.
double json_number(const std::string &json, const std::string &key);

/// One finished run of the program, in an output folder of its own.
class Simulated
{
public:
  /// `settings` are for --set.
  explicit Simulated(const std::filesystem::path &prm, const std::vector<std::string> &settings = {},
                     unsigned ranks = 1, const std::vector<std::string> &options = {});

  /// These throw, with what the program printed, unless it exited with status 0.
  Table statistics() const { return Table(file("statistics.csv")); }
  Table convergence() const { return Table(file("convergence.csv")); }
  double summary(const std::string &key) const { return json_number(read_file(file("summary.json")), key); }
  std::filesystem::path file(const std::string &name) const;

  Scratch folder;
  Outcome outcome;
};
} // namespace rdsplit::testing
