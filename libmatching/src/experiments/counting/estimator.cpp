#include "libmatching/estimator.h"

#include <atomic>
#include <mutex>

#include "experiments/counting/cannot_fail.h"
#include "experiments/counting/estimator_internals.h"
#include "experiments/counting/harmless.h"
#include "experiments/counting/shot_counter.h"
#include "experiments/counting/stream_estimator.h"
#include "matcher/graph/model_graph.h"
#include "model/errors/model_internals.h"
#include "model/errors/short_model.h"
#include "model/sample/blocks.h"
#include "model/sample/error_sampler.h"
#include "model/sample/syndrome_builder.h"
#include "util/lazy.h"
#include "util/message.h"
#include "util/parity.h"
#include "util/union_find.h"

namespace libmatching {
namespace {

using namespace detail;

/// Whether each of the model's errors has a correction in the graph, and so every shot has.
bool explains_every_error(const FrozenGraph& graph, const ErrorModel& model) {
    const Topology& topology = graph.topology;
    UnionFind components(topology.num_nodes() + 1);
    for (EdgeId edge = 0; edge < topology.num_edges(); ++edge) {
        if (!is_far(graph.weights.lengths[edge])) components.unite(topology.ends(edge)[0], topology.ends(edge)[1]);
    }
    const NodeId open = components.find(topology.boundary());
    std::vector<NodeId> closed;
    bool explains = true;
    model.for_each_error([&](double probability, Span<const Symptom> pieces) {
        closed.clear();
        for (const Symptom& piece : pieces) {
            for (const NodeId id : piece.detectors) {
                if (components.find(id) != open) closed.push_back(components.find(id));
            }
        }
        cancel_pairs(closed);
        explains = explains && (closed.empty() || probability == 0);
    });
    return explains;
}

/// The errors to sample. Detectors that the decoder reads only to find out whether a shot has a correction are left
/// out, if every shot has.
ErrorTable errors_to_sample(const ErrorModel& model, const Judge& judge) {
    const Engine& engine = judge.engine;
    std::vector<Target> needed = judge.target_of_detector;
    for (NodeId node = 0; node < needed.size(); ++node) {
        if (needed[node] == node && !engine.predicts_from(node, judge.options)) needed[node] = ErrorTable::kIgnored;
    }
    const bool suffice = needed == judge.target_of_detector || explains_every_error(engine.graph(), model);
    return ErrorTable(model, suffice ? needed : judge.target_of_detector, judge.first_observable).by_probability();
}

/// The tables that shots are drawn from.
struct Source {
    Source(const ErrorTable& errors, const Judge& judge, bool skips_harmless)
        : harmless(skips_harmless ? HarmlessShots(judge.engine.graph(), errors) : HarmlessShots()),
          sampler(errors.probabilities, harmless.fewest_to_harm()),
          targets(errors, judge.num_targets) {}

    HarmlessShots harmless;
    ErrorSampler sampler;
    PackedTargets targets;
};

/// The sum of what several threads count.
class Total {
  public:
    void add(const Counts& counts) {
        const std::scoped_lock lock(mutex_);
        counts_ += counts;
    }
    const Counts& counts() const { return counts_; }

  private:
    std::mutex mutex_;
    Counts counts_;
};

/// Lists the targets of a shot that was sampled elsewhere, and hands it to a counter. For one thread.
class RowReader {
  public:
    explicit RowReader(const Judge& judge)
        : judge_(judge), positions_(judge.first_postselected + 16 + 2 * BitScanner::kSlack) {}

    void read(const std::uint8_t* detectors, const std::uint8_t* observables, ShotCounter& counter) {
        targets_.clear();
        for (const std::uint32_t detector : set_bits(detectors, judge_.first_observable)) {
            const Target target = judge_.target_of_detector[detector];
            if (target == ErrorTable::kIgnored) continue;
            if (target >= judge_.first_postselected) return counter.add_discarded();
            targets_.push_back(target);
        }
        for (const std::uint32_t id : set_bits(observables, judge_.first_postselected - judge_.first_observable)) {
            targets_.push_back(judge_.first_observable + id);
        }
        counter.add(targets_);
    }

  private:
    Span<const std::uint32_t> set_bits(const std::uint8_t* row, std::size_t num_bits) {
        const std::size_t count = scanner_.find_set_bits(row, bytes_for(num_bits), positions_.data());
        if (count > 0 && positions_[count - 1] >= num_bits) throw InvalidInput("a shot has a padding bit set");
        return {positions_.data(), count};
    }

