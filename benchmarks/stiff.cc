// The corrections on stiff reactions, and the steps that a tolerance takes.

#include "measurement.h"

namespace rdsplit::benchmarks
{
void compare_on_stiff_cases()
{
  const Keys corrections{"none", "elliptic", "direct", "flow", "balanced"};
  print_header("Largest error after 64 steps", Keys{"Case"} + corrections);
  for (const std::string name : {"robertson", "binding", "fresh_feed", "thiele"})
  {
    const testing::Simulated study(prm("stiff/" + name),
                                   {"Study/Steps=64", "Study/Corrections=" + join(corrections)});
    Keys row{"`" + name + "`"};
    for (const double error : testing::Table(study.folder.path / "convergence.csv").column("max_error"))
      row.push_back(error >= 0 ? figure(error) : "fails");
    print_row(row);
  }

  const Keys tolerances{"1e-2", "1e-3", "1e-4"};
  print_header("Steps of the default / of `unsplit` at each tolerance", Keys{"Case"} + tolerances);
  for (const std::string name : {"robertson", "binding", "fresh_feed", "thiele", "ignition"})
  {
    Keys row{"`" + name + "`"};
    for (const std::string &tolerance : tolerances)
    {
      const auto steps = [&](const std::string &method)
      {
        return figure(
            Measurement(prm("stiff/" + name), {"Time/Tolerance=" + tolerance, "Time/Method=" + method})
                .checked()["steps"]);
      };
      row.push_back(steps("automatic") + " / " + steps("unsplit"));
    }
    print_row(row);
  }
}
} // namespace rdsplit::benchmarks
