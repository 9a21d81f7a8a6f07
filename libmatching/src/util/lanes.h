#pragma once

#include <array>
#include <cstddef>

namespace libmatching::detail {

/// One float for each of several shots. Arithmetic acts on all at once, and compiles to vector instructions.
struct alignas(32) Lanes {
    static constexpr std::size_t kSize = 8;

    Lanes() = default;
#ifdef __GNUC__
    using Floats = float __attribute__((vector_size(kSize * sizeof(float))));
    Lanes(float value) : of(value - Floats{}) {}  // One broadcast. From a loop, GCC makes eight insertions.
#else
    using Floats = std::array<float, kSize>;
    Lanes(float value) { of.fill(value); }
#endif
    Floats of{};
};

// Compilers that have vector types apply an expression of `x` and `y` to them directly. Others get a loop.
#ifdef __GNUC__
#define LIBMATCHING_LANEWISE(name, expression)          \
    inline Lanes name(const Lanes& a, const Lanes& b) { \
        const Lanes::Floats x = a.of, y = b.of;         \
        Lanes result;                                   \
        result.of = (expression);                       \
        return result;                                  \
    }
#else
#define LIBMATCHING_LANEWISE(name, expression)           \
    inline Lanes name(const Lanes& a, const Lanes& b) {  \
        Lanes result;                                    \
        for (std::size_t l = 0; l < Lanes::kSize; ++l) { \
            const float x = a.of[l], y = b.of[l];        \
            result.of[l] = (expression);                 \
        }                                                \
        return result;                                   \
    }
#endif

LIBMATCHING_LANEWISE(operator+, x + y)
LIBMATCHING_LANEWISE(operator-, x - y)
LIBMATCHING_LANEWISE(operator*, (x) * (y))
LIBMATCHING_LANEWISE(operator/, x / y)
LIBMATCHING_LANEWISE(lesser, x < y ? x : y)
LIBMATCHING_LANEWISE(greater, x > y ? x : y)
/// Toggles a 0 or 1 in `a` where the odds in `b` are better than even.
LIBMATCHING_LANEWISE(toggle_if_likely, y > 1.0F ? 1.0F - x : x)

#undef LIBMATCHING_LANEWISE

}  // namespace libmatching::detail
