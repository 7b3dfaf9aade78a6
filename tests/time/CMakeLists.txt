# The polynomial needs nothing else of its folder, so the test compiles that one file.
rdsplit_test(rate_polynomial SOURCES rate_polynomial.cc ${PROJECT_SOURCE_DIR}/source/time/rate_polynomial.cc)
