#include "decoders/batch/defect_finder.h"

#include <algorithm>
#include <functional>
#include <numeric>

#include "util/bits.h"
#include "util/message.h"
#include "util/packed_bits.h"

namespace libmatching::detail {
namespace {

[[noreturn]] void fail_not_binary(const std::uint8_t* bytes, std::size_t size, std::size_t width,
                                  std::size_t first_number) {
    const auto at =
        static_cast<std::size_t>(std::find_if(bytes, bytes + size, [](std::uint8_t b) { return b > 1; }) - bytes);
    throw InvalidInput(message("entry ", at % width, " of shot ", first_number + at / width, " is ",
                               at < size ? int{bytes[at]} : 2, ", not 0 or 1; reduce the syndrome with % 2"));
}

[[noreturn]] void fail_past_the_nodes(std::size_t shot, NodeId node, std::size_t num_nodes) {
    throw InvalidInput(message("shot ", shot, " has bit ", node, " set, but the graph has ", num_nodes, " nodes"));
}

}  // namespace

void DefectFinder::check_shape(const FrozenGraph& graph, const Batch& batch) {
    const std::size_t num_nodes = graph.topology.num_nodes();
    const std::size_t least = batch.bit_packed_shots ? bytes_for(graph.num_detectors) : graph.num_detectors;
    const std::size_t most = batch.bit_packed_shots ? bytes_for(num_nodes) : num_nodes;
    if (batch.bytes_per_shot < least || batch.bytes_per_shot > most) {
        throw InvalidInput(message("a shot has ", batch.bytes_per_shot, batch.bit_packed_shots ? " bytes" : " entries",
                                   ", but the graph's ", graph.num_detectors, " detectors need ", least,
                                   most > least ? message(" (or up to ", most, " with its boundary nodes)") : ""));
    }
    const bool lacks_shots = batch.shots == nullptr && batch.bytes_per_shot > 0;
    const bool lacks_predictions = batch.predictions == nullptr && graph.num_fault_ids > 0;
    if (batch.num_shots > 0 && (lacks_shots || lacks_predictions))
        throw InvalidInput("the batch's shots or predictions are null");
}

Span<const NodeId> DefectFinder::from_list(Span<const NodeId> fired) {
    shots_.reserve(fired.size());
    std::size_t count = 0;
    for (const NodeId node : fired) {
        if (node >= graph_.topology.num_nodes()) {
            throw InvalidInput(
                message("defect ", node, " is not one of the graph's ", graph_.topology.num_nodes(), " nodes"));
        }
        shots_.nodes[count] = node;
        count += graph_.is_read[node];
    }
    const Span<NodeId> defects(shots_.nodes.data(), count);
    if (!std::is_sorted(defects.begin(), defects.end())) std::sort(defects.begin(), defects.end());
    if (const NodeId* twice = std::adjacent_find(defects.begin(), defects.end()); twice != defects.end()) {
        throw InvalidInput(message("defect ", *twice, " is listed twice"));
    }
    return defects;
}

const DefectFinder::Mask& DefectFinder::mask_for(const std::vector<std::uint8_t>& is_read, std::size_t bits_per_shot,
                                                 std::size_t num_bytes) {
    if (mask_.is_read != is_read.data() || mask_.bits_per_shot != bits_per_shot) {
        mask_ = {is_read.data(), bits_per_shot, std::count(is_read.begin(), is_read.end(), 0) == 0, {}};
    }
    if (mask_.keeps_all || mask_.bytes.size() >= num_bytes) return mask_;
    // Padding stays, since a bit that is set there is an error. The bytes repeat after eight shots or fewer.
    mask_.bytes.assign(num_bytes, 0xFF);
    const std::size_t period = std::min(bits_per_shot / std::gcd<std::size_t>(bits_per_shot, 8), num_bytes);
    for (std::size_t bit = 0, node = 0; bit < 8 * period; ++bit, node = node + 1 == bits_per_shot ? 0 : node + 1) {
        if (node < is_read.size() && is_read[node] == 0) flip_bit(mask_.bytes.data(), bit);
    }
    for (std::size_t i = period; i < num_bytes; ++i) mask_.bytes[i] = mask_.bytes[i - period];
    return mask_;
}

const ShotList& DefectFinder::from_chunk(const Batch& batch, std::size_t first, std::size_t count,
                                         const std::vector<std::uint8_t>& is_read) {
    const std::uint8_t* bytes = batch.shots + first * batch.bytes_per_shot;
    const std::size_t first_number = batch.first_shot_number + first;
    std::size_t size = count * batch.bytes_per_shot;
    if (!batch.bit_packed_shots) {
        packed_.resize(bytes_for(size));
        if (!scanner_.pack(bytes, size, packed_.data()))
            fail_not_binary(bytes, size, batch.bytes_per_shot, first_number);
        bytes = packed_.data();
        size = packed_.size();
    }
    const std::size_t bits_per_shot = batch.bytes_per_shot * (batch.bit_packed_shots ? 8 : 1);
    if (const Mask& mask = mask_for(is_read, bits_per_shot, size); !mask.keeps_all) {
        packed_.resize(size);
        std::transform(bytes, bytes + size, mask.bytes.data(), packed_.data(), std::bit_and<>());
        bytes = packed_.data();
    }
    if (positions_.size() < 8 * size + BitScanner::kSlack) positions_.resize(8 * size + BitScanner::kSlack);
    shots_.num_shots = count;
    shots_.size = scanner_.find_set_bits(bytes, size, positions_.data());
    if (shots_.size > 0) assign_to_shots(static_cast<std::uint32_t>(bits_per_shot), first_number);
    return shots_;
}

/// Turns positions in the chunk into shots and nodes.
void DefectFinder::assign_to_shots(std::uint32_t bits_per_shot, std::size_t first_number) {
    shots_.reserve(shots_.size);
    const std::size_t num_nodes = graph_.topology.num_nodes();
    const Divisor divisor(bits_per_shot);
    for (std::size_t i = 0; i < shots_.size; ++i) {
        const std::uint32_t position = positions_[i];
        const std::uint32_t shot = divisor.quotient(position);
        const NodeId node = position - shot * bits_per_shot;
        if (node >= num_nodes) fail_past_the_nodes(first_number + shot, node, num_nodes);
        shots_.shots[i] = shot;
        shots_.nodes[i] = node;
    }
}

}  // namespace libmatching::detail
