rdsplit_test(algebra SOURCES matrices.cc LINK rdsplit_base rdsplit_algebra rdsplit_trilinos rdsplit_simd)
add_test(NAME algebra_on_ranks COMMAND ${MPIEXEC_EXECUTABLE} -n 3 $<TARGET_FILE:test_algebra>)
set_tests_properties(algebra_on_ranks PROPERTIES ENVIRONMENT
                     "OMPI_ALLOW_RUN_AS_ROOT=1;OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1;OMPI_MCA_rmaps_base_oversubscribe=1")
