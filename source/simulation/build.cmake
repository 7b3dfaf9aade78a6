set_source_files_properties(simulation/versions.cc PROPERTIES COMPILE_DEFINITIONS RDSPLIT_VERSION="${PROJECT_VERSION}")
