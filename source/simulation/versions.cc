#include "simulation/versions.h"

#include <deal.II/base/config.h>

#include <Trilinos_version.h>
#include <sundials/sundials_config.h>

namespace rdsplit
{
std::map<std::string, std::string> versions()
{
  return {{"rdsplit", RDSPLIT_VERSION},
          {"deal.II", DEAL_II_PACKAGE_VERSION},
          {"Trilinos", TRILINOS_VERSION_STRING},
          {"SUNDIALS", SUNDIALS_VERSION}};
}
} // namespace rdsplit
