cmake_minimum_required(VERSION 3.18)
set(CMAKE_BUILD_TYPE Release CACHE STRING "Release or Debug")
project(step-3 CXX)

find_package(rdsplit REQUIRED)
add_executable(step-3 step-3.cc)
target_link_libraries(step-3 rdsplit::rdsplit)
