#pragma once

#include "properties/random.h"
#include "support/program.h"

#include <functional>

namespace rdsplit::testing::properties
{
inline constexpr double pi = 3.14159265358979323846;

/// Returns the shortest text that reads back as the same number.
std::string number(double value);

/// The keys of a .prm file.
class Input
{
public:
  /// Sets or replaces a key, whose path has the form "Section/Subsection/Key".
  void set(const std::string &path, const std::string &value) { values[path] = value; }

  /// Adds an item to the list that a key holds.
  void append(const std::string &path, const std::string &item, const std::string &separator = ", ");

  void add_constant(const std::string &name, double value);
  void add_definition(const std::string &name, const std::string &formula);
  void add_species(const std::string &name, const std::string &initial_value, const std::string &diffusivity,
                   const std::string &reaction);

  /// Returns the text of the file.
  std::string text() const;

private:
  std::map<std::string, std::string> values;
};

/// Reads one number from the statistics.csv of a run.
using Measurement = std::function<double(const Table &)>;

/// A number whose right value is known.
struct Check
{
  std::string name;
  Measurement measure;
  double expected;

  /// The largest difference from the expected value that counts as right.
  double bound;
};

/// Checks the sum of some columns in the last row of statistics.csv.
Check final_sum(const Keys &columns, double expected, double bound);

/// An input of the program together with its answer.
///
/// All formulas may use the constant C, which is the unit of concentration, the constant T, which is the end
/// time, and the definition s = t/T.
struct Problem
{
  /// Draws the units, the method and its tolerance. A family adds the domain, the model and the checks.
  explicit Problem(Random &random);

  std::string family;
  Input input;

  /// The text of the mesh file that the input names. It is empty if the mesh is generated.
  std::string mesh_file;

  unsigned n_ranks = 1;
  double length = 1, end_time = 1, concentration = 1;

  /// The error in time that counts as right, relative to the size of the solution.
  double accuracy = 0;

  std::vector<Check> checks;

  /// A warning excuses a wrong answer only if it contains one of these phrases.
  Keys excuses;
};
} // namespace rdsplit::testing::properties
