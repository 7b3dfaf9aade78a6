// A correction of one's own, on the level hierarchy. See README.md.

#include <rdsplit/correction.h>
#include <rdsplit/program.h>

#include <algorithm>

namespace
{
/// Like the half V-cycle, but with twice as many sweeps on each coarser level, where they are cheap.
class Cascade : public rdsplit::Correction
{
public:
  explicit Cascade(const rdsplit::Options &options) : finest_sweeps(options.integer("Finest sweeps"))
  {
    if (finest_sweeps < 1 || finest_sweeps > 100)
      throw rdsplit::InputError(options.location("Finest sweeps"), "The number is out of range.",
                                "Give 1 to 100.");
  }

  // Called before each step. extend_boundary_data hands us the elliptic problem of one species after the
  // other.
  const rdsplit::Fields *compute(rdsplit::CorrectionStep &step) override
  {
    return &step.extend_boundary_data([this](rdsplit::BoundaryProblem &problem) { return cascade(problem); });
  }

private:
  // The problem knows the boundary data on every level. Hanging nodes and MPI are its business too.
  rdsplit::BoundaryProblem::Vector cascade(rdsplit::BoundaryProblem &problem) const
  {
    rdsplit::BoundaryProblem::Vector q = problem.solve(0);
    for (unsigned level = 1; level < problem.n_levels(); ++level)
    {
      const unsigned levels_above = std::min(problem.n_levels() - 1 - level, 8U);
      q = problem.prolongate(level, q);
      problem.relax(level, rdsplit::Smoother::jacobi, 0.8, finest_sweeps << levels_above, q);
    }
    return q;
  }

  long finest_sweeps;
};

// The option becomes a key of the section Splitting.
const rdsplit::RegisterCorrection<Cascade>
    registration("cascade", "A half V-cycle with more sweeps on coarse levels.",
                 {{"Finest sweeps", "2", "The sweeps on the finest level."}});
} // namespace

// The whole rdsplit program, which now knows one more correction.
int main(int argc, char **argv)
{
  return rdsplit::run_program(argc, argv);
}
