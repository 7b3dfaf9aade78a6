# cmake --install, find_package(rdsplit), and the Debian package.

include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

set_target_properties(rdsplit_library PROPERTIES EXPORT_NAME rdsplit INSTALL_RPATH_USE_LINK_PATH ON)
target_include_directories(rdsplit_library INTERFACE $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(rdsplit_library INTERFACE cxx_std_17)
file(RELATIVE_PATH to_library ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(rdsplit PROPERTIES INSTALL_RPATH "$ORIGIN/${to_library}")

install(TARGETS rdsplit)
install(TARGETS rdsplit_library EXPORT rdsplitTargets)
install(DIRECTORY include/rdsplit TYPE INCLUDE)
install(DIRECTORY prm examples DESTINATION ${CMAKE_INSTALL_DATADIR}/rdsplit PATTERN build EXCLUDE PATTERN output EXCLUDE)
install(DIRECTORY doc TYPE DOC)
install(FILES README.md CITATION.cff TYPE DOC)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/rdsplit)
configure_file(cmake/rdsplitConfig.cmake.in package/rdsplitConfig.cmake @ONLY)
write_basic_package_version_file(package/rdsplitConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(EXPORT rdsplitTargets NAMESPACE rdsplit:: DESTINATION ${package_folder})
install(FILES cmake/rdsplitDealII.cmake ${PROJECT_BINARY_DIR}/package/rdsplitConfig.cmake
              ${PROJECT_BINARY_DIR}/package/rdsplitConfigVersion.cmake DESTINATION ${package_folder})

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The rdsplit developers")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION "A finite element solver on deal.II: the program, the library and its headers.")
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# The headers include deal.II's, and formulas are compiled at run time.
set(CPACK_DEBIAN_PACKAGE_DEPENDS "libdeal.ii-dev (>= 9.4), g++, openmpi-bin")
include(CPack)
