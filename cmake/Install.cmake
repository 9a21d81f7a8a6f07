# A relocatable CMake package.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/libmatching)
install(TARGETS libmatching EXPORT libmatchingTargets INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY libmatching/include/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(EXPORT libmatchingTargets NAMESPACE libmatching:: DESTINATION ${package_dir})
write_basic_package_version_file(libmatchingConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/libmatchingConfig.cmake ${PROJECT_BINARY_DIR}/libmatchingConfigVersion.cmake
        DESTINATION ${package_dir})
