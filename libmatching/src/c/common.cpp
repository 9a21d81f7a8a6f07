#include "c/common.h"

#include <algorithm>
#include <array>
#include <cstring>
#include <new>

namespace libmatching::detail {
namespace {

/// Fixed, so that keeping a message cannot fail.
thread_local std::array<char, 1024> last_message{};

lm_status keep_message(lm_status status, const char* text) {
    *std::copy_n(text, std::min(std::strlen(text), last_message.size() - 1), last_message.data()) = 0;
    return status;
}

}  // namespace

lm_status status_of_exception() noexcept {
    try {
        throw;
    } catch (const NoSolution& error) {
        return keep_message(LM_NO_SOLUTION, error.what());
    } catch (const DecoderFailed& error) {
        return keep_message(LM_DECODER_FAILED, error.what());
    } catch (const Error& error) {
        return keep_message(LM_INVALID_INPUT, error.what());
    } catch (const std::bad_alloc&) {
        return keep_message(LM_OUT_OF_MEMORY, "out of memory");
    } catch (const std::exception& error) {
        return keep_message(LM_INTERNAL_ERROR, error.what());
    } catch (...) {
        return keep_message(LM_INTERNAL_ERROR, "an unknown exception");
    }
}

SparseMatrix matrix_of(const lm_matrix* matrix, const char* name) {
    if (required(matrix, name).num_columns > kMaxEdges) {
        throw InvalidInput(message(name, " is past the limit of ", kMaxEdges, " columns"));
    }
    return {matrix->num_rows, array_of(matrix->starts, matrix->num_columns + 1, "a matrix's starts"),
            array_of(matrix->rows, matrix->num_ones, "a matrix's rows")};
}

std::string lines_of(const std::vector<std::string>& sentences) {
    std::string text;
    for (const std::string& sentence : sentences) text += sentence + '\n';
    return text;
}

}  // namespace libmatching::detail

const char* lm_version() {
    return libmatching::version();
}

const char* lm_error_message() {
    return libmatching::detail::last_message.data();
}
