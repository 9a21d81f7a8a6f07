find_package(GTest CONFIG REQUIRED)

function(libmatching_add_test name)
    add_executable(${name} ${ARGN})
    libmatching_set_options(${name})
    target_include_directories(${name} PRIVATE .)
    target_link_libraries(${name} PRIVATE libmatching_objects GTest::gtest_main)
    add_test(NAME ${name} COMMAND ${name} --gtest_brief=1)
endfunction()

libmatching_add_test(libmatching_tests
    decoders/decoder/colour_codes_test.cpp
    decoders/decoder/decoder_test.cpp
    decoders/decoder/kinds_test.cpp
    decoders/decoder/regions_test.cpp
    decoders/decoder/shot_probabilities_test.cpp
    decoders/ensemble/ensemble_test.cpp
    decoders/matching/resuming_decoder_test.cpp
    decoders/matching/second_passes_test.cpp
    decoders/stream/stream_test.cpp
    experiments/budget/budget_test.cpp
    experiments/counting/harmless_test.cpp
    experiments/counting/stream_counter_test.cpp
    experiments/cuts/failing_cores_test.cpp
    experiments/kept/kept_run_test.cpp
    experiments/rate/custom_decoder_test.cpp
    experiments/rate/estimate_rate_test.cpp
    experiments/splitting/path_sampler_test.cpp
    experiments/splitting/splitting_test.cpp
    io/shot_reader_test.cpp
    matcher/blossom/certificate_test.cpp
    matcher/blossom/equal_weight_solver_test.cpp
    matcher/blossom/exactness_test.cpp
    matcher/blossom/forest_test.cpp
    matcher/blossom/pairing_test.cpp
    matcher/blossom/resuming_solver_test.cpp
    matcher/gaps/race_test.cpp
    matcher/graph/graph_serialization_test.cpp
    matcher/graph/graph_test.cpp
    matcher/graph/scale_test.cpp
    matcher/graph/type_traits_test.cpp
    matcher/search/event_queue_test.cpp
    matcher/search/row_cache_test.cpp
    matcher/search/shells_test.cpp
    model/compound/compound_model_test.cpp
    model/errors/error_model_test.cpp
    model/errors/lifting_test.cpp
    model/sample/channels_test.cpp
    model/sample/sampling_test.cpp
    model/text/usual_error_reader_test.cpp
    util/bit_scan_test.cpp
    util/pool_test.cpp
)
# The certificate check allocates, and sanitizers bring their own allocator.
if(NOT LIBMATCHING_CHECK_CERTIFICATES AND NOT CMAKE_CXX_FLAGS MATCHES "-fsanitize")
    libmatching_add_test(libmatching_allocation_test decoders/decoder/allocation_test.cpp)
endif()

enable_language(C)
add_executable(libmatching_c_test c_program/c_program.c)
libmatching_set_options(libmatching_c_test)
set_target_properties(libmatching_c_test PROPERTIES C_STANDARD 99 C_EXTENSIONS OFF LINKER_LANGUAGE CXX)
target_link_libraries(libmatching_c_test PRIVATE libmatching)
add_test(NAME libmatching_c_test COMMAND libmatching_c_test)
