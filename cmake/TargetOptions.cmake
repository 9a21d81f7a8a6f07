# The language and warnings of the project's own targets.
function(libmatching_set_options target)
    # Exactly C++17, whatever a parent project uses: LEMON 1.3.1 does not compile as C++20.
    set_target_properties(${target} PROPERTIES CXX_STANDARD 17 CXX_STANDARD_REQUIRED ON CXX_EXTENSIONS OFF)
    if(MSVC)
        target_compile_options(${target} PRIVATE /W3 $<$<BOOL:${LIBMATCHING_WERROR}>:/WX>)
    else()
        target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic $<$<BOOL:${LIBMATCHING_WERROR}>:-Werror>)
    endif()
endfunction()
