#include "decoders/batch/chunk_output.h"

#include "util/message.h"

namespace libmatching::detail {

void ChunkOutput::write_masks(Span<const std::uint64_t> masks) const {
    if (row_bytes_ == 1) {
        std::transform(masks.begin(), masks.end(), predictions_,
                       [](auto mask) { return static_cast<std::uint8_t>(mask); });
        return;
    }
    for (std::size_t shot = 0; shot < masks.size(); ++shot) {
        write_fault_mask(predictions_ + shot * row_bytes_, bit_packed_, masks[shot], num_fault_ids_);
    }
}

void ChunkOutput::rethrow_for(std::size_t shot) const {
    try {
        throw;
    } catch (const NoSolution& error) {
        throw NoSolution(message(error.what(), " (shot ", first_number_ + shot, ")"));
    } catch (const InvalidInput& error) {
        throw InvalidInput(message(error.what(), " (shot ", first_number_ + shot, ")"));
    }
}

void check_one_per_fault_id(const char* name, std::size_t size, std::size_t num_fault_ids) {
    if (size == num_fault_ids) return;
    throw InvalidInput(
        message("the buffer for the ", name, " has ", size, " entries, but there are ", num_fault_ids, " fault ids"));
}

}  // namespace libmatching::detail
