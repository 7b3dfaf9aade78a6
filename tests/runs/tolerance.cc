// Adaptive steps meet the tolerance, and fixed steps tell when they do not.

#include "runs/cases.h"

using namespace rdsplit::testing;

namespace
{
const Keys interval{"Dimension=1", "Mesh/Refinements=7", "Output/Probes=0.0078125; 0.25; 0.5; 1"};

Keys tolerance_of(const std::string &value)
{
  return {"Time/Tolerance=" + value};
}

/// Within 3 tolerances of each species' maximum, plus the absolute tolerance, at the end time.
void expect_stiff_reference(const std::string &name, const Table &run, double tolerance)
{
  std::size_t n_species = 0;
  for (const auto &row : Table(source_path("tests/reference/stiff.csv")).rows)
    if (row.at("case") == name)
    {
      ++n_species;
      for (const std::string column : {"max", "probe1", "probe2", "probe3", "probe4"})
        EXPECT_NEAR(run.last(row.at("species") + "_" + column), std::stod(row.at(column)),
                    3 * tolerance * std::stod(row.at("max")))
            << row.at("species") << " " << column << " at tolerance " << tolerance;
    }
  EXPECT_GT(n_species, 0U);
}

/// Both methods are within the tolerance of a tight unsplit run.
void expect_tolerance_met(const Keys &keys)
{
  const Table tight =
      Simulated(test_case("box"), keys + Keys{"Time/Method=unsplit", "Time/Tolerance=1e-8"}).statistics();
  for (const std::string method : {"splitting", "unsplit"})
    for (const std::string tolerance : {"1e-2", "1e-4"})
    {
      SCOPED_TRACE(method + " at " + tolerance);
      expect_same_end(
          Simulated(test_case("box"), keys + tolerance_of(tolerance) + Keys{"Time/Method=" + method})
              .statistics(),
          tight, std::stod(tolerance));
    }
}

/// The integral of u at the end, by both methods.
void expect_integral(const Keys &keys, double exact)
{
  for (const std::string method : {"splitting", "unsplit"})
    EXPECT_NEAR(Simulated(test_case("box"), interval + keys + Keys{"Time/Method=" + method})
                    .statistics()
                    .last("u_integral"),
                exact, 2e-3 * exact)
        << method;
}

class Stiff : public testing::TestWithParam<std::string>
{
protected:
  static std::filesystem::path file() { return prm("stiff/" + GetParam()); }
};

class StiffAtTheWall : public Stiff
{
};
} // namespace

TEST_P(Stiff, MeetsTheToleranceInFewSteps)
{
  for (const std::string tolerance : {"1e-2", "1e-3", "1e-4"})
  {
    const Simulated split(file(), tolerance_of(tolerance)),
        unsplit(file(), tolerance_of(tolerance) + Keys{"Time/Method=unsplit"});
    expect_stiff_reference(GetParam(), split.statistics(), std::stod(tolerance));
    expect_stiff_reference(GetParam(), unsplit.statistics(), std::stod(tolerance));
    EXPECT_LE(split.summary("steps"), 10 * unsplit.summary("steps")) << tolerance;
  }
}

TEST_P(Stiff, EveryCorrectionMeetsTheTolerance)
{
  for (const std::string correction : {"none", "direct", "elliptic", "grid average", "half V-cycle", "flow"})
    if (correction != "grid average" || GetParam() != "ignition")
    {
      SCOPED_TRACE(correction);
      expect_stiff_reference(
          GetParam(),
          Simulated(file(), {"Time/Tolerance=1e-2", "Splitting/Correction=" + correction}).statistics(),
          1e-2);
    }
  expect_stiff_reference(GetParam(), Simulated(file(), {"Splitting/Ordering=diffusion first"}).statistics(),
                         1e-3);
}

INSTANTIATE_TEST_SUITE_P(Tolerance, Stiff,
                         testing::Values("robertson", "binding", "fresh_feed", "thiele", "ignition"));

TEST_P(StiffAtTheWall, BalancedIsAHundredTimesAsAccurateAsClassical)
{
  const Table study = Simulated(file(), {"Study/Steps=64", "Study/Corrections=none, balanced"}).convergence();
  EXPECT_LE(100 * study_column(study, "balanced", "max_error")[0],
            study_column(study, "none", "max_error")[0]);
}

