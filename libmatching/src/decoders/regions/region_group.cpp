#include "decoders/regions/region_group.h"

#include <algorithm>

#include "decoders/regions/part_decomposer.h"
#include "model/errors/hypergraph.h"
#include "model/errors/model_internals.h"
#include "util/parity.h"

namespace libmatching::detail {
namespace {

/// Those that flip a detector that is read, or an observable.
std::vector<std::uint32_t> errors_read(const WholeErrors& errors, Span<const std::uint8_t> is_read) {
    std::vector<std::uint32_t> read;
    for (std::uint32_t error = 0; error < errors.size(); ++error) {
        std::size_t count = errors.heralds[error].size() + errors.observables[error].size();
        for (const NodeId node : errors.detectors[error]) count += is_read[node];
        if (count > 0) read.push_back(error);
    }
    return read;
}

}  // namespace

void renumber_observables(std::vector<FaultId>& ids, Span<const FaultId> chosen) {
    std::size_t kept = 0;
    for (const FaultId id : ids) {
        const FaultId* const place = std::lower_bound(chosen.begin(), chosen.end(), id);
        if (place != chosen.end() && *place == id) ids[kept++] = static_cast<FaultId>(place - chosen.begin());
    }
    ids.resize(kept);
}

bool RegionGroup::add(FaultId observable, const Region& region) {
    const std::vector<NodeId>& nodes = region.detectors;
    std::uint32_t block = nodes.empty() ? kRest : block_of_[nodes[0]];
    if (!std::all_of(nodes.begin(), nodes.end(), [&](NodeId node) { return block_of_[node] == block; })) return false;
    if (block != kRest && sizes_[block] != nodes.size()) return false;
    if (block == kRest) {
        block = static_cast<std::uint32_t>(sizes_.size());
        sizes_.push_back(nodes.size());
        for (const NodeId node : nodes) block_of_[node] = block;
    }
    observables.push_back(observable);
    block_of_observable_.push_back(block);
    factors_.push_back(region.factors);
    return true;
}

/// Cuts errors into their parts in each of a group's regions, and the rest.
class RegionGroup::Cutter {
  public:
    Cutter(const RegionGroup& group, const WholeErrors& errors, Span<const std::uint8_t> is_read)
        : group_(group),
          errors_(errors),
          is_read_(is_read),
          factor_of_(Jagged<FaultId>::grouped(errors.num_detectors(), [&](auto add) {
              for (FaultId id = 0; id < group.factors_.size(); ++id) {
                  for (const NodeId node : group.factors_[id]) add(node, id);
              }
          })) {}

    /// The parts flip the observables as multiplied by their factors, so the rest flips none.
    void cut(std::uint32_t error) {
        unseen.assign(errors_.observables[error].begin(), errors_.observables[error].end());
        renumber_observables(unseen, group_.observables);
        toggle_factors(errors_.detectors[error], unseen);
        rest.detectors.clear();
        blocks_.clear();
        for (const NodeId node : errors_.detectors[error]) {
            const std::uint32_t block = group_.block_of_[node];
            if (is_read_[node] != 0) (block == kRest ? rest : part_in(block)).detectors.push_back(node);
        }
        const auto moves_to_its_part = [&](FaultId id) {
            const std::uint32_t block = group_.block_of_observable_[id];
            if (std::count(blocks_.begin(), blocks_.end(), block) == 0) return false;
            part_in(block).observables.push_back(id);
            return true;
        };
        unseen.erase(std::remove_if(unseen.begin(), unseen.end(), moves_to_its_part), unseen.end());
    }

    Span<const Symptom> parts() const { return {parts_.data(), blocks_.size()}; }

    void toggle_factors(Span<const NodeId> detectors, std::vector<FaultId>& observables) const {
        for (const NodeId node : detectors) {
            if (!factor_of_[node].empty()) toggle_all(observables, factor_of_[node]);
        }
    }

    Symptom rest;
    std::vector<FaultId> unseen;  ///< What an error flips that has no detectors but heralds.

  private:
    Symptom& part_in(std::uint32_t block) {
        const auto place = static_cast<std::size_t>(std::find(blocks_.begin(), blocks_.end(), block) - blocks_.begin());
        if (place == parts_.size()) parts_.emplace_back();
        if (place == blocks_.size()) {
            blocks_.push_back(block);
            parts_[place].detectors.clear();
            parts_[place].observables.clear();
        }
        return parts_[place];
    }

