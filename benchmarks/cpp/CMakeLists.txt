find_package(benchmark CONFIG REQUIRED)

foreach(name latency methods)
    add_executable(benchmark_${name} ${name}.cpp)
    libmatching_set_options(benchmark_${name})
    target_link_libraries(benchmark_${name} PRIVATE libmatching_objects benchmark::benchmark_main)
endforeach()

add_executable(benchmark_stream stream.cpp)
libmatching_set_options(benchmark_stream)
target_link_libraries(benchmark_stream PRIVATE libmatching)
