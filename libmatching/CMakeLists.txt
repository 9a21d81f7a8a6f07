# The library is these objects. Tests link them directly, since a shared library hides what is private.
add_library(libmatching_objects OBJECT
    src/c/common.cpp
    src/c/decoder.cpp
    src/c/estimate.cpp
    src/c/model.cpp
    src/c/stream.cpp
    src/decoders/batch/chunk_output.cpp
    src/decoders/batch/defect_finder.cpp
    src/decoders/batch/engine.cpp
    src/decoders/belief/belief_engine.cpp
    src/decoders/belief/belief_propagation.cpp
    src/decoders/colour/colour_choice.cpp
    src/decoders/colour/colour_engine.cpp
    src/decoders/colour/colour_ensemble.cpp
    src/decoders/colour/colour_graphs.cpp
    src/decoders/colour/colour_members.cpp
    src/decoders/colour/colour_passes.cpp
    src/decoders/colour/colour_problem.cpp
    src/decoders/colour/colouring.cpp
    src/decoders/colour/concatenated.cpp
    src/decoders/colour/logical_search.cpp
    src/decoders/colour/part_lengths.cpp
    src/decoders/colour/parts.cpp
    src/decoders/colour/string_graph.cpp
    src/decoders/decoder/adjustable_decoder.cpp
    src/decoders/decoder/batch_decoder.cpp
    src/decoders/decoder/decoder.cpp
    src/decoders/decoder/kinds.cpp
    src/decoders/decoder/load_engine.cpp
    src/decoders/decoder/loaded_decoder.cpp
    src/decoders/decoder/older_decoders.cpp
    src/decoders/decoder/options.cpp
    src/decoders/ensemble/class_sums.cpp
    src/decoders/ensemble/clusters.cpp
    src/decoders/ensemble/ensemble_engine.cpp
    src/decoders/ensemble/error_index.cpp
    src/decoders/ensemble/error_pool.cpp
    src/decoders/ensemble/frontier.cpp
    src/decoders/ensemble/frontier_table.cpp
    src/decoders/ensemble/members.cpp
    src/decoders/ensemble/pool_beliefs.cpp
    src/decoders/ensemble/segments.cpp
    src/decoders/matching/chunk_decoder.cpp
    src/decoders/matching/matching_engine.cpp
    src/decoders/matching/problem.cpp
    src/decoders/matching/resuming_decoder.cpp
    src/decoders/matching/second_passes.cpp
    src/decoders/matching/shot_decoder.cpp
    src/decoders/matching/subgraph_matcher.cpp
    src/decoders/regions/decompositions.cpp
    src/decoders/regions/part_decomposer.cpp
    src/decoders/regions/proposals.cpp
    src/decoders/regions/region_engine.cpp
    src/decoders/regions/region_group.cpp
    src/decoders/regions/score.cpp
    src/decoders/regions/whole_errors.cpp
    src/decoders/stream/distance_in_rounds.cpp
    src/decoders/stream/plan.cpp
    src/decoders/stream/rounds.cpp
    src/decoders/stream/stream.cpp
    src/decoders/stream/stream_decoder.cpp
    src/decoders/stream/timeline.cpp
    src/decoders/stream/warm_up_syndromes.cpp
    src/decoders/stream/window.cpp
    src/experiments/budget/budget.cpp
    src/experiments/budget/census.cpp
    src/experiments/budget/slopes.cpp
    src/experiments/counting/cannot_fail.cpp
    src/experiments/counting/estimator.cpp
    src/experiments/counting/experiment.cpp
    src/experiments/counting/harmless.cpp
    src/experiments/counting/intervals.cpp
    src/experiments/counting/judge.cpp
    src/experiments/counting/refusals.cpp
    src/experiments/counting/stream_counter.cpp
    src/experiments/counting/whole_counter.cpp
    src/experiments/cuts/failing_cores.cpp
    src/experiments/cuts/hidden_cycles.cpp
    src/experiments/cuts/strata.cpp
    src/experiments/cuts/tilt.cpp
    src/experiments/cuts/tilt_pilot.cpp
    src/experiments/cuts/tour.cpp
    src/experiments/cuts/tours.cpp
    src/experiments/kept/kept_mean.cpp
    src/experiments/kept/kept_run.cpp
    src/experiments/kept/kept_shots.cpp
    src/experiments/rate/direct_run.cpp
    src/experiments/rate/estimate_rate.cpp
    src/experiments/rate/kept_rate.cpp
    src/experiments/splitting/error_edges.cpp
    src/experiments/splitting/events.cpp
    src/experiments/splitting/failure_test.cpp
    src/experiments/splitting/ladder.cpp
    src/experiments/splitting/ladder_set.cpp
    src/experiments/splitting/logical_costs.cpp
    src/experiments/splitting/logical_paths.cpp
    src/experiments/splitting/path_graph.cpp
    src/experiments/splitting/path_sampler.cpp
    src/experiments/splitting/population.cpp
    src/experiments/splitting/replica_mean.cpp
    src/experiments/splitting/replicas.cpp
    src/experiments/splitting/resuming_chain.cpp
    src/experiments/splitting/single_errors.cpp
    src/experiments/splitting/splitting.cpp
    src/experiments/splitting/task_runner.cpp
    src/experiments/splitting/tempering.cpp
    src/experiments/splitting/walk.cpp
    src/experiments/splitting/weak_spots.cpp
    src/io/shot_format.cpp
    src/io/shot_parts.cpp
    src/io/shot_reader.cpp
    src/io/text_decoder.cpp
    src/matcher/blossom/certificate.cpp
    src/matcher/blossom/chunk_solver.cpp
    src/matcher/blossom/equal_weight_solver.cpp
    src/matcher/blossom/exact_solver.cpp
    src/matcher/blossom/pairing.cpp
    src/matcher/blossom/reference_solver.cpp
    src/matcher/blossom/resuming_solver.cpp
    src/matcher/correlated/passes.cpp
    src/matcher/correlated/rule.cpp
    src/matcher/gaps/components.cpp
    src/matcher/gaps/distance_table.cpp
    src/matcher/gaps/gap_graph.cpp
    src/matcher/gaps/gap_solver.cpp
    src/matcher/gaps/odd_edges.cpp
    src/matcher/gaps/race.cpp
    src/matcher/gaps/race_search.cpp
    src/matcher/gaps/shot_by_component.cpp
    src/matcher/gaps/slack_cycles.cpp
    src/matcher/gaps/table_search.cpp
    src/matcher/graph/changed_weights.cpp
    src/matcher/graph/check_matrix.cpp
    src/matcher/graph/edge_chances.cpp
    src/matcher/graph/edge_list.cpp
    src/matcher/graph/frozen_graph.cpp
    src/matcher/graph/graph.cpp
    src/matcher/graph/graph_noise.cpp
    src/matcher/graph/graph_serialization.cpp
    src/matcher/graph/herald_signs.cpp
    src/matcher/graph/lost_distance.cpp
    src/matcher/graph/model_edges.cpp
    src/matcher/graph/model_errors.cpp
    src/matcher/graph/model_graph.cpp
    src/matcher/graph/parallel_errors.cpp
    src/matcher/graph/scale.cpp
    src/matcher/graph/shot_errors.cpp
    src/matcher/graph/subgraph.cpp
    src/matcher/search/all_pairs_table.cpp
    src/matcher/search/boost_dijkstra.cpp
    src/matcher/search/boundary_paths.cpp
    src/matcher/search/live_changes.cpp
    src/matcher/search/live_search.cpp
    src/matcher/search/periodic_numbering.cpp
    src/matcher/search/row_cache.cpp
    src/matcher/search/row_filler.cpp
    src/matcher/search/row_patterns.cpp
    src/matcher/search/shells.cpp
    src/model/compound/cluster_sum.cpp
    src/model/compound/compound_graph.cpp
    src/model/compound/compound_model.cpp
    src/model/compound/flagged_errors.cpp
    src/model/compound/graph_parts.cpp
    src/model/compound/overlap_weight.cpp
    src/model/errors/decomposer.cpp
    src/model/errors/error_model.cpp
    src/model/errors/error_table.cpp
    src/model/errors/heralds.cpp
    src/model/errors/known_edges.cpp
    src/model/errors/leakage.cpp
    src/model/errors/lifting.cpp
    src/model/errors/matrix.cpp
    src/model/errors/normal_form.cpp
    src/model/errors/periods.cpp
    src/model/errors/postselection.cpp
    src/model/errors/short_model.cpp
    src/model/errors/survey.cpp
    src/model/sample/alias_table.cpp
    src/model/sample/error_sampler.cpp
    src/model/sample/long_sampler.cpp
    src/model/sample/sampler.cpp
    src/model/sample/syndrome_builder.cpp
    src/model/text/model_parser.cpp
    src/model/text/model_text.cpp
    src/model/text/usual_error_reader.cpp
    src/util/batch_runner.cpp
    src/util/bit_scan.cpp
    src/util/mutex.cpp
    src/util/poller.cpp
)
if(LIBMATCHING_HAS_LEMON)
    target_sources(libmatching_objects PRIVATE src/matcher/blossom/lemon_solver.cpp)
    target_compile_definitions(libmatching_objects PRIVATE LEMON_ONLY_TEMPLATES)
else()
    target_sources(libmatching_objects PRIVATE src/matcher/blossom/builtin_solver.cpp)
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
