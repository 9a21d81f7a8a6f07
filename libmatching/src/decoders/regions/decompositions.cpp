#include "decoders/regions/decompositions.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "decoders/regions/proposals.h"
#include "decoders/regions/region_group.h"
#include "decoders/regions/score.h"
#include "model/errors/hypergraph.h"
#include "model/errors/model_internals.h"
#include "util/parity.h"

namespace libmatching::detail {
namespace {

/// The search ends once regions that were of no use have taken this many passes over the errors.
constexpr std::size_t kMostPassesWasted = 60;

/// The errors as they are decomposed already, with just some of the observables.
ObservableDecomposition usual_decomposition(const ErrorModel& model, const std::vector<FaultId>& observables) {
    std::vector<std::uint32_t> places(model.num_errors(), Hypergraph::kLeftOut);
    std::uint32_t id = 0;
    ModelProgram program;
    program.num_detectors = model.num_detectors();
    program.num_observables = observables.size();
    program.has_leakage = ModelInternals::program(model).has_leakage;
    std::vector<Symptom> kept;
    ModelInternals::for_each_error(model, id, [&](double probability, Span<const Symptom> pieces) {
        places[id] = static_cast<std::uint32_t>(program.instructions.size());
        kept.assign(pieces.begin(), pieces.end());
        for (Symptom& piece : kept) renumber_observables(piece.observables, observables);
        program.add_error(probability, kept);
    });
    return {ModelInternals::of_program(std::move(program)).postselected(model.postselected_detectors()), observables,
            std::move(places)};
}

std::vector<std::uint32_t> places_by_id(const WholeErrors& errors, Span<const std::uint32_t> of_error) {
    std::vector<std::uint32_t> places;
    places.reserve(errors.error_of_id.size());
    for (const std::uint32_t error : errors.error_of_id)
        places.push_back(error < of_error.size() ? of_error[error] : Hypergraph::kLeftOut);
    return places;
}

bool has_own_edge(const WholeErrors& errors, const std::vector<NodeId>& region) {
    const auto is_inside = [&](NodeId node) { return std::binary_search(region.begin(), region.end(), node); };
    std::vector<NodeId> part, by_edges, by_others;
    for (const NodeId node : region) {
        by_edges.clear();
        by_others.clear();
        for (const std::uint32_t error : errors.of_detector[node]) {
            const Span<const NodeId> all = errors.detectors[error];
            part.clear();
            std::copy_if(all.begin(), all.end(), std::back_inserter(part), is_inside);
            if (part.size() == 2) (all.size() == 2 ? by_edges : by_others).push_back(part[0] ^ part[1] ^ node);
        }
        std::sort(by_edges.begin(), by_edges.end());
        const auto is_own = [&](NodeId other) { return !std::binary_search(by_edges.begin(), by_edges.end(), other); };
        if (std::any_of(by_others.begin(), by_others.end(), is_own)) return true;
    }
    return false;
}

}  // namespace

bool has_region_with_own_edge(const WholeErrors& errors) {
    if (errors.are_named) return false;
    RegionProposer proposer(errors);
    bool is_found = false;
    for (FaultId id = 0; id < errors.of_observable.size() && !is_found; ++id) {
        if (proposer.work() > kMostPassesWasted * errors.size()) break;
        proposer.propose(id, [&](const Region& region) {
            is_found = is_found || has_own_edge(errors, region.detectors);
            return RegionProposer::Verdict{/*is_best=*/true, /*has_faults=*/false};
        });
    }
    return is_found;
}

RegionChoice::RegionChoice(const WholeErrors& errors, const Graph& graph, Span<const NodeId> postselected,
                           bool may_use_regions)
    : errors_(errors) {
    const std::vector<Score> usual = score_graph(graph, errors);
    for (const Score& score : usual) {
        observables_.push_back({std::nullopt, {}, score.failing});
        scores_.push_back(score.total());
    }
    // The errors of a correction must all come from one decomposition, if they are to give the syndrome.
    if (!may_use_regions || errors.are_named) return;
    RegionProposer proposer(errors);
    RegionScorer scorer(errors, postselected);
    std::size_t wasted = 0;
    for (FaultId id = 0; id < usual.size() && wasted <= kMostPassesWasted * errors.size(); ++id) {
        const std::size_t work = proposer.work();
        Observable& own = observables_[id];
        double least = HUGE_VAL;
        proposer.propose(id, [&](Region region) {
            Score score = scorer.score(region, id);
            const RegionProposer::Verdict verdict{score.total() < least, score.wrong > 0};
            if (!verdict.is_best) return verdict;
            least = score.total();
            own.region = std::move(region);
            own.failing_in_region = std::move(score.failing);
            return verdict;
        });
        has_regions_ |= least < Score::kClearlyLess * usual[id].total();
        // A region that is no worse spares the one graph, once another observable needs its own.
        if (usual[id].total() < Score::kClearlyLess * least) own.region.reset();
        scores_[id] = std::min(scores_[id], least);
        if (!own.region) wasted += proposer.work() - work;
    }
}

std::vector<ObservableDecomposition> RegionChoice::decompositions(const ErrorModel& model, Reach reach,
                                                                  bool with_places) const {
    std::vector<RegionGroup> groups;
    std::vector<FaultId> others;
    for (FaultId id = 0; id < observables_.size(); ++id) {
        const std::optional<Region>& region = observables_[id].region;
        if (!region) {
            others.push_back(id);
        } else if (std::none_of(groups.begin(), groups.end(),
                                [&](RegionGroup& group) { return group.add(id, *region); })) {
            groups.emplace_back(errors_.num_detectors()).add(id, *region);
        }
    }
    std::vector<ObservableDecomposition> all;
    std::vector<std::uint32_t> places;
    for (const RegionGroup& group : groups) {
        all.push_back({group.decompose(errors_, model.postselected_detectors(), reach, places), group.observables});
        if (with_places) all.back().places = places_by_id(errors_, places);
    }
    if (!others.empty()) all.push_back(usual_decomposition(model, others));
    return all;
}

std::vector<std::uint32_t> RegionChoice::failing_errors(bool with_regions) const {
    std::vector<std::uint32_t> all;
    for (const Observable& each : observables_) {
        const std::vector<std::uint32_t>& own =
            with_regions && each.region ? each.failing_in_region : each.failing_on_one_graph;
        all.insert(all.end(), own.begin(), own.end());
    }
    std::sort(all.begin(), all.end());
    all.erase(std::unique(all.begin(), all.end()), all.end());
    return all;
}

}  // namespace libmatching::detail
