# A user's project. It takes libmatching from an installed package, or from LIBMATCHING_SOURCE if that is set.
cmake_minimum_required(VERSION 3.21)
project(simulator LANGUAGES CXX)

if(LIBMATCHING_SOURCE)
    add_subdirectory(${LIBMATCHING_SOURCE} libmatching)
else()
    find_package(libmatching 0.1 REQUIRED)
endif()

add_executable(simulator simulator.cpp)
target_link_libraries(simulator PRIVATE libmatching::libmatching)
