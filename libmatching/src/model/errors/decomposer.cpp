#include "model/errors/decomposer.h"

#include <algorithm>
#include <unordered_map>

#include "model/errors/normal_form.h"
#include "model/errors/survey.h"
#include "util/union_find.h"

namespace libmatching::detail {

Decomposer::Decomposer(std::size_t num_detectors, const ErrorSource& errors, const PostselectedDetectors* postselected,
                       const std::vector<NodeId>* heralds)
    : starts_bridge_(num_detectors) {
    const Survey survey(num_detectors, errors, heralds);
    is_herald_ = survey.is_herald;

    KnownEdges known;
    Symptom rest;
    std::vector<std::uint32_t> key;
    std::vector<std::size_t> occurrences;
    errors([&](double probability, Span<const Symptom> pieces) {
        for (const Symptom& piece : pieces) {
            remove_heralds(piece, rest);
            if (is_edge(rest)) known.add(rest, probability);
            if (rest.detectors.size() <= 2) continue;
            const std::uint32_t index = symptoms_.intern(join_lists(rest.detectors, rest.observables, key));
            occurrences.resize(symptoms_.size());
            occurrences[index] += postselected == nullptr || !postselected->touch(pieces);
        }
    });

    known.finish(num_detectors);
    decompose_symptoms(known);
    const std::vector<std::uint32_t> bridges =
        survey.has_own_pieces ? std::vector<std::uint32_t>() : find_bridges(known, postselected);
    for (const std::uint32_t index : bridges) {
        KnownEdges::Kind& bridge = known.kinds()[index];
        bridge.usable = false;
        starts_bridge_[bridge.symptom.detectors[0]] = 1;
        symptoms_.intern(join_lists(bridge.symptom.detectors, bridge.symptom.observables, key));
    }
    if (!bridges.empty()) decompose_symptoms(known);
    for (std::size_t i = 0; i < occurrences.size(); ++i)
        num_with_new_edges_ += decompositions_.is_exact(i) ? 0 : occurrences[i];
}

void Decomposer::remove_heralds(const Symptom& piece, Symptom& rest) const {
    rest.observables = piece.observables;
    rest.detectors.clear();
    for (const NodeId id : piece.detectors) {
        if (is_herald_[id] == 0) rest.detectors.push_back(id);
    }
    std::sort(rest.detectors.begin(), rest.detectors.end());
}

void Decomposer::decompose_symptoms(const KnownEdges& known) {
    Poller poller;
    const DecompositionList earlier = std::exchange(decompositions_, {});
    const auto is_lost = [&](const Symptom& piece) { return known.has_unusable(piece); };
    PieceList pieces;
    for (std::size_t index = 0; index < symptoms_.size(); ++index) {
        pieces.clear();
        if (index < earlier.size()) earlier.append_to(pieces, index);
        if (pieces.size() > 0 && std::none_of(pieces.all().begin(), pieces.all().end(), is_lost)) {
            decompositions_.push_back(pieces.all(), earlier.is_exact(index));
            continue;
        }
        const bool is_exact = known.decompose(first_list(symptoms_[index]), second_list(symptoms_[index]), pieces);
        decompositions_.push_back(pieces.all(), is_exact);
        poller.poll_if_due();
    }
}

/// A Y error beside both boundaries flips one detector of each basis, and looks like an edge. Such a bridge is
/// the sum of two boundary edges, in two components that hyperedges have separate pieces in.
std::vector<std::uint32_t> Decomposer::find_bridges(KnownEdges& known,
                                                    const PostselectedDetectors* postselected) const {
    UnionFind components(is_herald_.size());
    std::vector<std::uint8_t> is_solid(is_herald_.size());  // By component: whether it has an edge that is no such sum.
    std::vector<std::uint32_t> suspects;
    std::vector<std::uint32_t> at_postselected;
    for (std::uint32_t index = 0; index < known.kinds().size(); ++index) {
        const std::vector<NodeId>& ends = known.kinds()[index].symptom.detectors;
        if (known.halves(known.kinds()[index])) {
            suspects.push_back(index);
        } else if (postselected != nullptr && postselected->touch({&known.kinds()[index].symptom, 1})) {
            at_postselected.push_back(index);
        } else if (ends.size() == 2) {
            components.unite(ends[0], ends[1]);
            is_solid[components.find(ends[1])] = 1;
        }
    }
    // Post-selected detectors may guard a code in which the bases mix, so they join no two solid components.
    for (const std::uint32_t index : at_postselected) {
        const NodeId a = components.find(known.kinds()[index].symptom.detectors[0]);
        const NodeId b = components.find(known.kinds()[index].symptom.detectors.back());
        if (is_solid[a] == 0) {
            components.unite(a, b);
        } else if (is_solid[b] == 0) {
            components.unite(b, a);
        }
    }
    // A suspect that hyperedges are made of is real, unless more of them have separate pieces on its two sides. In a
    // small code, every edge of a basis may be a suspect.
    decompositions_.for_each_piece([&](Span<const NodeId> ends, std::size_t /*place*/) {
        const NodeId a = components.find(ends[0]);
        const NodeId b = components.find(ends[ends.size() - 1]);
        if (is_solid[a] == 0 && is_solid[b] == 0) components.unite(a, b);
    });
    const auto pair_of = [&](NodeId u, NodeId v) { return key_of_ends(components.find(u), components.find(v)); };
    std::unordered_map<std::uint64_t, std::int64_t> votes_to_separate;
    NodeId previous = 0;
    decompositions_.for_each_piece([&](Span<const NodeId> ends, std::size_t place) {
        --votes_to_separate[pair_of(ends[0], ends[ends.size() - 1])];
        if (place > 0) ++votes_to_separate[pair_of(previous, ends[0])];
        previous = ends[0];
    });
    const auto is_real = [&](std::uint32_t index) {
        const std::vector<NodeId>& ends = known.kinds()[index].symptom.detectors;
        return components.find(ends[0]) == components.find(ends[1]) ||
               votes_to_separate[pair_of(ends[0], ends[1])] <= 0;
    };
    suspects.erase(std::remove_if(suspects.begin(), suspects.end(), is_real), suspects.end());
    return suspects;
}

/// Hyperedges come up in the order in which they were numbered, so trying the `next` spares most cache misses.
std::optional<std::uint32_t> Decomposer::find_symptom(const Symptom& piece, std::uint32_t& next,
                                                      std::vector<std::uint32_t>& key) const {
    const std::size_t size = piece.detectors.size();
    if (size < 2 || (size == 2 && starts_bridge_[piece.detectors[0]] == 0)) return std::nullopt;
    join_lists(piece.detectors, piece.observables, key);
    const bool is_next =
        next < symptoms_.size() && std::equal(key.begin(), key.end(), symptoms_[next].begin(), symptoms_[next].end());
    return is_next ? next++ : symptoms_.find(key);
}

ErrorVisitor Decomposer::decomposing(const ErrorVisitor& visit) const {
    return [this, &visit, next = std::uint32_t{0}, decomposed = PieceList(), rest = Symptom(),
            key = std::vector<std::uint32_t>()](double probability, Span<const Symptom> pieces) mutable {
        decomposed.clear();
        for (const Symptom& piece : pieces) {
            remove_heralds(piece, rest);
            if (const auto index = find_symptom(rest, next, key)) {
                decompositions_.append_to(decomposed, *index);
            } else if (!rest.detectors.empty() || !rest.observables.empty()) {
                decomposed.add(rest.detectors.size() == piece.detectors.size() ? piece : rest);
            }
            for (const NodeId id : piece.detectors) {
                if (is_herald_[id] != 0) decomposed.add({&id, 1}, {});
            }
        }
        visit(probability, decomposed.all());
    };
}

}  // namespace libmatching::detail
