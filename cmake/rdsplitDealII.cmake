# Offers deal.II as the target rdsplit_dealii, to this project and to those that use it. Both must link the same one of
# its two libraries: RDSPLIT_DEAL_II_BUILD is RELEASE or DEBUG.

find_package(deal.II 9.4 QUIET HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR})
if(NOT deal.II_FOUND)
  message(FATAL_ERROR "deal.II 9.4 or later was not found. Install it (Debian: libdeal.ii-dev), "
                      "or pass -DDEAL_II_DIR=/where/it/is.")
endif()

if(NOT DEAL_II_TARGET_${RDSPLIT_DEAL_II_BUILD})
  message(FATAL_ERROR "The deal.II in ${DEAL_II_PATH} has no ${RDSPLIT_DEAL_II_BUILD} library.")
endif()

if(NOT TARGET rdsplit_dealii)
  if(NOT TARGET ${DEAL_II_TARGET_${RDSPLIT_DEAL_II_BUILD}})
    include(${DEAL_II_TARGET_CONFIG})
  endif()
  add_library(rdsplit_dealii INTERFACE IMPORTED)
  target_include_directories(rdsplit_dealii INTERFACE ${DEAL_II_INCLUDE_DIRS})
  target_compile_definitions(rdsplit_dealii INTERFACE ${DEAL_II_USER_DEFINITIONS}
                             ${DEAL_II_USER_DEFINITIONS_${RDSPLIT_DEAL_II_BUILD}})
  target_link_libraries(rdsplit_dealii INTERFACE ${DEAL_II_TARGET_${RDSPLIT_DEAL_II_BUILD}})
endif()
