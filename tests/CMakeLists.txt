# rdsplit_test(NAME SOURCES files... LINK targets...) builds the GoogleTest program test_NAME and adds it to ctest.
function(rdsplit_test name)
  cmake_parse_arguments(TEST "" "" "SOURCES;LINK" ${ARGN})
  add_executable(test_${name} ${TEST_SOURCES})
  target_link_libraries(test_${name} PRIVATE rdsplit_flags ${TEST_LINK} GTest::gmock GTest::gtest_main)
  target_include_directories(test_${name} PRIVATE ${PROJECT_SOURCE_DIR}/tests)
  target_compile_definitions(test_${name} PRIVATE RDSPLIT_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  target_compile_options(test_${name} PRIVATE -O1)
  add_test(NAME ${name} COMMAND test_${name})
  # Tests run side by side, so a rank that waits must give up its core.
  set_tests_properties(${name} PROPERTIES
    ENVIRONMENT "RDSPLIT_CACHE=${PROJECT_BINARY_DIR}/code-cache;OMPI_MCA_mpi_yield_when_idle=1")
endfunction()

file(GLOB folders CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(folder ${folders})
  get_filename_component(folder ${folder} DIRECTORY)
  add_subdirectory(${folder})
endforeach()
