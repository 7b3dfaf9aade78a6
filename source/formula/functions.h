#pragma once

#include "formula/formula.h"

#include <functional>
#include <map>
#include <string>

namespace rdsplit
{
struct FormulaFunction
{
  /// 0 for any number.
  std::size_t n_arguments;
  std::function<Formula(const std::vector<Formula> &)> build;
};

/// The functions of deal.II's FunctionParser, but for its random numbers.
const std::map<std::string, FormulaFunction> &formula_functions();

/// Whether a condition holds for `if`, `&` and `|`, which round it to a whole number first.
Formula rounded_truth(const Formula &condition);
} // namespace rdsplit
