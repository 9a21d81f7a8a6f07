#include "matcher/blossom/chunk_solver.h"

namespace libmatching::detail {

void ChunkSolver::solve(const ShotList& shots, std::vector<std::uint32_t>& left_over) {
    shots_ = &shots;
    const auto num_nodes = static_cast<std::uint32_t>(graph_.topology.num_nodes());
    if (places_.size() < shots.size) places_.resize(2 * shots.size);
    for (std::size_t i = 0; i < shots.size; ++i) places_[i] = shots.shots[i] * num_nodes + shots.nodes[i];
    search_.begin({shots.nodes.data(), shots.size}, places_.data(), shots.num_shots);
    pairing_.start_greedily(search_, shots.size);
    forest_.grow_by_shot([&](DefectId defect) { return shot_of(defect); });
    search_.end();
    for (const DefectId defect : pairing_.unmatched()) left_over.push_back(shot_of(defect));
}

void ChunkSolver::write_fault_masks(std::uint64_t* masks) {
    if (graph_.potentials.empty()) {
        for (const Pair& pair : pairing_.list_pairs(pairs_)) masks[shot_of(pair.from)] ^= search_.path_mask(pair);
        return;
    }
    pairing_.resolve();
    // The sum is kept out of the array, where each defect would wait for the one before.
    std::uint64_t sum = 0;
    std::uint32_t previous = 0;
    for (DefectId u = 1, end = static_cast<DefectId>(shots_->size); u <= end; ++u) {
        const std::uint32_t shot = shot_of(u);
        sum = pick<std::uint64_t>(shot == std::exchange(previous, shot), sum, 0) ^ search_.fault_mask(pairing_.mate(u));
        masks[shot] = sum;
    }
}

void ChunkSolver::add_lengths(Distance* lengths) const {
    pairing_.for_each_share_of_dual([&](DefectId defect, Distance share) { lengths[shot_of(defect)] += share; });
}

}  // namespace libmatching::detail
