# The library is these objects. Tests link them directly, since a shared library hides what is private.
add_library(libmatching_objects OBJECT
    src/batch/batch_runner.cpp
    src/batch/chunk_output.cpp
    src/batch/defect_finder.cpp
    src/batch/engine.cpp
    src/belief/belief_engine.cpp
    src/belief/belief_propagation.cpp
    src/blossom/certificate.cpp
    src/blossom/chunk_solver.cpp
    src/blossom/equal_weight_solver.cpp
    src/blossom/exact_solver.cpp
    src/blossom/pairing.cpp
    src/blossom/reference_solver.cpp
    src/budget/budget.cpp
    src/budget/slopes.cpp
    src/c/common.cpp
    src/c/decoder.cpp
    src/c/estimate.cpp
    src/c/model.cpp
    src/c/stream.cpp
    src/correlated/passes.cpp
    src/correlated/rule.cpp
    src/decode/decoder.cpp
    src/decode/loaded_decoder.cpp
    src/decode/older_decoders.cpp
    src/decode/options.cpp
    src/ensemble/class_sums.cpp
    src/ensemble/clusters.cpp
    src/ensemble/ensemble_engine.cpp
    src/ensemble/error_table.cpp
    src/ensemble/frontier.cpp
    src/ensemble/frontier_table.cpp
    src/ensemble/members.cpp
    src/ensemble/pool_beliefs.cpp
    src/ensemble/segments.cpp
    src/estimate/cannot_fail.cpp
    src/estimate/estimator.cpp
    src/estimate/harmless.cpp
    src/estimate/shot_counter.cpp
    src/estimate/stream_estimator.cpp
    src/gaps/components.cpp
    src/gaps/distance_table.cpp
    src/gaps/gap_graph.cpp
    src/gaps/gap_solver.cpp
    src/gaps/race.cpp
    src/gaps/race_search.cpp
    src/gaps/shot_splitter.cpp
    src/gaps/table_search.cpp
    src/graph/bad_split.cpp
    src/graph/changed_weights.cpp
    src/graph/check_matrix.cpp
    src/graph/edge_list.cpp
    src/graph/frozen_graph.cpp
    src/graph/graph.cpp
    src/graph/model_edges.cpp
    src/graph/model_errors.cpp
    src/graph/model_graph.cpp
    src/graph/parallel_errors.cpp
    src/graph/scale.cpp
    src/graph/subgraph.cpp
    src/io/graph_serialization.cpp
    src/io/model_parser.cpp
    src/io/model_text.cpp
    src/io/shot_format.cpp
    src/io/shot_parts.cpp
    src/io/shot_reader.cpp
    src/io/text_decoder.cpp
    src/matching/chunk_decoder.cpp
    src/matching/matching_engine.cpp
    src/matching/problem.cpp
    src/matching/shot_decoder.cpp
    src/matching/subgraph_matcher.cpp
    src/model/error_model.cpp
    src/model/heralds.cpp
    src/model/known_edges.cpp
    src/model/lifting.cpp
    src/model/matrix.cpp
    src/model/normal_form.cpp
    src/model/periods.cpp
    src/model/postselection.cpp
    src/model/short_model.cpp
    src/model/splitter.cpp
    src/model/survey.cpp
    src/regions/part_splitter.cpp
    src/regions/region.cpp
    src/regions/region_engine.cpp
    src/regions/region_group.cpp
    src/regions/region_start.cpp
    src/regions/region_vote.cpp
    src/regions/splits.cpp
    src/regions/whole_errors.cpp
    src/sample/alias_table.cpp
    src/sample/error_list.cpp
    src/sample/error_sampler.cpp
    src/sample/graph_noise.cpp
    src/sample/long_sampler.cpp
    src/sample/sampler.cpp
    src/sample/syndrome_builder.cpp
    src/search/all_pairs_table.cpp
    src/search/boost_dijkstra.cpp
    src/search/boundary_paths.cpp
    src/search/live_search.cpp
    src/search/periodic_numbering.cpp
    src/search/row_cache.cpp
    src/search/row_filler.cpp
    src/search/row_patterns.cpp
    src/search/shells.cpp
    src/splitting/estimate_rate.cpp
    src/splitting/events.cpp
    src/splitting/failure_test.cpp
    src/splitting/ladder.cpp
    src/splitting/ladder_set.cpp
    src/splitting/logical_costs.cpp
    src/splitting/population.cpp
    src/splitting/replica_mean.cpp
    src/splitting/replicas.cpp
    src/splitting/single_errors.cpp
    src/splitting/splitting.cpp
    src/splitting/tempering.cpp
    src/splitting/weak_spots.cpp
    src/stream/distance_in_rounds.cpp
    src/stream/plan.cpp
    src/stream/rounds.cpp
    src/stream/stream.cpp
    src/stream/stream_decoder.cpp
    src/stream/timeline.cpp
    src/stream/warm_up_syndromes.cpp
    src/stream/window.cpp
    src/util/bit_scan.cpp
    src/util/mutex.cpp
    src/util/poller.cpp
)
if(LIBMATCHING_HAS_LEMON)
    target_sources(libmatching_objects PRIVATE src/blossom/lemon_solver.cpp)
    target_compile_definitions(libmatching_objects PRIVATE LEMON_ONLY_TEMPLATES)
else()
    target_sources(libmatching_objects PRIVATE src/blossom/builtin_solver.cpp)
endif()

libmatching_set_options(libmatching_objects)
target_include_directories(libmatching_objects PUBLIC include src)
target_link_libraries(libmatching_objects PUBLIC Threads::Threads PRIVATE libmatching_headers)
target_compile_definitions(libmatching_objects PRIVATE LIBMATCHING_VERSION="${PROJECT_VERSION}"
    $<$<BOOL:${LIBMATCHING_CHECK_CERTIFICATES}>:LIBMATCHING_CHECK_CERTIFICATES>
    $<$<BOOL:${BUILD_SHARED_LIBS}>:LIBMATCHING_BUILDS_DLL>
)
set_target_properties(libmatching_objects PROPERTIES
    POSITION_INDEPENDENT_CODE ON
    CXX_VISIBILITY_PRESET hidden
    VISIBILITY_INLINES_HIDDEN ON
)
if(NOT MSVC)
    # Fused multiply-adds would make weights depend on the compiler's target. No code reads floating-point
    # flags or errno, and saying so lets rounding be inlined.
    target_compile_options(libmatching_objects PRIVATE -ffp-contract=off -fno-trapping-math -fno-math-errno)
endif()
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    target_compile_options(libmatching_objects PRIVATE -fno-semantic-interposition)
endif()

add_library(libmatching $<TARGET_OBJECTS:libmatching_objects>)
add_library(libmatching::libmatching ALIAS libmatching)
target_compile_features(libmatching PUBLIC cxx_std_17)
target_include_directories(libmatching PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_link_libraries(libmatching PRIVATE Threads::Threads)
set_target_properties(libmatching PROPERTIES
    OUTPUT_NAME matching
    VERSION ${PROJECT_VERSION}
    SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR}
)
if(BUILD_SHARED_LIBS AND CMAKE_EXECUTABLE_FORMAT STREQUAL "ELF")
    target_link_options(libmatching PRIVATE "LINKER:--version-script=${PROJECT_SOURCE_DIR}/cmake/exports.map")
endif()
