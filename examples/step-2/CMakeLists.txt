cmake_minimum_required(VERSION 3.18)
set(CMAKE_BUILD_TYPE Release CACHE STRING "Release or Debug")
project(step-2 CXX)

find_package(rdsplit REQUIRED)
add_library(step-2 MODULE step-2.cc)
target_link_libraries(step-2 rdsplit::rdsplit)
