#pragma once

#include "base/format.h"

#include <iostream>

// Tables in Markdown.

namespace rdsplit::benchmarks
{
inline void print_row(const std::vector<std::string> &cells)
{
  std::cout << "| " << join(cells, " | ") << " |" << std::endl;
}

inline void print_header(const std::string &title, const std::vector<std::string> &columns)
{
  std::cout << "\n### " << title << "\n\n";
  print_row(columns);
  std::cout << '|' << join(std::vector<std::string>(columns.size(), "---|"), "") << '\n';
}
} // namespace rdsplit::benchmarks