    const Judge& judge_;
    BitScanner scanner_ = BitScanner::best();
    std::vector<std::uint32_t> positions_;
    std::vector<Target> targets_;
};

/// An `Estimator` whose shots are decoded whole.
struct WholeEstimator {
    WholeEstimator(const ErrorModel& sampled, const Decoder& decoder, const EstimateOptions& options)
        : model(sampled),
          judge(sampled, decoder, options),
          skips_harmless(!options.gaps && options.decoder.kind == DecoderKind::kMatching &&
                         options.decoder.method != Method::kLocal && !decoder.uses_regions()) {}

    /// A caller who brings the shots never needs it.
    const Source& source() const {
        return lazy_source.get([&] { return Source(errors_to_sample(model, judge), judge, skips_harmless); });
    }

    Counts count(const ShotRange& shots, std::size_t threads, std::uint64_t max_errors) const;
    Counts count(const std::uint8_t* detectors, const std::uint8_t* observables, std::size_t num_shots,
                 std::size_t threads) const;

    ErrorModel model;
    Judge judge;
    bool skips_harmless;
    Lazy<Source> lazy_source;
};

Counts WholeEstimator::count(const ShotRange& shots, std::size_t threads, std::uint64_t max_errors) const {
    const Source& source = this->source();
    BlockRunner runner(shots, source.sampler.shots_per_block(), threads);
    Total total;
    std::atomic<std::uint64_t> errors{0};
    runner.run([&](auto for_each_piece) {
        judge.engine.with_worker([&](Worker& worker) {
            ShotCounter counter(judge, worker);
            SyndromeBuilder builder(source.targets);
            std::vector<std::uint32_t> room(source.sampler.max_errors());
            std::uint64_t own_errors = 0;
            for_each_piece([&](std::uint64_t first, std::uint64_t end) {
                std::uint64_t left = end - first;
                source.sampler.sample(shots.seed, first, end, room.data(), [&](std::uint64_t, auto happened) {
                    if (source.harmless.has(happened)) return;
                    counter.add(builder.add_up(happened));
                    --left;
                });
                counter.add_empty(left);
                const std::uint64_t before = std::exchange(own_errors, counter.counts().errors);
                if (max_errors == UINT64_MAX || own_errors == before) return;
                errors += own_errors - before;
                if (errors >= max_errors) runner.stop();
            });
            total.add(counter.counts());
        });
    });
    return total.counts();
}

Counts WholeEstimator::count(const std::uint8_t* detectors, const std::uint8_t* observables, std::size_t num_shots,
                             std::size_t threads) const {
    const std::size_t detector_bytes = bytes_for(judge.first_observable);
    const std::size_t observable_bytes = judge.postselected_observables.size();
    if (num_shots > 0 && ((detectors == nullptr && detector_bytes > 0) || observables == nullptr)) {
        throw InvalidInput("the array of detectors or of observables is null");
    }
    Total total;
    const auto work = [&](BatchRunner::Cursor& chunk) {
        judge.engine.with_worker([&](Worker& worker) {
            ShotCounter counter(judge, worker);
            RowReader reader(judge);
            while (chunk.next()) {
                for (std::size_t shot = chunk.first(); shot < chunk.first() + chunk.count(); ++shot) {
                    reader.read(detectors + shot * detector_bytes, observables + shot * observable_bytes, counter);
                }
            }
            total.add(counter.counts());
        });
    };
    BatchRunner(num_shots, judge.shots_per_chunk, threads).run(std::cref(work));
    return total.counts();
}

}  // namespace

struct Estimator::Impl {
    Impl(const ErrorModel& given_model, EstimateOptions given_options, const Decoder* decoder)
        : model(ModelInternals::as_written(given_model)), options(std::move(given_options)) {
        for (const NodeId id : given_model.postselected_detectors()) options.postselected_detectors.push_back(id);
        if (decoder != nullptr) adopt(*decoder);
        for (const FaultId id : options.postselected_observables) {
            if (id < model.num_observables()) continue;
            throw InvalidInput(
                message("cannot post-select observable ", id, "; the model has ", model.num_observables()));
        }
        streamed = StreamEstimator::make_if_chosen(model, options);
        if (streamed) return;
        whole = std::make_unique<WholeEstimator>(
            model, decoder != nullptr ? *decoder : Decoder(prior_of(model, options), options.decoder), options);
    }

