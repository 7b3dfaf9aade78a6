rdsplit_test(bounds SOURCES bounds.cc LINK rdsplit_base rdsplit_formula)
