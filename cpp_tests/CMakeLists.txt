find_package(GTest CONFIG REQUIRED)

function(libmatching_add_test name)
    add_executable(${name} ${ARGN})
    libmatching_set_options(${name})
    target_link_libraries(${name} PRIVATE libmatching_objects GTest::gtest_main)
    add_test(NAME ${name} COMMAND ${name} --gtest_brief=1)
endfunction()

libmatching_add_test(libmatching_tests
    bit_scan_test.cpp
    certificate_test.cpp
    decoder_test.cpp
    ensemble_test.cpp
    error_model_test.cpp
    event_queue_test.cpp
    exactness_test.cpp
    forest_test.cpp
    graph_serialization_test.cpp
    graph_test.cpp
    harmless_test.cpp
    lifting_test.cpp
    pool_test.cpp
    race_test.cpp
    row_cache_test.cpp
    sampling_test.cpp
    scale_test.cpp
    shot_reader_test.cpp
    stream_estimator_test.cpp
    stream_test.cpp
    type_traits_test.cpp
)
# The certificate check allocates, and sanitizers bring their own allocator.
if(NOT LIBMATCHING_CHECK_CERTIFICATES AND NOT CMAKE_CXX_FLAGS MATCHES "-fsanitize")
    libmatching_add_test(libmatching_allocation_test allocation_test.cpp)
endif()

enable_language(C)
add_executable(libmatching_c_test c_program/c_program.c)
libmatching_set_options(libmatching_c_test)
set_target_properties(libmatching_c_test PROPERTIES C_STANDARD 99 C_EXTENSIONS OFF LINKER_LANGUAGE CXX)
target_link_libraries(libmatching_c_test PRIVATE libmatching)
add_test(NAME libmatching_c_test COMMAND libmatching_c_test)
