# Finds deal.II, and offers it as the target rdsplit_dealii.

find_package(deal.II 9.4 QUIET HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR})
if(NOT deal.II_FOUND)
  message(FATAL_ERROR "deal.II 9.4 or later was not found. Install it (Debian: libdeal.ii-dev), "
                      "or pass -DDEAL_II_DIR=/where/it/is.")
endif()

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
foreach(name cvode nvecparallel nvecserial)
  find_library(SUNDIALS_${name} sundials_${name} HINTS ${SUNDIALS_INCLUDE}/../lib ${SUNDIALS_INCLUDE}/../lib64 REQUIRED)
  target_link_libraries(rdsplit_sundials INTERFACE ${SUNDIALS_${name}})
endforeach()

if(CMAKE_BUILD_TYPE STREQUAL "Debug" AND DEAL_II_BUILD_TYPE MATCHES "Debug")
  set(dealii_build DEBUG)
else()
  set(dealii_build RELEASE)
endif()
add_library(rdsplit_dealii INTERFACE)
target_include_directories(rdsplit_dealii SYSTEM INTERFACE ${DEAL_II_INCLUDE_DIRS})
target_compile_definitions(rdsplit_dealii INTERFACE ${DEAL_II_USER_DEFINITIONS} ${DEAL_II_USER_DEFINITIONS_${dealii_build}})
target_link_libraries(rdsplit_dealii INTERFACE ${DEAL_II_TARGET_${dealii_build}})
