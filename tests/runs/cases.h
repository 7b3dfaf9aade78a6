#pragma once

#include "support/program.h"

#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>

namespace rdsplit::testing
{

using ::testing::HasSubstr;

inline std::filesystem::path test_case(const std::string &name)
{
  return source_path("tests/runs/cases/" + name + ".prm");
}

/// The keys that put one condition on the whole boundary of box.prm.
inline Keys walls(const std::string &condition)
{
  return {"Model/Boundaries=wall", "Model/Boundary wall/Parts=all",
          "Model/Boundary wall/others=" + condition};
}

inline Keys mesh_file(const std::string &name, unsigned refinements)
{
  return {
      "Mesh/Generator=", "Mesh/Arguments=", "Mesh/File=" + source_path("tests/mesh/files/" + name).string(),
      "Mesh/Refinements=" + std::to_string(refinements)};
}

/// A column of a study's rows for one correction.
inline std::vector<double> study_column(const Table &study, const std::string &correction,
                                        const std::string &column)
{
  std::vector<double> values;
  const std::vector<double> all = study.column(column);
  for (std::size_t k = 0; k < all.size(); ++k)
    if (study.rows[k].at("correction") == correction)
      values.push_back(all[k]);
  if (values.empty())
    throw std::runtime_error("the study has no row for " + correction);
  return values;
}

/// Compares the last rows of two runs, in every column of a species, relative to that species' maximum.
inline void expect_same_end(const Table &a, const Table &b, double tolerance)
{
  for (const auto &[name, text] : a.rows.back())
    if (const std::size_t bar = name.rfind('_'); bar != std::string::npos && name != "step_size")
    {
      const std::string species = name.substr(0, bar);
      const double size = std::max(std::abs(b.last(species + "_max")), std::abs(b.last(species + "_min")));
      EXPECT_NEAR(a.last(name), b.last(name), tolerance * size) << name;
    }
}
} // namespace rdsplit::testing
