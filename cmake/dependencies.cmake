# Finds the libraries, and names what deal.II lacks.

if(CMAKE_BUILD_TYPE STREQUAL "Debug")
  set(RDSPLIT_DEAL_II_BUILD DEBUG)
else()
  set(RDSPLIT_DEAL_II_BUILD RELEASE)
endif()
include(${CMAKE_CURRENT_LIST_DIR}/rdsplitDealII.cmake)

set(missing_features)
foreach(feature MPI P4EST TRILINOS SUNDIALS)
  if(NOT DEAL_II_WITH_${feature})
    list(APPEND missing_features DEAL_II_WITH_${feature})
  endif()
endforeach()
if(missing_features)
  list(JOIN missing_features ", " missing_features)
  message(FATAL_ERROR "The deal.II in ${DEAL_II_PATH} lacks ${missing_features}. Rebuild it with these set to ON.")
endif()

set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS CXX)
find_package(ZLIB REQUIRED)

# deal.II links ARKode, IDA and KINSOL alone.
add_library(rdsplit_sundials INTERFACE)
find_path(SUNDIALS_INCLUDE cvode/cvode.h HINTS ${DEAL_II_INCLUDE_DIRS} REQUIRED)
target_include_directories(rdsplit_sundials SYSTEM INTERFACE ${SUNDIALS_INCLUDE})
foreach(name cvode nvecserial)
  find_library(SUNDIALS_${name} sundials_${name} HINTS ${SUNDIALS_INCLUDE}/../lib ${SUNDIALS_INCLUDE}/../lib64 REQUIRED)
  target_link_libraries(rdsplit_sundials INTERFACE ${SUNDIALS_${name}})
endforeach()
