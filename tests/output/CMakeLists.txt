rdsplit_test(output SOURCES parts.cc directory.cc LINK rdsplit_base rdsplit_formula rdsplit_input rdsplit_model rdsplit_output)
rdsplit_test(resume SOURCES resume.cc LINK rdsplit_test_support)
rdsplit_test(readers SOURCES readers.cc LINK rdsplit_test_support)
