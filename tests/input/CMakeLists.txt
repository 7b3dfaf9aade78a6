rdsplit_test(input SOURCES formulas.cc parameters.cc files.cc LINK rdsplit_base rdsplit_formula rdsplit_input rdsplit_model)
rdsplit_test(function_parser SOURCES function_parser.cc LINK rdsplit_base rdsplit_formula rdsplit_input rdsplit_model rdsplit_dealii)

add_library(test_input_plugin MODULE plugin.cc)
target_link_libraries(test_input_plugin PRIVATE rdsplit_flags)
set_target_properties(test_input PROPERTIES ENABLE_EXPORTS ON)
target_compile_definitions(test_input PRIVATE RDSPLIT_TEST_PLUGIN="$<TARGET_FILE:test_input_plugin>")
add_dependencies(test_input test_input_plugin)

# The fuzzer needs Clang, and is built only on request: see doc/formulas.md.
if(CMAKE_CXX_COMPILER_ID STREQUAL "Clang")
  file(GLOB parsers ${PROJECT_SOURCE_DIR}/source/input/*.cc ${PROJECT_SOURCE_DIR}/source/model/*.cc
       ${PROJECT_SOURCE_DIR}/source/formula/*.cc)
  foreach(name format nearest_name registry text)
    list(APPEND parsers ${PROJECT_SOURCE_DIR}/source/base/${name}.cc)
  endforeach()
  add_executable(fuzz_input EXCLUDE_FROM_ALL fuzz.cc ${parsers})
  set(sanitizers -fsanitize=fuzzer,address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  target_compile_options(fuzz_input PRIVATE -O1 -gline-tables-only -D_GLIBCXX_ASSERTIONS ${sanitizers})
  target_link_libraries(fuzz_input PRIVATE rdsplit_flags ${CMAKE_DL_LIBS} ${sanitizers})
  target_include_directories(fuzz_input PRIVATE ${PROJECT_SOURCE_DIR}/tests)
  target_compile_definitions(fuzz_input PRIVATE RDSPLIT_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
endif()
