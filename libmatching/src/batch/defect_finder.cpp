#include "batch/defect_finder.h"

#include <algorithm>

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
    if (shots_.nodes.size() < fired.size()) shots_.nodes.resize(fired.size());
    std::size_t count = 0;
    for (const NodeId node : fired) {
        if (node >= graph_.topology.num_nodes()) {
            throw InvalidInput(
                message("defect ", node, " is not one of the graph's ", graph_.topology.num_nodes(), " nodes"));
        }
        shots_.nodes[count] = node;
        count += graph_.is_detector[node];
    }
    const Span<NodeId> defects(shots_.nodes.data(), count);
    if (!std::is_sorted(defects.begin(), defects.end())) std::sort(defects.begin(), defects.end());
    if (const NodeId* twice = std::adjacent_find(defects.begin(), defects.end()); twice != defects.end()) {
        throw InvalidInput(message("defect ", *twice, " is listed twice"));
    }
    return defects;
}

const ShotList& DefectFinder::from_run(const Batch& batch, std::size_t first, std::size_t count) {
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
    if (shots_.nodes.size() < 8 * size + BitScanner::kSlack) shots_.nodes.resize(8 * size + BitScanner::kSlack);
    if (shots_.fired.size() <= count) shots_.fired.resize(count + 1);
    shots_.num_shots = count;
    const std::size_t bits_per_shot = batch.bytes_per_shot * (batch.bit_packed_shots ? 8 : 1);
    split_into_shots(scanner_.find_set_bits(bytes, size, shots_.nodes.data()),
                     static_cast<std::uint32_t>(bits_per_shot), first_number);
    return shots_;
}

/// Rewrites positions in the run as nodes, in place and with no unpredictable branch.
void DefectFinder::split_into_shots(std::size_t num_positions, std::uint32_t bits_per_shot, std::size_t first_number) {
    const std::size_t num_nodes = graph_.topology.num_nodes();
    const std::uint8_t* const is_detector = graph_.is_detector.data();
    NodeId* const nodes = shots_.nodes.data();
    ShotList::Fired* const fired = shots_.fired.data();
    std::size_t num_fired = 0;
    std::uint32_t kept = 0;
    std::uint32_t previous_shot = UINT32_MAX;
    for (std::size_t i = 0; i < num_positions; ++i) {
        const std::uint32_t shot = nodes[i] / bits_per_shot;
        const NodeId node = nodes[i] % bits_per_shot;
        if (node >= num_nodes) {
            throw InvalidInput(message("shot ", first_number + shot, " has bit ", node, " set, but the graph has ",
                                       num_nodes, " nodes"));
        }
        fired[num_fired] = {shot, kept};
        num_fired += shot != std::exchange(previous_shot, shot);
        nodes[kept] = node;
        kept += is_detector[node];
    }
    fired[num_fired].start = kept;
    shots_.num_fired = num_fired;
}

}  // namespace libmatching::detail
