#include "decoders/regions/region_engine.h"

#include <algorithm>
#include <cmath>

#include "matcher/graph/graph_data.h"

namespace libmatching::detail {
namespace {

constexpr std::size_t kShotsPerTurn = 128;
constexpr std::size_t kMostBitsPerTurn = 1 << 22;

}  // namespace

class RegionEngine::RegionWorker final : public Worker {
  public:
    explicit RegionWorker(const RegionEngine& engine) : Worker(engine.graph()), engine_(engine) {}

    void decode(const ShotList& shots, const Request& request, const ChunkOutput& output) override {
        try {
            decode_together(shots, request, output);
        } catch (const Error&) {
            // A later member may fail on an earlier shot.
            shots.for_each([&](std::size_t shot, Span<const NodeId> defects) {
                try {
                    std::vector<std::uint8_t> prediction(engine_.graph_.num_fault_ids);
                    solve({defects,
                           request.options,
                           {},
                           {},
                           prediction,
                           nullptr,
                           request.probabilities(output.place_in_batch(shot))});
                } catch (const Error&) {
                    output.rethrow_for(shot);
                }
            });
            throw;
        }
    }

    double solve(const SingleShot& shot) {
        double weight = 0;
        for (std::size_t index = 0; index < engine_.members_.size(); ++index) {
            const auto& [member, observables] = engine_.members_[index];
            const Want want{shot.want.weight, shot.want.gaps};
            flips_.resize(observables.size());
            gaps_.assign(observables.size(), 0);
            weight += member->decode_one(
                {shot.defects, shot.options, shot.weights, want, flips_, gaps_.data(), shot.probabilities});
            for (std::size_t own = 0; own < observables.size(); ++own) {
                shot.prediction[observables[own]] = flips_[own];
                if (shot.want.gaps) shot.gaps[observables[own]] = gaps_[own];
            }
        }
        return weight;
    }

  private:
    void decode_together(const ShotList& shots, const Request& request, const ChunkOutput& output) {
        totals_.assign(output.wants_weights() ? shots.num_shots : 0, 0);
        weights_.resize(totals_.size());
        for (std::size_t index = 0; index < engine_.members_.size(); ++index) {
            const Member& member = engine_.members_[index];
            const std::size_t width = member.observables.size();
            gaps_.assign(output.wants_gaps() ? shots.num_shots * width : 0, 0);
            decode_with(member, shots, request, output);
            for (std::size_t shot = 0, at = 0; shot < shots.num_shots; ++shot) {
                for (const FaultId& id : member.observables) {
                    if (flips_[at] != 0) output.flip(shot, {&id, 1});
                    if (output.wants_gaps()) output.write_gap(shot, id, gaps_[at]);
                    ++at;
                }
                if (output.wants_weights()) totals_[shot] += weights_[shot];
            }
        }
        for (std::size_t shot = 0; shot < totals_.size(); ++shot) output.write_weight(shot, totals_[shot]);
    }

    /// The member takes a turn's shots in chunks of its usual size, whose workspace stays in the cache.
    void decode_with(const Member& member, const ShotList& shots, const Request& whole, const ChunkOutput& place) {
        const DecodeOptions& options = whole.options;
        flips_.resize(shots.num_shots * member.observables.size());
        Batch batch;
        batch.predictions = flips_.data();
        batch.bit_packed_predictions = false;
        batch.weights = weights_.empty() ? nullptr : weights_.data();
        BatchExtras extras{nullptr, place.wants_gaps() ? gaps_.data() : nullptr};
        if (whole.extras.shot_probabilities)
            extras.shot_probabilities = [&](std::size_t shot) {
                return whole.probabilities(place.place_in_batch(shot));
            };
        const Request request{options, extras};
        const std::uint8_t* const is_read = member.engine->nodes_read(request, !weights_.empty()).data();
        const std::size_t step = member.engine->prepare(request);
        member.engine->with_worker([&](Worker& worker) {
            for (std::size_t first = 0; first < shots.num_shots; first += step) {
                selected_.select(shots, is_read, 1, first, std::min(step, shots.num_shots - first));
                const ChunkOutput output(batch, request.extras.gaps, options.max_gap, member.observables.size(), first);
                output.clear(selected_.num_shots);
                worker.decode(selected_, request, output);
            }
        });
    }

    const RegionEngine& engine_;
    std::vector<double> totals_;  ///< By shot: the sum of the members' weights.
    // These last for one member. Each has a row per shot.
    ShotList selected_;
    std::vector<std::uint8_t> flips_;
    std::vector<double> gaps_, weights_;
};

RegionEngine::RegionEngine(const Graph& graph, std::vector<Member> members)
    : graph_(graph, weights_of(graph)), members_(std::move(members)) {}

std::vector<PredictingGraph> RegionEngine::predicting_graphs() const {
    std::vector<PredictingGraph> graphs;
    graphs.reserve(members_.size());
    for (const Member& member : members_) graphs.push_back({member.engine->graph(), member.observables});
    return graphs;
}

/// A member may read a detector only to check that a shot has a correction, and then needs all of its component.
bool RegionEngine::predicts_from(NodeId detector, const DecodeOptions& options) const {
    return nodes_read({options, {}}, false)[detector] != 0;
}

const std::vector<std::uint8_t>& RegionEngine::nodes_read(const Request& request, bool with_weights) const {
    if (with_weights || request.extras.gaps != nullptr || request.extras.shot_probabilities ||
        request.options.method != Method::kExact)
        return graph_.is_read;
    return read_for_predictions_.get([&] {
        std::vector<std::uint8_t> is_read(graph_.is_read.size());
        for (const Member& member : members_) {
            const std::vector<std::uint8_t>& own = member.engine->nodes_read(request, false);
            for (NodeId node = 0; node < is_read.size(); ++node) is_read[node] |= own[node] & graph_.is_read[node];
        }
        return is_read;
    });
}

std::size_t RegionEngine::prepare(const Request& request) const {
    std::size_t shots_per_chunk = SIZE_MAX;
    const BatchExtras extras{nullptr, request.extras.gaps};
    for (const Member& member : members_) {
        shots_per_chunk = std::min(shots_per_chunk, member.engine->prepare({request.options, extras}));
    }
    // Members take turns, and each turn starts with their tables out of the cache.
    return std::max(4 * shots_per_chunk, std::min(kShotsPerTurn, kMostBitsPerTurn / graph_.topology.num_nodes()));
}

double RegionEngine::decode_one(const SingleShot& shot) const {
    double weight = 0;
    with_worker<RegionWorker>([&](RegionWorker& worker) {
        SingleShot sorted = shot;
        sorted.defects = worker.finder.from_list(shot.defects);
        weight = worker.solve(sorted);
    });
    return weight;
}

std::unique_ptr<Worker> RegionEngine::make_worker() const {
    return std::make_unique<RegionWorker>(*this);
}

}  // namespace libmatching::detail
