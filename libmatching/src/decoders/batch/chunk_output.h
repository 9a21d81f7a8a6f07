#pragma once

#include <algorithm>

#include "libmatching/batch.h"
#include "util/packed_bits.h"

namespace libmatching::detail {

inline void flip_fault(std::uint8_t* row, bool bit_packed, FaultId id) {
    if (bit_packed) return flip_bit(row, id);
    row[id] ^= 1;
}

inline void write_fault_mask(std::uint8_t* row, bool bit_packed, std::uint64_t mask, std::size_t num_fault_ids) {
    const unsigned step = bit_packed ? 8 : 1;
    for (std::size_t bit = 0; bit < num_fault_ids; bit += step, mask >>= step) {
        *row++ = static_cast<std::uint8_t>(mask & ((1U << step) - 1));
    }
}

/// What a caller reads of a correction besides its prediction.
struct Want {
    bool weight = false;
    bool gaps = false;
    bool edges = false;
    bool pairs = false;

    bool whole_graph() const { return weight || edges || pairs; }
};

/// Where the results of a chunk of a batch's shots go. Shots are numbered from the start of the chunk.
class ChunkOutput {
  public:
    ChunkOutput(const Batch& batch, double* gaps, double max_gap, std::size_t num_fault_ids, std::size_t first)
        : first_(first),
          first_number_(batch.first_shot_number + first),
          num_fault_ids_(num_fault_ids),
          row_bytes_(batch.bit_packed_predictions ? bytes_for(num_fault_ids) : num_fault_ids),
          bit_packed_(batch.bit_packed_predictions),
          predictions_(batch.predictions + first * row_bytes_),
          weights_(batch.weights == nullptr ? nullptr : batch.weights + first),
          gaps_(gaps == nullptr ? nullptr : gaps + first * num_fault_ids),
          max_gap_(max_gap) {}

    std::size_t place_in_batch(std::size_t shot) const { return first_ + shot; }
    bool wants_weights() const { return weights_ != nullptr; }
    bool wants_gaps() const { return gaps_ != nullptr; }

    /// Gives the chunk's shots empty corrections. Must come before `write`.
    void clear(std::size_t num_shots) const {
        std::fill_n(predictions_, num_shots * row_bytes_, 0);
        if (wants_weights()) std::fill_n(weights_, num_shots, 0.0);
    }

    template <class Solved>
    void write(std::size_t shot, Solved& solved) const {
        solved.write_prediction(predictions_ + shot * row_bytes_, bit_packed_);
        if (wants_weights()) weights_[shot] = solved.weight();
        if (wants_gaps()) solved.write_gaps(max_gap_, gaps_ + shot * num_fault_ids_);
    }

    /// These write a chunk a piece at a time. The first takes a mask of fault ids for each shot.
    void write_masks(Span<const std::uint64_t> masks) const;
    void flip(std::size_t shot, Span<const FaultId> ids) const {
        for (const FaultId id : ids) flip_fault(predictions_ + shot * row_bytes_, bit_packed_, id);
    }
    void write_weight(std::size_t shot, double weight) const { weights_[shot] = weight; }
    void write_gap(std::size_t shot, FaultId id, double gap) const { gaps_[shot * num_fault_ids_ + id] = gap; }
    void clear_prediction(std::size_t shot) const { std::fill_n(predictions_ + shot * row_bytes_, row_bytes_, 0); }

    /// Gives the shots after the first its gaps.
    void repeat_gaps(std::size_t num_shots) const {
        if (num_fault_ids_ == 1) return std::fill(gaps_, gaps_ + num_shots, double{gaps_[0]});
        for (std::size_t shot = 1; shot < num_shots; ++shot)
            std::copy_n(gaps_, num_fault_ids_, gaps_ + shot * num_fault_ids_);
    }

    /// Rethrows the current `Error` with the number of its shot added.
    [[noreturn]] void rethrow_for(std::size_t shot) const;

  private:
    std::size_t first_;
    std::size_t first_number_;
    std::size_t num_fault_ids_;
    std::size_t row_bytes_;
    bool bit_packed_;
    std::uint8_t* predictions_;
    double* weights_;
    double* gaps_;
    double max_gap_;
};

/// Throws `InvalidInput` unless a caller's buffer has an entry for each fault id.
void check_one_per_fault_id(const char* name, std::size_t size, std::size_t num_fault_ids);

/// Fills the unpacked prediction of a single shot.
template <class Solved>
void write_single_prediction(Solved& solved, Span<std::uint8_t> prediction) {
    std::fill(prediction.begin(), prediction.end(), 0);
    solved.write_prediction(prediction.data(), false);
}

}  // namespace libmatching::detail
