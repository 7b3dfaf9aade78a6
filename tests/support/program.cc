#include "support/program.h"

#include <fcntl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <chrono>
#include <cmath>
#include <csignal>
#include <thread>

namespace rdsplit::testing
{
Process::Process(const std::vector<std::string> &command, const std::vector<std::string> &environment,
                 const std::filesystem::path &directory)
{
  streams.write("out", "");
  streams.write("err", "");
  pid = fork();
  if (pid < 0)
    throw std::runtime_error("cannot start " + command[0]);
  if (pid > 0)
    return;

  dup2(open("/dev/null", O_RDONLY), STDIN_FILENO);
  dup2(open((streams.path / "out").c_str(), O_WRONLY), STDOUT_FILENO);
  dup2(open((streams.path / "err").c_str(), O_WRONLY), STDERR_FILENO);
  for (const char *name :
       {"OMPI_ALLOW_RUN_AS_ROOT", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "OMPI_MCA_rmaps_base_oversubscribe"})
    setenv(name, "1", 0);
  for (const std::string &entry : environment)
    putenv(const_cast<char *>(entry.c_str()));
  std::vector<char *> arguments(command.size() + 1);
  for (std::size_t k = 0; k < command.size(); ++k)
    arguments[k] = const_cast<char *>(command[k].c_str());
  if (chdir(directory.c_str()) == 0)
    execvp(arguments[0], arguments.data());
  _exit(127);
}

Process::~Process()
{
  // mpirun passes SIGTERM on to its ranks, which SIGKILL would leave behind.
  signal(SIGTERM);
  for (unsigned attempt = 0; attempt < 300 && is_running(); ++attempt)
    usleep(10000);
  signal(SIGKILL);
  if (status < 0)
    waitpid(pid, nullptr, 0);
}

void Process::signal(int number) const
{
  if (status < 0)
    kill(pid, number);
}

bool Process::is_running()
{
  if (int raw = 0; status < 0 && waitpid(pid, &raw, WNOHANG) == pid)
    status = WIFEXITED(raw) ? WEXITSTATUS(raw) : 128 + WTERMSIG(raw);
  return status < 0;
}

Outcome Process::wait(double seconds)
{
  const auto started = std::chrono::steady_clock::now();
  while (is_running())
  {
    const double waited = std::chrono::duration<double>(std::chrono::steady_clock::now() - started).count();
    if (waited > seconds)
      signal(waited > seconds + 3 ? SIGKILL : SIGTERM);
    std::this_thread::sleep_for(std::chrono::milliseconds(waited < 0.5 ? 2 : 20));
  }
  return {status, read_file(streams.path / "out"), read_file(streams.path / "err")};
}

std::vector<std::string> command(const std::vector<std::string> &arguments, unsigned ranks,
                                 const std::string &program)
{
  std::vector<std::string> words;
  if (ranks > 1)
    words = {RDSPLIT_MPIEXEC, "-n", std::to_string(ranks)};
  words.push_back(program);
  words.insert(words.end(), arguments.begin(), arguments.end());
  return words;
}

Table::Table(const std::filesystem::path &path)
{
  const auto cells = [](const std::string &line)
  {
    std::vector<std::string> result;
    std::istringstream stream(line + ",");
    for (std::string cell; std::getline(stream, cell, ',');)
      result.push_back(cell);
    return result;
  };
  std::istringstream lines(read_file(path));
  std::string line;
  std::getline(lines, line);
  const std::vector<std::string> names = cells(line);
  while (std::getline(lines, line))
  {
    const std::vector<std::string> values = cells(line);
    if (values.size() != names.size())
      throw std::runtime_error(path.string() + " has a row of the wrong length: " + line);
    rows.emplace_back();
    for (std::size_t k = 0; k < names.size(); ++k)
      rows.back()[names[k]] = values[k];
  }
}

std::vector<double> Table::column(const std::string &name) const
{
  if (rows.empty() || rows[0].count(name) == 0)
    throw std::runtime_error("the table has no column " + name);
  std::vector<double> values;
  values.reserve(rows.size());
  for (const auto &row : rows)
    values.push_back(row.at(name).empty() ? NAN : std::strtod(row.at(name).c_str(), nullptr));
  return values;
}

double json_number(const std::string &json, const std::string &key)
{
  const std::size_t place = json.find('"' + key + "\":");
  if (place == std::string::npos)
    throw std::runtime_error("no key " + key + " in " + json);
  return std::stod(json.substr(place + key.size() + 3));
}

Simulated::Simulated(const std::filesystem::path &prm, const std::vector<std::string> &settings,
                     unsigned ranks, const std::vector<std::string> &options)
{
  std::vector<std::string> arguments{prm.string(), "--output", folder.path.string()};
  for (const std::string &setting : settings)
    arguments.insert(arguments.end(), {"--set", setting});
  arguments.insert(arguments.end(), options.begin(), options.end());
  outcome = Process(command(arguments, ranks)).wait();
}

std::filesystem::path Simulated::file(const std::string &name) const
{
  if (outcome.status != 0)
    throw std::runtime_error("exit status " + std::to_string(outcome.status) + "\n" + outcome.out +
                             outcome.err);
  return folder.path / name;
}
} // namespace rdsplit::testing
