#include "decoders/regions/part_decomposer.h"

#include <algorithm>

#include "model/errors/normal_form.h"
#include "util/union_find.h"

namespace libmatching::detail {

void PartDecomposer::add(double probability, const Symptom& part) {
    if (is_edge(part)) known_.add(part, probability);
}

void PartDecomposer::halve_edges_across(std::size_t num_detectors) {
    known_.finish(num_detectors);
    std::vector<KnownEdges::Kind*> edges;
    for (KnownEdges::Kind& kind : known_.kinds()) {
        if (kind.symptom.detectors.size() == 2) edges.push_back(&kind);
    }
    std::stable_sort(edges.begin(), edges.end(), [](auto a, auto b) { return a->probability > b->probability; });
    LabelledSets sets(num_detectors);
    for (KnownEdges::Kind* edge : edges) {
        const Symptom& ends = edge->symptom;
        if (sets.unite(ends.detectors[0], ends.detectors[1], edge->observables) == 0) continue;
        if (const auto halves = known_.halves(*edge)) {
            edge->usable = false;
            parts_.intern(join_lists(ends.detectors, ends.observables, key_));
            decompositions_.push_back({halves->data(), halves->size()}, /*is_exact=*/true);
        }
    }
}

void PartDecomposer::decompose(const Symptom& part, PieceList& pieces) {
    join_lists(part.detectors, part.observables, key_);
    if (is_edge(part) && !parts_.find(key_)) {
        pieces.add(part);
        return;
    }
    const std::uint32_t index = parts_.intern(key_);
    if (index == decompositions_.size()) {
        const bool is_exact = known_.decompose(part.detectors, part.observables, found_);
        decompositions_.push_back(found_.all(), is_exact);
    }
    decompositions_.append_to(pieces, index);
}

}  // namespace libmatching::detail
