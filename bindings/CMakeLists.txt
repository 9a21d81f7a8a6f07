# scikit-build-core names the stable ABI's component if wheel.py-api asks for it, and this Python has it.
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module ${SKBUILD_SABI_COMPONENT})
find_package(nanobind CONFIG REQUIRED)

set(CMAKE_UNITY_BUILD OFF) # nanobind's own sources do not compile as one unit.
nanobind_add_module(_core NB_SUPPRESS_WARNINGS FREE_THREADED STABLE_ABI
    callbacks.cpp decode.cpp estimate.cpp graph.cpp module.cpp rate.cpp shots.cpp stream.cpp
)
libmatching_set_options(_core)
target_link_libraries(_core PRIVATE libmatching::libmatching)
foreach(target _core libmatching_objects)
    if(TARGET ${target})
        target_compile_definitions(${target} PRIVATE LIBMATCHING_EXPORTS_NOTHING)
    endif()
endforeach()
install(TARGETS _core LIBRARY DESTINATION libmatching)

# nanobind's code is in the extension, and its licence asks to go with it.
file(GLOB nanobind_licence ${nanobind_DIR}/../../nanobind-*.dist-info/licenses/LICENSE)
if(SKBUILD_METADATA_DIR)
    install(FILES ${nanobind_licence} DESTINATION ${SKBUILD_METADATA_DIR}/licenses/nanobind)
endif()
