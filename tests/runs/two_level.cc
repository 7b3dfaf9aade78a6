// The two-level diffusion flow against the Chebyshev flow on the finest level, whose error has a bound.

#include "runs/cases.h"

using namespace rdsplit::testing;

namespace
{
const std::string start = "Model/Initial value/u=", diffusivity = "Model/Diffusivity/u=";

/// Pure diffusion in long steps, each of which must keep the tolerance. Returns the number of two-level
/// flows.
double compare(const Keys &own, double tolerance, unsigned ranks = 1)
{
  const Keys keys = Keys{"Mesh/Refinements=7",
                         "Discretization/Quadrature=Gauss",
                         "Time/Step=0.02",
                         "Time/End=0.6",
                         "Splitting/Correction=none",
                         "Output/Probes=0.51, 0.02; 0.27, 0.5; 0.75, 0.25; 0.98, 0.97"} +
                    own;
  const Table exact = Simulated(test_case("box"), keys + Keys{"Splitting/Diffusion solver=Chebyshev",
                                                              "Splitting/Substep tolerance=1e-9"})
                          .statistics();
  const Simulated run(test_case("box"),
                      keys + Keys{"Splitting/Substep tolerance=" + std::to_string(tolerance)}, ranks);
  const Table found = run.statistics();
  double size = 0;
  for (const std::string name : {"u_min", "u_max"})
    for (const double value : exact.column(name))
      size = std::max(size, std::abs(value));
  for (const auto &[name, text] : exact.rows.back())
    if (name.rfind("u_", 0) == 0)
    {
      EXPECT_THAT(found.column(name),
                  testing::Pointwise(testing::DoubleNear(tolerance * size), exact.column(name)))
          << name;
    }
  const std::string summary = read_file(run.file("summary.json"));
  return summary.find("two_level_flows") == std::string::npos ? 0 : json_number(summary, "two_level_flows");
}

const Keys moving_walls = walls("dirichlet(sin(20*t + x))") + Keys{start + "sin(x) + sin(pi*x)"};
} // namespace

TEST(TwoLevelFlow, FollowsDataThatVaryInTime)
{
  EXPECT_GT(compare(walls("robin(3, sin(40*t)*cos(5*x))") + Keys{start + "x"}, 1e-4), 20);
  EXPECT_GT(compare(walls("dirichlet(10*t*exp(-2e4*(x - 0.512)^2))") + Keys{start + "0"}, 1e-3), 20);
}

TEST(TwoLevelFlow, WorksInEachDimension)
{
  // In 1D, direct solves take its place.
  compare(moving_walls + Keys{"Dimension=1", "Mesh/Refinements=10", "Output/Probes=0.01; 0.4"}, 1e-4);
  EXPECT_GT(compare(moving_walls + Keys{"Dimension=3", "Mesh/Refinements=5", diffusivity + "5",
                                        "Output/Probes=0.1, 0.4, 0.5"},
                    1e-2, 2),
            20);
}

TEST(TwoLevelFlow, WorksOnHangingNodesAndRanks)
{
  for (const unsigned ranks : {1, 3})
    EXPECT_GT(compare(moving_walls + Keys{"Mesh/Refinements=4", "Mesh/Refine where=x + y/2 < 0.6",
                                          "Mesh/Local refinements=2", "Discretization/Degree=2"},
                      1e-3, ranks),
              20);
}

TEST(TwoLevelFlow, SmoothsAJump)
{
  EXPECT_GT(compare({start + "if(x + y/2 < 0.5, 1, 0)"}, 1e-4), 20);
}

// These waves vanish on the coarse levels, and the implicit Euler method alone would be off by a tenth.
TEST(TwoLevelFlow, LeavesWhatNoCoarseLevelSees)
{
  for (const std::string &weak : {diffusivity + "if(x < 0.5, 1, 0.001)", diffusivity + "1, 0; 0, 0.001"})
    compare({start + "cos(64*pi*y)", weak}, 1e-3);
}

TEST(TwoLevelFlow, FindsAnExactSolutionOnADisc)
{
  // The start is forgotten like exp(-5.8 t).
  const Simulated run(test_case("box"),
                      walls("dirichlet(1/4 + t)") +
                          Keys{"Mesh/Generator=hyper_ball", "Mesh/Arguments=0, 0 : 1 : false",
                               "Mesh/Refinements=7", "Discretization/Quadrature=Gauss", "Time/Step=0.1",
                               "Time/End=3", start + "1/4", "Splitting/Substep tolerance=1e-5",
                               "Model/Exact solution/u=(x^2 + y^2)/4 + t"});
  EXPECT_GT(run.summary("two_level_flows"), 20);
  EXPECT_LT(run.statistics().last("u_error"), 2e-5);
}

TEST(TwoLevelFlow, KeepsMass)
{
  // 4 (1 + 3 t^2) enters.
  const Simulated run(test_case("box"),
                      walls("neumann(1 + 3*t^2)") + Keys{"Mesh/Refinements=7", "Time/Step=0.05",
                                                         start + "2*x", "Splitting/Substep tolerance=1e-2"},
                      2);
  EXPECT_GT(run.summary("two_level_flows"), 15);
  EXPECT_NEAR(run.statistics().last("u_integral"), 1 + 4 * 2, 1e-11);
}
