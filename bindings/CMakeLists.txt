find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)

set(CMAKE_UNITY_BUILD OFF) # nanobind's own sources do not compile as one unit.
nanobind_add_module(_core NB_SUPPRESS_WARNINGS decode.cpp estimate.cpp graph.cpp module.cpp rate.cpp shots.cpp stream.cpp)
libmatching_set_options(_core)
target_link_libraries(_core PRIVATE libmatching)
foreach(target _core libmatching_objects)
    target_compile_definitions(${target} PRIVATE LIBMATCHING_EXPORTS_NOTHING)
endforeach()
install(TARGETS _core LIBRARY DESTINATION libmatching)
