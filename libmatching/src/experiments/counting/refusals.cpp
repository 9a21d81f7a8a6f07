#include "experiments/counting/refusals.h"

#include "experiments/counting/judge.h"
#include "util/message.h"

namespace libmatching::detail {
namespace {

void check_cut(const EstimateOptions& options) {
    const std::size_t cut = options.cut.value_or(0);
    if (options.custom_decoder) throw InvalidInput("a custom decoder gives no gaps to cut on");
    if (cut > kMaxGapDecibels) throw InvalidInput(message("the largest cut is ", kMaxGapDecibels, " dB, not ", cut));
    if (options.gaps && options.max_gap < weight_of_decibels(cut) - 1e-10) {
        throw InvalidInput(message("a cut of ", cut, " dB needs a max_gap of ",
                                   std::ceil(1000 * weight_of_decibels(cut)) / 1000, " or more, or none"));
    }
}

}  // namespace

bool suits_a_stream(const EstimateOptions& options) {
    return options.decoder.has_edges() && options.decoder.method == Method::kExact && !options.gaps && !options.cut &&
           options.postselected_detectors.empty() && !options.custom_decoder;
}

void check_experiment(const ErrorModel& model, const EstimateOptions& options) {
    const bool has_sizes = options.commit || options.buffer;
    if (options.custom_decoder && options.prior) {
        throw InvalidInput("a custom decoder has its own beliefs, so it takes no prior and no other decoder");
    }
    if (options.custom_decoder && options.gaps) throw InvalidInput("a custom decoder gives no gaps to count by");
    if (options.cut) check_cut(options);
    if (options.custom_decoder && options.stream.value_or(has_sizes)) {
        throw InvalidInput("a custom decoder takes whole shots, not streams");
    }
    if (options.stream == false && has_sizes) {
        throw InvalidInput("commit and buffer are for streams, but whole shots were asked for");
    }
    if (options.stream.value_or(has_sizes) && !suits_a_stream(options)) {
        throw InvalidInput(
            "a stream is decoded by exact matching, plain or correlated, with no gaps or post-selection of detectors");
    }
    if (options.sampler && (options.sampler->shots_per_block == 0 || !options.sampler->sample)) {
        throw InvalidInput("a sampler needs a function, and blocks of at least one shot");
    }
    const ErrorModel& prior = options.prior ? *options.prior : model;
    if (prior.num_detectors() != model.num_detectors() || prior.num_observables() != model.num_observables()) {
        throw InvalidInput(message("the prior has ", prior.num_detectors(), " detectors and ", prior.num_observables(),
                                   " observables, but the model has ", model.num_detectors(), " and ",
                                   model.num_observables()));
    }
    if (model.num_observables() == 0) {
        throw InvalidInput("the model has no observable, so it has no logical errors to count");
    }
}

std::optional<std::string> what_splitting_refuses(const EstimateOptions& options, bool is_streamed) {
    if (options.sampler)
        return "noise with no exact error model, such as leakage, that only its own simulator can sample";
    if (options.gaps && !options.cut) return "counts by gap, unless there is a cut on the gap";
    if (is_streamed) return "shots that are decoded as streams";
    return std::nullopt;
}

}  // namespace libmatching::detail
