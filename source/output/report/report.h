#pragma once

#include "output/report/frames.h"
#include "output/text.h"

namespace rdsplit
{
/// Writes report.html: the page in report/, with `data` and the samples of `frames` for its script to draw.
void write_report_page(File &file, const JsonMembers &data, const Frames &frames);
} // namespace rdsplit
