#include "libmatching/estimator.h"

#include "experiments/counting/cannot_fail.h"
#include "experiments/counting/refusals.h"
#include "experiments/counting/stream_counter.h"
#include "experiments/counting/whole_counter.h"
#include "libmatching/rate.h"
#include "matcher/graph/model_graph.h"
#include "model/errors/leakage.h"
#include "model/errors/model_internals.h"
#include "model/errors/short_model.h"
#include "model/sample/blocks.h"
#include "util/message.h"

namespace libmatching {

using namespace detail;

constexpr const char* kModelOfLeakage = "a model of leakage, whose probabilities are given that its heralds fire";

struct Estimator::Impl {
    Impl(const ErrorModel& given_model, EstimateOptions given_options, const Decoder* decoder)
        : model(ModelInternals::as_written(given_model)), options(std::move(given_options)) {
        for (const NodeId id : given_model.postselected_detectors()) options.postselected_detectors.push_back(id);
        if (decoder != nullptr) adopt(*decoder);
        check_experiment(model, options);
        is_given_heralds = !options.sampler && has_leakage(model);
        streamed = stream_if_chosen();
        if (streamed) return;
        whole = std::make_unique<WholeCounter>(Experiment(model, batch_decoder(decoder), options));
    }

    BatchDecoder batch_decoder(const Decoder* loaded) const {
        if (options.custom_decoder) {
            model.check_size();
            return {options.custom_decoder, model.num_detectors(), model.num_observables()};
        }
        std::optional<double> max_gap;
        if (options.gaps || options.cut) max_gap = options.gaps ? options.max_gap : weight_of_decibels(*options.cut);
        return {loaded != nullptr ? *loaded : Decoder(prior(), options.decoder), max_gap};
    }

    void adopt(const Decoder& decoder) {
        options.decoder = decoder.choice();
        options.prior = LoadedDecoder::of(decoder).model;
        if (!options.prior) throw InvalidInput("an estimate needs a decoder that is made from a model, not a graph");
        for (const NodeId id : options.prior->postselected_detectors()) options.postselected_detectors.push_back(id);
    }

    /// The model that the decoder believes.
    ErrorModel prior() const {
        return options.prior.value_or(model).postselected(options.postselected_detectors).decomposed();
    }

    /// By the rule of `EstimateOptions::stream`. A long model that cannot be windowed is unrolled, if it can be.
    std::unique_ptr<const StreamCounter> stream_if_chosen() const {
        const ErrorModel& believed = options.prior ? *options.prior : model;
        const bool is_asked = options.stream.value_or(options.commit || options.buffer);
        const bool is_worth_it = !options.stream && (is_long(model) || is_long(believed)) && suits_a_stream(options);
        try {
            return is_asked || is_worth_it ? std::make_unique<const StreamCounter>(model, prior(), options) : nullptr;
        } catch (const InvalidInput&) {
            const auto can_unroll = [](const ErrorModel& each) {
                return ModelInternals::program(each).why_not_unrolled.empty();
            };
            if (is_asked || !can_unroll(model) || !can_unroll(believed)) throw;
            return nullptr;
        }
    }

    const Counter& counter() const { return whole ? static_cast<const Counter&>(*whole) : *streamed; }
    /// Null for a stream, or a custom decoder.
    const LoadedDecoder* own_decoder() const { return whole ? whole->experiment.decoder.own : nullptr; }

    Counts count_from(const ShotSource& source, const ShotRange& shots, std::size_t threads,
                      std::uint64_t max_errors) const {
        const std::size_t size = source.shots_per_block;
        const std::size_t detector_bytes = bytes_for(model.num_detectors());
        const std::size_t observable_bytes = bytes_for(model.num_observables());
        std::vector<std::uint8_t> detectors(size * detector_bytes);
        std::vector<std::uint8_t> observables(size * observable_bytes);
        Counts counts;
        Poller poller;
        for (; counts.shots < check_range(shots).count && counts.errors < max_errors; poller.poll_if_due()) {
            const std::uint64_t first = shots.first + counts.shots;
            const std::size_t skipped = first % size;
            source.sample(shots.seed, first - skipped, detectors.data(), observables.data());
            counts +=
                counter().count(detectors.data() + skipped * detector_bytes, &observables[skipped * observable_bytes],
                                std::min<std::uint64_t>(size - skipped, shots.count - counts.shots), threads);
        }
        return counts;
    }

