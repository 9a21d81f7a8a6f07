find_package(GTest CONFIG REQUIRED)

add_executable(libmatching_tests
    exactness_test.cpp
)
libmatching_set_options(libmatching_tests)
target_link_libraries(libmatching_tests PRIVATE libmatching_internal GTest::gtest_main)
add_test(NAME libmatching_tests COMMAND libmatching_tests --gtest_brief=1)
