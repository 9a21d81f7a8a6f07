#include "blossom/run_solver.h"

namespace libmatching::detail {

void RunSolver::solve(const ShotList& shots, std::vector<std::uint32_t>& left_over) {
    shots_ = &shots;
    const auto num_nodes = static_cast<std::uint32_t>(graph_.topology.num_nodes());
    if (places_.size() < shots.size) places_.resize(2 * shots.size);
    for (std::size_t i = 0; i < shots.size; ++i) places_[i] = shots.shots[i] * num_nodes + shots.nodes[i];
    search_.begin({shots.nodes.data(), shots.size}, places_.data(), shots.num_shots);
    pairing_.start_greedily(search_, shots.size);
    if (!pairing_.unmatched().empty()) grow_trees();
    search_.end();
    for (const DefectId defect : pairing_.unmatched()) left_over.push_back(shot_of(defect));
}

void RunSolver::grow_trees() {
    forest_.grow_each_alone();
    // Trees that grow together share a queue, which breaks ties by what else is in it. So each shot has its own turn.
    const Span<const DefectId> roots = pairing_.unmatched();
    for (std::size_t first = 0, end = 0; first < roots.size(); first = end) {
        while (end < roots.size() && shot_of(roots[end]) == shot_of(roots[first])) ++end;
        forest_.grow_together({&roots[first], end - first});
    }
    pairing_.drop_matched();
}

void RunSolver::add_fault_masks(std::uint64_t* masks) {
    if (graph_.potentials.empty()) {
        return for_each_edge([&](std::uint32_t shot, EdgeId edge) { masks[shot] ^= graph_.masks[edge]; });
    }
    pairing_.resolve();
    for (DefectId u = 1; u <= shots_->size; ++u) masks[shot_of(u)] ^= search_.fault_mask(pairing_.mate(u));
}

void RunSolver::add_lengths(Distance* lengths) const {
    pairing_.for_each_share_of_dual([&](DefectId defect, Distance share) { lengths[shot_of(defect)] += share; });
}

}  // namespace libmatching::detail
