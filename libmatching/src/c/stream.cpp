#include <algorithm>

#include "c/common.h"
#include "decoders/batch/chunk_output.h"

using namespace libmatching;
using namespace libmatching::detail;

struct lm_stream {
    explicit lm_stream(StreamDecoder own) : decoder(std::move(own)), warnings(lines_of(decoder.warnings())) {}

    StreamDecoder decoder;
    std::string warnings;
};

lm_status lm_stream_from_model(const lm_model* model, const lm_stream_options* options, lm_stream** stream) {
    return create(stream, [&] {
        const lm_stream_options given = options != nullptr ? *options : lm_stream_options{};
        const auto unless_zero = [](std::size_t rounds) { return rounds == 0 ? std::nullopt : std::optional(rounds); };
        return lm_stream(
            StreamDecoder(required(model, "the model").model,
                          {unless_zero(given.commit), unless_zero(given.buffer), given.correlations != 0}));
    });
}

void lm_stream_free(lm_stream* stream) {
    delete stream;
}

uint64_t lm_stream_num_detectors(const lm_stream* stream) {
    return stream != nullptr ? stream->decoder.num_detectors() : 0;
}

uint64_t lm_stream_period(const lm_stream* stream) {
    return stream != nullptr ? stream->decoder.period() : 0;
}

size_t lm_stream_num_observables(const lm_stream* stream) {
    return stream != nullptr ? stream->decoder.num_observables() : 0;
}

const char* lm_stream_warnings(const lm_stream* stream) {
    return stream != nullptr ? stream->warnings.c_str() : "";
}

lm_status lm_stream_push(lm_stream* stream, const uint8_t* bits, size_t count, int bit_packed) {
    return guarded([&] {
        StreamDecoder& decoder = required(stream, "the stream").decoder;
        if (bit_packed != 0) return decoder.push_packed(bits, count);
        decoder.push(array_of(bits, count, "bits"));
    });
}

lm_status lm_stream_push_defects(lm_stream* stream, const uint32_t* fired, size_t num_fired, uint64_t count) {
    return guarded(
        [&] { required(stream, "the stream").decoder.push_defects(array_of(fired, num_fired, "fired"), count); });
}

lm_status lm_stream_prediction(const lm_stream* stream, uint8_t* prediction, size_t prediction_size,
                               uint64_t* num_committed) {
    return guarded([&] {
        const Span<const std::uint8_t> so_far = required(stream, "the stream").decoder.prediction();
        check_one_per_fault_id("prediction", prediction_size, so_far.size());
        std::copy(so_far.begin(), so_far.end(), array_of(prediction, prediction_size, "the prediction").data());
        if (num_committed != nullptr) *num_committed = stream->decoder.num_committed();
    });
}

lm_status lm_stream_finish(lm_stream* stream, uint8_t* prediction, size_t prediction_size) {
    return guarded([&] {
        required(stream, "the stream").decoder.finish(array_of(prediction, prediction_size, "the prediction"));
    });
}

lm_status lm_stream_reset(lm_stream* stream) {
    return guarded([&] { required(stream, "the stream").decoder.reset(); });
}
