#pragma once

#include "output/text.h"

namespace rdsplit
{
/// report.html: the page in report/, with `data` for its script to draw.
std::string report_page(const JsonMembers &data);
} // namespace rdsplit
