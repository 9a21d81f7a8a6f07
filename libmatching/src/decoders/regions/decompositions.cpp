#include "decoders/regions/decompositions.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "decoders/regions/region_group.h"
#include "model/errors/hypergraph.h"
#include "model/errors/model_internals.h"
#include "util/parity.h"

namespace libmatching::detail {
namespace {

/// The search ends once this many more observables lack a region than have one, since each takes a pass over the model.
constexpr int kMostMisses = 8;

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

/// Whether no two errors flip one observable. Those then name the errors of a correction, which must all come from one
/// decomposition if they are to give the syndrome.
bool observables_name_errors(const WholeErrors& errors, std::size_t num_observables) {
    std::vector<std::uint8_t> is_flipped(num_observables);
    const auto is_first = [&](FaultId id) { return std::exchange(is_flipped[id], 1) == 0; };
    return std::all_of(errors.observables.items().begin(), errors.observables.items().end(), is_first);
}

std::vector<std::uint32_t> places_by_id(const WholeErrors& errors, Span<const std::uint32_t> of_error) {
    std::vector<std::uint32_t> places;
    places.reserve(errors.error_of_id.size());
    for (const std::uint32_t error : errors.error_of_id)
        places.push_back(error < of_error.size() ? of_error[error] : Hypergraph::kLeftOut);
    return places;
}

RegionDecompositions search_and_decompose(const ErrorModel& model, const WholeErrors& errors, Reach reach,
                                          bool with_places) {
    std::vector<RegionGroup> groups;
    std::vector<FaultId> others;
    bool is_needed = false;
    int misses = 0;
    for (FaultId id = 0; id < model.num_observables(); ++id) {
        const std::optional<Region> region = misses < kMostMisses ? find_region(errors, id) : std::nullopt;
        is_needed = is_needed || (region && region->needs_own_graph);
        misses += region && is_needed ? -1 : 1;
        if (!region) {
            others.push_back(id);
        } else if (std::none_of(groups.begin(), groups.end(),
                                [&](RegionGroup& group) { return group.add(id, *region); })) {
            groups.emplace_back(errors.num_detectors()).add(id, *region);
        }
    }
    if (!is_needed) return {{}, groups.empty() ? others : std::vector<FaultId>()};
    std::vector<ObservableDecomposition> decompositions;
    std::vector<std::uint32_t> places;
    const auto add_decomposition = [&](const RegionGroup& group) {
        const std::optional<ErrorModel> decomposed =
            group.decompose(errors, model.postselected_detectors(), reach, places);
        if (!decomposed) return false;
        decompositions.push_back({*decomposed, group.observables});
        if (with_places) decompositions.back().places = places_by_id(errors, places);
        return true;
    };
    for (const RegionGroup& group : groups) {
        if (add_decomposition(group)) continue;
        // One region that is of no use must not take the others with it.
        for (const FaultId id : group.observables) {
            RegionGroup alone(errors.num_detectors());
            const std::optional<Region> region = group.observables.size() > 1 ? find_region(errors, id) : std::nullopt;
            if (!region || !alone.add(id, *region) || !add_decomposition(alone)) toggle_all(others, {&id, 1});
        }
    }
    if (!decompositions.empty() && !others.empty()) decompositions.push_back(usual_decomposition(model, others));
    return {std::move(decompositions), std::move(others)};
}

}  // namespace

RegionDecompositions decompose_by_regions(const ErrorModel& model, Reach reach, bool with_places) {
    const WholeErrors errors(model);
    if (!observables_name_errors(errors, model.num_observables()))
        return search_and_decompose(model, errors, reach, with_places);
    std::vector<FaultId> all(model.num_observables());
    std::iota(all.begin(), all.end(), 0);
    return {{}, std::move(all)};
}

}  // namespace libmatching::detail
