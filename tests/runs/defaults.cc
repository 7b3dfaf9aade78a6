// With no key but `Tolerance`, runs meet tolerances from 1e-2 to 1e-6 and keep their linear invariants.

#include "runs/cases.h"

#include <limits>

using namespace rdsplit::testing;

namespace
{
std::filesystem::path answer(const std::string &name)
{
  return source_path("tests/answers/" + name + ".prm");
}

/// Returns the eigenvalue of the three-point Laplacian on the unit interval for a mode of so many half waves.
/// An exact solution that is written with it has no error in space.
double eigenvalue(unsigned mode, unsigned n_cells)
{
  return std::pow(2 * n_cells * std::sin(mode * M_PI / (2 * n_cells)), 2);
}

/// The parameter is the number of digits that the tolerance asks for.
class AtTolerance : public testing::TestWithParam<int>
{
protected:
  static double tolerance() { return std::pow(10., -GetParam()); }

  static Table run(const std::filesystem::path &file, const Keys &keys = {})
  {
    return Simulated(file,
                     keys + Keys{"Time/Tolerance=1e-" + std::to_string(GetParam()), "Output/Report=false"})
        .statistics();
  }

  /// Compares a case of prm/stiff with the independent reference, relative to each species' maximum.
  static void expect_reference(const std::string &name)
  {
    const Table found = run(prm("stiff/" + name));
    std::size_t n_species = 0;
    for (const auto &row : Table(source_path("tests/reference/stiff.csv")).rows)
      if (row.at("case") == name)
      {
        ++n_species;
        for (const std::string column : {"max", "probe1", "probe2", "probe3", "probe4"})
        {
          const double expected = std::stod(row.at(column));
          // The reference is printed with seven digits.
          const double rounding = 0.5e-6 * std::pow(10., std::floor(std::log10(expected)));
          EXPECT_NEAR(found.last(row.at("species") + "_" + column), expected,
                      tolerance() * std::stod(row.at("max")) + rounding)
              << row.at("species") << "_" << column;
        }
      }
    EXPECT_GT(n_species, 0U);
  }

  /// Expects that the species c ends with the same value at every node.
  static void expect_uniform(const Table &found, double exact)
  {
    EXPECT_NEAR(found.last("c_min"), exact, tolerance() * exact);
    EXPECT_NEAR(found.last("c_max"), exact, tolerance() * exact);
  }

  /// Expects that the sum of the species' integrals is the same in every row. Each step may add a hundred
  /// units of rounding. The solves of a stiff reaction multiply a unit by their `condition`.
  static void expect_invariant(const Table &found, const Keys &species, double condition = 0)
  {
    std::vector<double> totals(found.rows.size());
    for (const std::string &name : species)
    {
      const std::vector<double> integrals = found.column(name + "_integral");
      for (std::size_t k = 0; k < totals.size(); ++k)
        totals[k] += integrals[k];
    }
    double drift = 0;
    for (const double total : totals)
      drift = std::max(drift, std::abs(total / totals[0] - 1));
    EXPECT_LE(drift,
              std::numeric_limits<double>::epsilon() * (100 * static_cast<double>(totals.size()) + condition))
        << testing::PrintToString(species) << " in " << totals.size() - 1 << " steps";
  }
};
} // namespace

TEST_P(AtTolerance, Robertson)
{
  expect_reference("robertson");
}

TEST_P(AtTolerance, Binding)
{
  expect_reference("binding");
}

TEST_P(AtTolerance, FreshFeed)
{
  expect_reference("fresh_feed");
}

TEST_P(AtTolerance, Thiele)
{
  expect_reference("thiele");
}

TEST_P(AtTolerance, Ignition)
{
  expect_reference("ignition");
}

TEST_P(AtTolerance, DailyDose)
{
  expect_uniform(run(answer("trials/daily_dose")), 30);
}

TEST_P(AtTolerance, Daylight)
{
  // A hundred days keep the run short. Each adds 1/pi.
  expect_uniform(run(answer("trials/daylight"), {"Time/End=100"}), 100 / M_PI);
}

TEST_P(AtTolerance, MovingSource)
{
  expect_uniform(run(answer("trials/moving_source")), 1);
}

TEST_P(AtTolerance, SlowDecayInAFilm)
{
  expect_uniform(run(answer("trials/slow_decay_in_film")), 1e25 * std::exp(-1.78));
}

TEST_P(AtTolerance, ThinPlate)
{
  // The file asks for unsplit steps, so the default is put back.
  const double exact = 1 + std::exp(-0.1 * eigenvalue(1, 32));
  EXPECT_NEAR(run(answer("trials/thin_unsplit"), {"Time/Method=automatic"}).last("c_probe1"), exact,
              tolerance() * exact);
}

TEST_P(AtTolerance, ThinFilm)
{
  // This is the discrete sine series of the slab, at its middle and at the Fourier number 0.1.
  constexpr unsigned n_cells = 32;
  double exact = 0.5;
  for (unsigned mode = 1; mode < n_cells; ++mode)
    exact -= std::sin(mode * M_PI / 2) / (n_cells * std::tan(mode * M_PI / (2 * n_cells))) *
             std::exp(-0.1 * eigenvalue(mode, n_cells));
  EXPECT_NEAR(run(answer("trials/thin_film")).last("c_probe1"), exact, tolerance());
}

TEST_P(AtTolerance, ClosedForAges)
{
  const Table found = run(answer("trials/closed_for_ages"));
  expect_uniform(found, 1);
  expect_invariant(found, {"c"});
}

TEST_P(AtTolerance, ClosedRobertsonKeepsItsMass)
{
  const Keys closed{"Model/Boundary ends/A=neumann(0)", "Model/Boundary ends/B=neumann(0)",
                    "Model/Boundary ends/C=neumann(0)"};
  expect_invariant(run(prm("stiff/robertson"), closed), {"A", "B", "C"});
}

TEST_P(AtTolerance, ClosedBindingKeepsBothPartners)
{
  const Table found =
      run(prm("stiff/fresh_feed"), {"Model/Boundary ends/A=neumann(0)", "Model/Boundary ends/B=neumann(0)",
                                    "Model/Boundary ends/C=neumann(0)", "Model/Reaction/C=r"});
  expect_invariant(found, {"A", "C"});
  expect_invariant(found, {"B", "C"});
}

/// Exchanges with rates of 1e7 and more, over times of about 1.
constexpr double condition_of_exchange = 1e8;

TEST_P(AtTolerance, ClosedTrapKeepsItsHydrogen)
{
  const Keys closed{"Model/Boundary up/cm=neumann(0)", "Model/Boundary down/cm=neumann(0)",
                    "Model/Initial value/cm=c0*(1 + cos(pi*x))"};
  expect_invariant(run(answer("stiff/weak_trap"), closed), {"cm", "ct"}, condition_of_exchange);
}

TEST_P(AtTolerance, ChangesOfMethodKeepTheTotal)
{
  expect_invariant(run(test_case("passing_exchange")), {"u", "v"}, condition_of_exchange);
}

INSTANTIATE_TEST_SUITE_P(Digits, AtTolerance, testing::Range(2, 7), testing::PrintToStringParamName());
