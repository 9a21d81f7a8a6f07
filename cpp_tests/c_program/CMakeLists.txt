# A user's project in C alone, on an installed package.
cmake_minimum_required(VERSION 3.22)
project(c_program LANGUAGES C)

find_package(libmatching 0.2 REQUIRED)

add_executable(c_program c_program.c)
set_target_properties(c_program PROPERTIES C_STANDARD 99 C_EXTENSIONS OFF)
target_link_libraries(c_program PRIVATE libmatching::libmatching)
