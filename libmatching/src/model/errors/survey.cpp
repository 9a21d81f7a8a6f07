#include "model/errors/survey.h"

#include <algorithm>
#include <cmath>

#include "model/errors/known_edges.h"

namespace libmatching::detail {
namespace {

/// The XOR of two stands for the sum of their symptoms.
std::uint64_t fingerprint_of(const Symptom& symptom) {
    const std::uint64_t observables = fingerprint(symptom.observables);
    return fingerprint(symptom.detectors) ^ (observables << 1 | observables >> 63);
}

/// The errors that flip one detector.
struct ErrorsOfDetector {
    double probability = 0;
    std::uint64_t sum = 0;  ///< The fingerprint of all that they flip.
    std::uint32_t count = 0;
    bool equally_likely = true;
    bool has_lone = false;
    bool has_edge = false;
    bool has_hyperedge = false;

    void add(double error_probability, const Symptom& error, std::uint64_t flipped) {
        if (count++ == 0) probability = error_probability;
        equally_likely = equally_likely && std::abs(error_probability - probability) <= 1e-9 * probability;
        has_lone = has_lone || (error.detectors.size() == 1 && error.observables.empty());
        has_edge = has_edge || error.detectors.size() == 2;
        has_hyperedge = has_hyperedge || error.detectors.size() > 2;
        sum ^= flipped;
    }

    bool may_be_herald() const { return equally_likely && has_lone && has_hyperedge && (count == 2 || sum == 0); }
};

/// Under depolarising noise with perfect measurements, a stabiliser's errors are equally likely and add up to nothing
/// too. But they are on different qubits, so they generate a group that has more members than they are.
void keep_groups(const ErrorSource& errors, Span<const ErrorsOfDetector> detectors,
                 std::vector<std::uint8_t>& is_herald) {
    std::vector<std::vector<std::uint64_t>> generators(detectors.size());
    errors([&](double /*probability*/, Span<const Symptom> pieces) {
        for (const NodeId id : pieces[0].detectors) {
            if (is_herald[id] == 0) continue;
            std::uint64_t others = fingerprint_of(pieces[0]) ^ fingerprint({&id, 1});
            for (const std::uint64_t generator : generators[id]) others = std::min(others, others ^ generator);
            if (others != 0) generators[id].push_back(others);
            is_herald[id] = std::uint64_t{1} << generators[id].size() <= detectors[id].count;
        }
    });
}

/// A stabiliser of two qubits at a corner has the very errors that the herald of a corner qubit would have. So heralds
/// with an edge are believed only if there is one with none, or if they account for all the hyperedges.
bool are_stabilisers(const ErrorSource& errors, Span<const ErrorsOfDetector> detectors,
                     Span<const std::uint8_t> is_herald) {
    for (NodeId id = 0; id < detectors.size(); ++id) {
        if (is_herald[id] != 0 && !detectors[id].has_edge) return false;
    }
    bool has_other_hyperedge = false;
    errors([&](double /*probability*/, Span<const Symptom> pieces) {
        const std::vector<NodeId>& ids = pieces[0].detectors;
        has_other_hyperedge |=
            ids.size() > 2 && std::none_of(ids.begin(), ids.end(), [&](NodeId id) { return is_herald[id] != 0; });
    });
    return has_other_hyperedge;
}

}  // namespace

Survey::Survey(std::size_t num_detectors, const ErrorSource& errors, const std::vector<NodeId>* heralds)
    : is_herald(num_detectors) {
    std::vector<ErrorsOfDetector> detectors(num_detectors);
    errors([&](double probability, Span<const Symptom> pieces) {
        has_own_pieces = has_own_pieces || pieces.size() > 1;
        const std::uint64_t flipped = fingerprint_of(pieces[0]);
        for (const NodeId id : pieces[0].detectors) detectors[id].add(probability, pieces[0], flipped);
    });
    if (heralds != nullptr) {
        for (const NodeId id : *heralds) is_herald[id] = 1;
        return;
    }
    if (has_own_pieces) return;
    for (NodeId id = 0; id < num_detectors; ++id) is_herald[id] = detectors[id].may_be_herald();
    if (std::count(is_herald.begin(), is_herald.end(), 1) == 0) return;
    keep_groups(errors, detectors, is_herald);
    if (are_stabilisers(errors, detectors, is_herald)) is_herald.assign(num_detectors, 0);
}

}  // namespace libmatching::detail
