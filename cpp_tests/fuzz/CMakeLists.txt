# Configure with -fsanitize=fuzzer-no-link,address,undefined in CMAKE_CXX_FLAGS; scripts/fuzz does.
foreach(name model shots stored_graph)
    add_executable(fuzz_${name} ${name}.cpp)
    libmatching_set_options(fuzz_${name})
    target_link_libraries(fuzz_${name} PRIVATE libmatching_objects libmatching_headers)
    target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
endforeach()
