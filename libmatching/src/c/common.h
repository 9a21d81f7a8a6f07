// What the parts of the C interface share: checks on arguments, and the end of every exception.
#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "libmatching/c_api.h"
#include "libmatching/libmatching.h"
#include "util/message.h"

struct lm_model {
    libmatching::ErrorModel model;
};

struct lm_decoder {
    libmatching::Decoder decoder;
    std::string warnings;
    std::optional<libmatching::Graph> graph;  ///< If it is from a check matrix.
};

namespace libmatching::detail {

class DecoderFailed : public Error {
  public:
    using Error::Error;
};

/// From the C interface's count, in which 0 is the default of one thread, to that of a `Batch`.
inline std::size_t threads_of(std::size_t threads) {
    return threads == LM_ALL_THREADS ? 0 : std::max<std::size_t>(threads, 1);
}

/// The status of the exception that is being handled, whose message it keeps for this thread.
lm_status status_of_exception() noexcept;

template <class Action>
lm_status guarded(Action action) noexcept {
    try {
        action();
        return LM_OK;
    } catch (...) {
        return status_of_exception();
    }
}

template <class T>
T& required(T* pointer, const char* name) {
    if (pointer == nullptr) throw InvalidInput(message(name, " is null"));
    return *pointer;
}

template <class T>
Span<T> array_of(T* data, std::size_t size, const char* name) {
    if (size > PTRDIFF_MAX / sizeof(T)) throw InvalidInput(message(name, " cannot have ", size, " entries"));
    return {size == 0 ? data : &required(data, name), size};
}

/// Sets a caller's handle to what `make` returns, or to null if that fails.
template <class Handle, class Make>
lm_status create(Handle** handle, Make make) noexcept {
    return guarded([&] {
        required(handle, "the place for the handle") = nullptr;
        *handle = std::make_unique<Handle>(make()).release();
    });
}

SparseMatrix matrix_of(const lm_matrix* matrix, const char* name);
std::string lines_of(const std::vector<std::string>& sentences);

}  // namespace libmatching::detail
