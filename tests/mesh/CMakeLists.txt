rdsplit_test(mesh SOURCES files.cc generators.cc triangulations.cc
             LINK rdsplit_base rdsplit_input rdsplit_model rdsplit_mesh ${DEAL_II_LIBRARIES_${RDSPLIT_DEAL_II_BUILD}})
