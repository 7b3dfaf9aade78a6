cmake_minimum_required(VERSION 3.18)
set(CMAKE_BUILD_TYPE Release CACHE STRING "Release or Debug")
project(step-1 CXX)

find_package(rdsplit REQUIRED)
add_executable(step-1 step-1.cc)
target_link_libraries(step-1 rdsplit::rdsplit)
