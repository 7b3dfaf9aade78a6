# Link it to run the program from a test.
add_library(rdsplit_test_support STATIC program.cc)
target_include_directories(rdsplit_test_support PUBLIC ${PROJECT_SOURCE_DIR}/tests)
target_compile_definitions(rdsplit_test_support PUBLIC RDSPLIT_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
                           RDSPLIT_PROGRAM="$<TARGET_FILE:rdsplit>" PRIVATE RDSPLIT_MPIEXEC="${MPIEXEC_EXECUTABLE}")
target_link_libraries(rdsplit_test_support PRIVATE rdsplit_flags)
add_dependencies(rdsplit_test_support rdsplit)
