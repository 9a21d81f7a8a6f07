# A CMake package and a pkg-config file, which can both be moved.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

# A program in C must be told to link the C++ runtime, unless the library is shared and brings it.
set(runtime ${CMAKE_CXX_IMPLICIT_LINK_LIBRARIES})
list(FILTER runtime INCLUDE REGEX "^(stdc\\+\\+|c\\+\\+|m)$")
if(runtime AND NOT BUILD_SHARED_LIBS)
    list(TRANSFORM runtime PREPEND -l)
    foreach(flag IN LISTS runtime)
        target_link_libraries(libmatching INTERFACE $<INSTALL_INTERFACE:$<$<LINK_LANGUAGE:C>:${flag}>>)
    endforeach()
    list(JOIN runtime " " pc_runtime)
    string(APPEND pc_runtime " -pthread")
endif()
file(RELATIVE_PATH pc_to_prefix ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_PREFIX})
file(RELATIVE_PATH pc_includes ${CMAKE_INSTALL_PREFIX} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(cmake/libmatching.pc.in libmatching.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/libmatching.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/libmatching)
install(TARGETS libmatching EXPORT libmatchingTargets INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY libmatching/include/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(EXPORT libmatchingTargets NAMESPACE libmatching:: DESTINATION ${package_dir})
write_basic_package_version_file(libmatchingConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/libmatchingConfig.cmake ${PROJECT_BINARY_DIR}/libmatchingConfigVersion.cmake
        DESTINATION ${package_dir})