    Counts with_every_observable(Counts counts) const {
        counts.errors_by_observable.resize(model.num_observables());
        return counts;
    }

    bool samples_heralds() const {
        if (own_decoder() != nullptr && !options.prior && options.postselected_detectors.empty()) {
            return own_decoder()->has_heralds;
        }
        // A few periods of a long model have the heralds that it has.
        return has_heralds(ShortModel(model, {}).model);
    }

    ErrorModel model;
    EstimateOptions options;
    bool is_given_heralds = false;  ///< The model is one of leakage, and says nothing of how often that happens.
    Lazy<std::vector<std::string>> caveats;
    // Just one of these is set.
    std::unique_ptr<const WholeCounter> whole;
    std::unique_ptr<const StreamCounter> streamed;
};

const Experiment* Experiment::of(const Estimator& estimator) {
    return estimator.impl_->whole ? &estimator.impl_->whole->experiment : nullptr;
}

std::optional<std::string> Experiment::what_splitting_refuses(const Estimator& estimator) {
    if (estimator.impl_->is_given_heralds) return kModelOfLeakage;
    return detail::what_splitting_refuses(estimator.impl_->options, estimator.impl_->streamed != nullptr);
}

std::optional<std::string> Splitting::what_is_refused(const Estimator& estimator) {
    const EstimateOptions& options = estimator.impl_->options;
    if (!options.sampler && !options.postselected_detectors.empty()) return "post-selected detectors";
    if (!options.sampler && !options.postselected_observables.empty()) return "post-selected observables";
    if (!options.sampler && options.cut) return "a cut on the gap";
    return Experiment::what_splitting_refuses(estimator);
}

Estimator::Estimator(const ErrorModel& model, const EstimateOptions& options)
    : impl_(std::make_unique<const Impl>(model, options, nullptr)) {}
Estimator::Estimator(const ErrorModel& model, const Decoder& decoder, const EstimateOptions& options)
    : impl_(std::make_unique<Impl>(model, options, &decoder)) {}
Estimator::Estimator(Estimator&& other) noexcept = default;
Estimator& Estimator::operator=(Estimator&& other) noexcept = default;
Estimator::~Estimator() = default;

const std::vector<std::string>& Estimator::warnings() const {
    static const std::vector<std::string> none;
    if (impl_->streamed) return impl_->streamed->plan().warnings;
    return impl_->own_decoder() != nullptr ? impl_->own_decoder()->warnings : none;
}

const std::vector<std::string>& Estimator::caveats() const {
    return impl_->caveats.get([&] {
        std::vector<std::string> caveats;
        const bool is_exact = impl_->options.is_model_exact || ModelInternals::channels(impl_->model) != nullptr;
        if (!is_exact && !impl_->options.sampler && impl_->samples_heralds()) {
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
    const std::optional<ShotSource>& source = impl_->options.sampler;
    std::optional<ErrorModel> model = impl_->model;
    if (source) model = source->possible_errors ? source->possible_errors() : std::nullopt;
    if (!model) return std::nullopt;
    const LoadedDecoder* const own = impl_->own_decoder();
    std::optional<ErrorModel> prior = own != nullptr ? own->model : std::nullopt;
    if (!prior && !impl_->options.custom_decoder) prior = impl_->prior();
    return detail::why_no_shot_fails(*this, *model, prior, impl_->options);
}

Counts Estimator::count(const ShotRange& shots, std::size_t threads, std::uint64_t max_errors) const {
    if (impl_->is_given_heralds) throw InvalidInput(message("cannot sample ", kModelOfLeakage, "; pass its circuit"));
    const std::optional<ShotSource>& source = impl_->options.sampler;
    return impl_->with_every_observable(source ? impl_->count_from(*source, shots, threads, max_errors)
                                               : impl_->counter().count(shots, threads, max_errors));
}

Counts Estimator::count(const std::uint8_t* detectors, const std::uint8_t* observables, std::size_t num_shots,
                        std::size_t threads) const {
    if (num_shots > 0 && ((detectors == nullptr && impl_->model.num_detectors() > 0) || observables == nullptr)) {
        throw InvalidInput("the array of detectors or of observables is null");
    }
    return impl_->with_every_observable(impl_->counter().count(detectors, observables, num_shots, threads));
}

}  // namespace libmatching
