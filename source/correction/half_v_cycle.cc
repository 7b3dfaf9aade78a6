#include <rdsplit/correction.h>

namespace rdsplit
{
namespace
{
/// Algorithm 2 of the paper.
class HalfVCycle : public Correction
{
public:
  explicit HalfVCycle(const Options &options)
      : smoother(options.choice("Smoother", {"Jacobi", "Gauss-Seidel"}) == 0 ? Smoother::jacobi
                                                                             : Smoother::gauss_seidel),
        sweeps(options.integer("Sweeps"))
  {
    if (sweeps < 0 || sweeps > 1000000)
      throw InputError(options.location("Sweeps"), "'Sweeps' is " + std::to_string(sweeps) + ".",
                       "Give a number from 0 to 1000000; 3 to 20 are usual.");
  }

  const Fields *compute(CorrectionStep &step) override
  {
    return &step.extend_boundary_data(
        [&](BoundaryProblem &problem)
        {
          BoundaryProblem::Vector q = problem.solve(0);
          for (unsigned level = 1; level < problem.n_levels(); ++level)
          {
            q = problem.prolongate(level, q);
            problem.relax(level, smoother, smoother == Smoother::jacobi ? 2. / 3 : 1, sweeps, q);
          }
          return q;
        });
  }

private:
  Smoother smoother;
  long sweeps;
};

const RegisterCorrection<HalfVCycle>
    registration("half V-cycle",
                 "The elliptic problem, solved on the coarsest level and relaxed on the finer ones.",
                 {{"Smoother", "Jacobi",
                   "The relaxation of `half V-cycle`: `Jacobi`, with weight 2/3, or `Gauss-Seidel`."},
                  {"Sweeps", "3", "The relaxations of `half V-cycle` on each level."}});
} // namespace
} // namespace rdsplit
