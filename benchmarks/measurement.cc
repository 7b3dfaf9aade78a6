#include "measurement.h"

#include "base/timings.h"

#include <cmath>
#include <cstring>

namespace rdsplit::benchmarks
{
Measurement::Measurement(const std::filesystem::path &prm, const Keys &keys, unsigned ranks,
                         const Keys &species, double cap)
{
  const testing::Scratch folder;
  const std::filesystem::path output = folder.path / "output", dump = folder.path / "values";
  Keys arguments = species.empty() ? Keys{prm} : Keys{prm, dump, join(species, ",")};
  for (const std::string &key :
       keys + Keys{"Output/Directory=" + output.string(), "Output/Interval=", "Output/Report=false"})
    arguments = arguments + (species.empty() ? Keys{"--set", key} : Keys{key});

  const Timings clock;
  const testing::Outcome outcome =
      testing::Process(
          testing::command(arguments, ranks,
                           species.empty() ? RDSPLIT_PROGRAM : RDSPLIT_BENCHMARK_DIR "/benchmark_contender"))
          .wait(cap);
  process_seconds = clock.total();
  finished = outcome.status == 0;
  errors = outcome.err;
  if (outcome.status == 2)
    checked();
  if (!finished)
    return;
  summary = testing::read_file(output / "summary.json");
  if (!species.empty())
  {
    const std::string bytes = testing::read_file(dump);
    values.resize(bytes.size() / sizeof(double));
    std::memcpy(values.data(), bytes.data(), bytes.size());
  }
}

const Measurement &Measurement::checked() const
{
  if (!finished)
    throw std::runtime_error("A run failed:\n" + errors);
  return *this;
}

Measurement best_of(unsigned n_runs, const std::function<Measurement()> &run)
{
  Measurement best = run().checked();
  for (unsigned k = 1; k < n_runs; ++k)
    if (Measurement next = run().checked(); next.seconds() < best.seconds())
      best = std::move(next);
  return best;
}

std::string figure(double value)
{
  if (value >= 100)
    return std::to_string(std::llround(value));
  if (value >= 0.01 || value == 0)
    return format(value, 3);
  std::ostringstream text;
  text.precision(1);
  text << std::scientific << value;
  return text.str();
}
} // namespace rdsplit::benchmarks