    void adopt(const Decoder& decoder) {
        options.decoder = decoder.choice();
        options.prior = LoadedDecoder::of(decoder).model;
        if (!options.prior) throw InvalidInput("an estimate needs a decoder that is made from a model, not a graph");
        check_shapes(model, *options.prior);
        for (const NodeId id : options.prior->postselected_detectors()) options.postselected_detectors.push_back(id);
    }

    template <class... Arguments>
    Counts count(const Arguments&... arguments) const {
        Counts counts = whole ? whole->count(arguments...) : streamed->count(arguments...);
        counts.errors_by_observable.resize(model.num_observables());
        return counts;
    }

    bool samples_heralds() const {
        if (whole && !options.prior && options.postselected_detectors.empty()) {
            return LoadedDecoder::of(whole->judge.decoder).has_heralds;
        }
        // A few periods of a long model have the heralds that it has.
        return has_heralds(ShortModel(model, {}).model);
    }

    ErrorModel model;
    EstimateOptions options;
    Lazy<std::vector<std::string>> caveats;
    // Just one of these is set.
    std::unique_ptr<const WholeEstimator> whole;
    std::unique_ptr<const StreamEstimator> streamed;
};

const EstimateOptions& EstimatorInternals::options(const Estimator& estimator) {
    return estimator.impl_->options;
}

const Judge* EstimatorInternals::judge(const Estimator& estimator) {
    return estimator.impl_->whole ? &estimator.impl_->whole->judge : nullptr;
}

const ErrorModel& EstimatorInternals::model(const Estimator& estimator) {
    return estimator.impl_->model;
}

ErrorTable EstimatorInternals::errors(const Estimator& estimator) {
    return errors_to_sample(estimator.impl_->model, estimator.impl_->whole->judge);
}

std::size_t EstimatorInternals::fewest_errors_drawn(const Estimator& estimator) {
    return estimator.impl_->whole->source().harmless.fewest_to_harm();
}

Estimator::Estimator(const ErrorModel& model, const EstimateOptions& options)
    : impl_(std::make_unique<const Impl>(model, options, nullptr)) {}
Estimator::Estimator(const ErrorModel& model, const Decoder& decoder, const EstimateOptions& options)
    : impl_(std::make_unique<Impl>(model, options, &decoder)) {}
Estimator::Estimator(Estimator&& other) noexcept = default;
Estimator& Estimator::operator=(Estimator&& other) noexcept = default;
Estimator::~Estimator() = default;

const std::vector<std::string>& Estimator::warnings() const {
    return impl_->whole ? impl_->whole->judge.decoder.warnings() : impl_->streamed->plan().warnings;
}

const std::vector<std::string>& Estimator::caveats() const {
    return impl_->caveats.get([&] {
        std::vector<std::string> caveats;
        if (!impl_->options.is_model_exact && impl_->samples_heralds()) {
            caveats.emplace_back(
                "The model has heralds, and its errors are sampled as independent, so two can cancel a herald. If it "
                "approximates a circuit with heralded noise, the rate may be several times too high: pass the "
                "circuit.");
        }
        for (const std::string& warning : warnings()) caveats.push_back(message("The decoder warns: ", warning, "."));
        return caveats;
    });
}

std::optional<std::uint64_t> Estimator::num_rounds_streamed() const {
    return impl_->whole ? std::nullopt : std::optional(impl_->streamed->plan().num_rounds);
}

std::optional<std::uint64_t> Estimator::num_rounds_by_coordinate() const {
    return impl_->streamed && impl_->streamed->plan().rounds_are_physical ? num_rounds_streamed() : std::nullopt;
}

std::optional<std::string> Estimator::why_no_shot_fails() const {
    const auto& [model, options, caveats, whole, streamed] = *impl_;
    const std::optional<ErrorModel> prior = whole ? LoadedDecoder::of(whole->judge.decoder).model : std::nullopt;
    return detail::why_no_shot_fails(*this, model, prior ? *prior : prior_of(model, options), options);
}

Counts Estimator::count(const ShotRange& shots, std::size_t threads, std::uint64_t max_errors) const {
    return impl_->count(shots, threads, max_errors);
}

Counts Estimator::count(const std::uint8_t* detectors, const std::uint8_t* observables, std::size_t num_shots,
                        std::size_t threads) const {
    return impl_->count(detectors, observables, num_shots, threads);
}

}  // namespace libmatching