INSTANTIATE_TEST_SUITE_P(FixedSteps, StiffAtTheWall,
                         testing::Values("robertson", "binding", "fresh_feed", "thiele"));

TEST(FixedSteps, UnstableCorrectionsPointToBalanced)
{
  for (const std::string correction : {"elliptic", "direct"})
  {
    const Outcome outcome =
        Simulated(prm("stiff/fresh_feed"), {"Time/Step=0.2/64", "Splitting/Correction=" + correction})
            .outcome;
    EXPECT_EQ(outcome.status, 1);
    EXPECT_THAT(outcome.err, HasSubstr("'balanced'"));
  }
}

TEST(FixedSteps, WarnOfALargeErrorWithTimeAndPlace)
{
  EXPECT_THAT(Simulated(prm("stiff/thiele"), {"Time/Step=0.05", "Splitting/Correction=none"}).outcome.err,
              HasSubstr("the step to t = 0.05 is large for u at ("));
  EXPECT_EQ(Simulated(prm("pellet"), {"Mesh/Refinements=0"}).outcome.err, "");
}

TEST(FixedSteps, AreNotLimitedByTheirFlowsOnALargeMesh)
{
  const Keys keys{"Mesh/Refinements=8", "Time/Step=0.1/8", "Output/Report=false"};
  const Table tight = Simulated(prm("wave"), keys + Keys{"Splitting/Substep tolerance=1e-8"}).statistics();
  const Table exact =
      Simulated(prm("wave"), keys + Keys{"Time/Step=", "Time/Method=unsplit", "Time/Tolerance=1e-7",
                                         "Splitting/Diffusion solver=multigrid"})
          .statistics();
  const Table run = Simulated(prm("wave"), keys).statistics();
  for (const std::string column : {"u_integral", "u_probe1"})
    EXPECT_NEAR(run.last(column), tight.last(column),
                0.05 * std::abs(tight.last(column) - exact.last(column)))
        << column;
}

TEST(FixedSteps, DoNotWarnWhereNothingIsSplit)
{
  const Simulated run(test_case("box"),
                      {"Model/Diffusivity/u=0", "Model/Reaction/u=-u", "Model/Initial value/u=1",
                       "Time/Step=0.5", "Splitting/Correction=none", "Splitting/Substep tolerance=1e-8"});
  EXPECT_NEAR(run.statistics().last("u_max"), std::exp(-1.), 1e-7);
  EXPECT_EQ(run.outcome.err, "");
}

TEST(FixedSteps, WarnOfAPulseWithinAStep)
{
  const Simulated run(test_case("box"),
                      interval + walls("neumann(t > 0.52 && t < 0.521)") + Keys{"Time/Step=0.1"});
  EXPECT_THAT(run.outcome.err, HasSubstr("Near t = 0.52"));
}

TEST(Tolerance, NoReaction)
{
  // The five-point scheme's own eigenvalue, so that all of the error is in time.
  const Keys decay{"Time/End=0.1", "Model/Initial value/u=sin(pi*x)*sin(pi*y)",
                   "Model/Exact solution/u=sin(pi*x)*sin(pi*y)*exp(-8*32^2*sin(pi/64)^2*t)"};
  for (const std::string solver : {"Chebyshev", "multigrid", "AMG"})
    for (const std::string tolerance : {"1e-3", "1e-7"})
    {
      const Table run = Simulated(test_case("box"), decay + walls("dirichlet(0)") + tolerance_of(tolerance) +
                                                        Keys{"Splitting/Diffusion solver=" + solver})
                            .statistics();
      EXPECT_LE(run.last("u_error"), std::stod(tolerance) * run.last("u_max")) << solver;
    }
}

TEST(Tolerance, DiscontinuousStart)
{
  expect_tolerance_met(
      interval + walls("dirichlet(1)") +
      Keys{"Time/End=0.02", "Model/Initial value/u=2*(x < 0.4)", "Model/Reaction/u=-20*u^2"});
}

TEST(Tolerance, DataThatSwitchOn)
{
  expect_tolerance_met(interval + walls("dirichlet(t > 0.93)") +
                       Keys{"Model/Species=u, v", "Model/Reaction/u=-10*u", "Model/Reaction/v=30*u^2"});
}

