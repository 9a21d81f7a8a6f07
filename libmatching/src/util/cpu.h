// Choosing vector code at run time, so that one binary suits every processor of its architecture.
#pragma once

#if defined(__x86_64__) && defined(__GNUC__) && !defined(_MSC_VER)
#define LIBMATCHING_AVX2 __attribute__((target("avx2,bmi,bmi2,popcnt")))

namespace libmatching::detail {

/// Whether functions marked `LIBMATCHING_AVX2` may run.
inline bool has_avx2() {
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2");
}

}  // namespace libmatching::detail
#endif
