# Each NAME.output below this folder is a test of NAME.prm beside it, and NAME.mpirun=N.output one on N ranks. Each of
# its `variant` lines adds another.
find_program(NUMDIFF numdiff)
if(NOT NUMDIFF)
  message(STATUS "numdiff was not found, so the tests in tests/answers are left out.")
  return()
endif()

set(environment RDSPLIT_CACHE=${PROJECT_BINARY_DIR}/code-cache OMPI_MCA_mpi_yield_when_idle=1 OMPI_ALLOW_RUN_AS_ROOT=1
                OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1)
file(GLOB_RECURSE expected_outputs CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.output)
foreach(expected ${expected_outputs})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${expected})
  set(launcher)
  set(n_ranks 1)
  if(expected MATCHES "\\.mpirun=([0-9]+)\\.")
    set(n_ranks ${CMAKE_MATCH_1})
    set(launcher ${MPIEXEC_EXECUTABLE} -n ${n_ranks})
  endif()
  file(READ ${expected} text)
  string(REGEX MATCHALL "\nvariant " variants "\n${text}")
  list(LENGTH variants n_variants)
  string(REGEX REPLACE "\\.output$" "" name ${expected})
  foreach(variant RANGE ${n_variants})
    add_test(NAME ${name}:${variant} COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/run $<TARGET_FILE:rdsplit>
                                             ${CMAKE_CURRENT_SOURCE_DIR}/${expected} ${variant} ${launcher})
    set_tests_properties(${name}:${variant} PROPERTIES ENVIRONMENT "${environment}" LABELS answers TIMEOUT 300
                         PROCESSORS ${n_ranks})
  endforeach()
endforeach()
