cmake_minimum_required(VERSION 3.18)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Release or Debug")
endif()

project(rdsplit VERSION 1.0.0 LANGUAGES C CXX
        DESCRIPTION "Boundary corrected Strang splitting for diffusion-reaction systems")

option(RDSPLIT_PORTABLE "Build for any processor of this architecture, not for this machine's" OFF)
option(RDSPLIT_WERROR "Treat compiler warnings as errors" OFF)
option(RDSPLIT_TESTS "Build the tests" ON)

include(cmake/dependencies.cmake)
include(cmake/compiler.cmake)

add_subdirectory(source)

if(RDSPLIT_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
