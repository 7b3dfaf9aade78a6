#include "output/report.h"

namespace rdsplit
{
namespace
{
constexpr const char *page =
#include "report/page.html.inc"
    ;
constexpr const char *style =
#include "report/style.css.inc"
    ;
constexpr const char *script =
#include "report/plot.js.inc"
// Each part uses those before it.
#include "report/fields.js.inc"
#include "report/main.js.inc"
    ;
} // namespace

std::string report_page(const JsonMembers &data)
{
  std::string text = page;
  const auto fill = [&](std::string_view mark, std::string_view content)
  { text.replace(text.find(mark), mark.size(), content); };
  fill("/*STYLE*/", style);
  fill("/*SCRIPT*/", script);
  // Last, so that no text of a user is taken for a mark.
  fill("/*DATA*/", json_object(data));
  return text;
}
} // namespace rdsplit