    const RegionGroup& group_;
    const WholeErrors& errors_;
    Span<const std::uint8_t> is_read_;
    Jagged<FaultId> factor_of_;          ///< By detector: the observables that it is a factor of.
    std::vector<std::uint32_t> blocks_;  ///< Of the parts.
    std::vector<Symptom> parts_;
};

std::vector<std::uint8_t> RegionGroup::detectors_read(const WholeErrors& errors, Reach reach) const {
    std::vector<std::uint8_t> is_read(block_of_.size(), reach == Reach::kAll);
    for (NodeId node = 0; node < is_read.size(); ++node) {
        // A herald has no errors here. Nor has a detector that never fires, which then still fails a shot that has it.
        if (block_of_[node] != kRest || errors.of_detector[node].empty()) is_read[node] = 1;
        if (block_of_[node] == kRest || reach != Reach::kNeighbours) continue;
        for (const std::uint32_t error : errors.of_detector[node]) {
            for (const NodeId other : errors.detectors[error]) is_read[other] = 1;
        }
    }
    for (const std::vector<NodeId>& factors : factors_) {
        for (const NodeId node : factors) is_read[node] = 1;
    }
    return is_read;
}

ErrorModel RegionGroup::decompose(const WholeErrors& errors, Span<const NodeId> postselected, Reach reach,
                                  std::vector<std::uint32_t>& places) const {
    places.assign(errors.size(), Hypergraph::kLeftOut);
    std::vector<std::uint8_t> is_read = detectors_read(errors, reach);
    for (const NodeId node : postselected) is_read[node] = 1;
    Cutter cutter(*this, errors, is_read);
    Poller poller;
    const auto for_each_cut = [&](const std::vector<std::uint32_t>& chosen, auto visit) {
        for (const std::uint32_t error : chosen) {
            poller.count_step();
            cutter.cut(error);
            visit(error, errors.probabilities[error]);
        }
    };
    const std::vector<std::uint32_t> read = errors_read(errors, is_read);
    std::vector<std::uint32_t> with_rest;
    PartDecomposer in_regions;
    for_each_cut(read, [&](std::uint32_t error, double probability) {
        for (const Symptom& part : cutter.parts()) in_regions.add(probability, part);
        if (!cutter.rest.detectors.empty()) with_rest.push_back(error);
    });
    in_regions.halve_edges_across(errors.num_detectors());
    const ErrorSource rests = [&](const ErrorVisitor& visit) {
        for_each_cut(with_rest,
                     [&](std::uint32_t /*error*/, double probability) { visit(probability, {&cutter.rest, 1}); });
    };
    const Decomposer in_rest(errors.num_detectors(), rests);

    ModelProgram program;
    program.num_detectors = errors.num_detectors();
    program.num_observables = observables.size();
    program.has_leakage = errors.has_leakage;
    PieceList pieces;
    const ErrorVisitor append = [&](double /*probability*/, Span<const Symptom> more) {
        for (const Symptom& piece : more) pieces.add(piece);
    };
    const ErrorVisitor append_decomposed = in_rest.decomposing(append);
    for_each_cut(read, [&](std::uint32_t error, double probability) {
        pieces.clear();
        for (const Symptom& part : cutter.parts()) in_regions.decompose(part, pieces);
        if (!cutter.rest.detectors.empty()) append_decomposed(probability, {&cutter.rest, 1});
        for (Symptom& piece : pieces.all()) cutter.toggle_factors(piece.detectors, piece.observables);
        for (const NodeId herald : errors.heralds[error]) {
            pieces.add({&herald, 1}, cutter.unseen);
            cutter.unseen.clear();
        }
        if (!cutter.unseen.empty()) pieces.add({}, cutter.unseen);
        if (pieces.size() == 0) return;
        places[error] = static_cast<std::uint32_t>(program.instructions.size());
        program.add_error(probability, pieces.all());
    });

    // A decoder takes a post-selected detector's bit to be 0, which also suits those that no error here flips.
    std::vector<NodeId> unread(postselected.begin(), postselected.end());
    for (NodeId node = 0; node < is_read.size(); ++node) {
        if (is_read[node] == 0) unread.push_back(node);
    }
    return ModelInternals::of_program(std::move(program)).postselected(unread);
}

}  // namespace libmatching::detail
