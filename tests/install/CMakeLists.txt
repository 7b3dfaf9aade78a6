rdsplit_test(manual SOURCES manual.cc LINK rdsplit_test_support)
target_compile_definitions(test_manual PRIVATE RDSPLIT_CMAKE="${CMAKE_COMMAND}" RDSPLIT_BUILD_DIR="${PROJECT_BINARY_DIR}")