TEST(Tolerance, ProductThatFormsAtADirichletWall)
{
  expect_tolerance_met(
      interval + walls("dirichlet(0)") +
      Keys{"Model/Species=u, v", "Model/Boundary wall/u=dirichlet(t)", "Model/Reaction/v=u^2"});
}

TEST(Tolerance, FastOscillation)
{
  expect_tolerance_met(interval + Keys{"Model/Species=u, v", "Model/Diffusivity/u=0.05",
                                       "Model/Diffusivity/v=0.01", "Model/Reaction/u=100*v",
                                       "Model/Reaction/v=-100*u", "Model/Initial value/u=2 + cos(pi*x)",
                                       "Model/Initial value/v=1 - cos(2*pi*x)"});
}

TEST(Tolerance, TraceGasBesideATemperature)
{
  expect_tolerance_met(interval + Keys{"Model/Species=T, c, d", "Model/Initial value/T=1000 + 10*cos(pi*x)",
                                       "Model/Initial value/c=1e-9*(1 + x)",
                                       "Model/Reaction/c=-3e9*c^2*T/1000",
                                       "Model/Reaction/d=3e9*c^2*T/1000 - 2*d"});
}

TEST(Pulses, SquareFlux)
{
  expect_integral(walls("neumann(t > 0.61 && t < 0.61001 ? 1e5 : 0)"), 2);
}

TEST(Pulses, SmoothFlux)
{
  expect_integral(walls("neumann(exp(-((t - 0.61)/1e-5)^2))"), 2e-5 * std::sqrt(M_PI));
}

TEST(Pulses, Source)
{
  expect_integral({"Model/Initial value/u=1", "Model/Reaction/u=2e4*x*exp(-((t - 0.37)/1e-4)^2)"},
                  1 + std::sqrt(M_PI));
}

TEST(Steps, LandOnOutputTimesAndKeepTheLargestStep)
{
  for (const std::string method : {"splitting", "unsplit"})
  {
    const Table run =
        Simulated(test_case("box"),
                  interval + Keys{"Model/Initial value/u=1 + x", "Model/Reaction/u=-u", "Output/Interval=0.3",
                                  "Time/Largest step=0.02", "Time/Method=" + method})
            .statistics();
    for (const double time : {0.3, 0.6, 0.9, 1.})
      EXPECT_THAT(run.column("time"), testing::Contains(testing::DoubleNear(time, 1e-12)));
    EXPECT_THAT(run.column("step_size"), testing::Each(testing::Le(0.02 + 1e-9)));
  }
}

TEST(NonNegative, HoldsWithoutMakingMass)
{
  const Table run =
      Simulated(test_case("box"),
                interval + Keys{"Model/Species=A, B, C", "Model/Non-negative=all", "Time/Tolerance=1e-2",
                                "Time/Absolute tolerance=1e-8", "Time/End=0.1",
                                "Model/Initial value/A=x < 0.5", "Model/Initial value/B=2*(x >= 0.5)",
                                "Model/Reaction/A=-1e4*A*B", "Model/Reaction/B=-1e4*A*B",
                                "Model/Reaction/C=1e4*A*B"})
          .statistics();
  for (const std::string species : {"A", "B", "C"})
    EXPECT_THAT(run.column(species + "_min"), testing::Each(testing::Ge(-1e-8))) << species;
  EXPECT_NEAR(run.last("A_integral") + run.last("C_integral"), run.column("A_integral")[0], 1e-12);
}

TEST(NonNegative, AModelThatDrainsTheSpeciesIsAnError)
{
  const Outcome outcome =
      Simulated(test_case("box"),
                interval + Keys{"Model/Non-negative=u", "Model/Initial value/u=0.5", "Model/Reaction/u=-1"})
          .outcome;
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, HasSubstr("non-negative species u at ("));
}

TEST(NonNegative, SquareRootSurvivesExtinction)
{
  // u = (1 - t)^2 up to t = 1, and 0 from then on.
  const Table run =
      Simulated(test_case("box"), interval + Keys{"Model/Initial value/u=1", "Model/Reaction/u=-2*sqrt(u)",
                                                  "Time/End=1.5", "Model/Exact solution/u=max(1 - t, 0)^2"})
          .statistics();
  EXPECT_THAT(run.column("u_error"), testing::Each(testing::Le(1e-3)));
}
