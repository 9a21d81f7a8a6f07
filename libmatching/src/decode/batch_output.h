#pragma once

#include <algorithm>

#include "decode/shot_decoder.h"
#include "libmatching/batch.h"
#include "util/message.h"
#include "util/packed_bits.h"

namespace libmatching::detail {

/// Writes results into the buffers of a batch.
class BatchOutput {
  public:
    BatchOutput(const Batch& batch, std::size_t num_fault_ids)
        : batch_(batch), row_bytes_(batch.bit_packed_predictions ? bytes_for(num_fault_ids) : num_fault_ids) {}

    /// Gives a run of shots empty corrections. Must come before `write`.
    void clear(std::size_t first, std::size_t count) const {
        std::fill_n(batch_.predictions + first * row_bytes_, count * row_bytes_, 0);
        if (batch_.weights != nullptr) std::fill_n(batch_.weights + first, count, 0.0);
    }

    void write(std::size_t shot, ShotDecoder& solved) const {
        solved.write_prediction(batch_.predictions + shot * row_bytes_, batch_.bit_packed_predictions);
        if (batch_.weights != nullptr) batch_.weights[shot] = solved.weight();
    }

  private:
    const Batch& batch_;
    std::size_t row_bytes_;
};

/// Fills the unpacked prediction of a single shot.
inline void write_single_prediction(ShotDecoder& solved, Span<std::uint8_t> prediction) {
    std::fill(prediction.begin(), prediction.end(), 0);
    solved.write_prediction(prediction.data(), false);
}

/// Throws `InvalidInput` unless a caller's buffer has an entry for each fault id.
inline void check_one_per_fault_id(const char* name, std::size_t size, std::size_t num_fault_ids) {
    if (size == num_fault_ids) return;
    throw InvalidInput(
        message("the buffer for the ", name, " has ", size, " entries, but there are ", num_fault_ids, " fault ids"));
}

}  // namespace libmatching::detail
