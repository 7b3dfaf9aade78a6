rdsplit_test(properties
  SOURCES properties.cc verdict.cc problem.cc domain.cc mesh_file.cc families.cc diffusion.cc kinetics.cc sources.cc
  LINK rdsplit_test_support)
