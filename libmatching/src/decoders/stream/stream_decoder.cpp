#include "libmatching/stream_decoder.h"

#include "decoders/stream/stream.h"

namespace libmatching {

struct StreamDecoder::Impl {
    Impl(const ErrorModel& model, const StreamOptions& options) : plan(model, options), stream(plan) {
        stream.keep_last_window_warm();
    }

    detail::Plan plan;
    detail::Stream stream;
};

StreamDecoder::StreamDecoder(const ErrorModel& model, const StreamOptions& options)
    : impl_(std::make_unique<Impl>(model, options)) {}
StreamDecoder::StreamDecoder(StreamDecoder&& other) noexcept = default;
StreamDecoder& StreamDecoder::operator=(StreamDecoder&& other) noexcept = default;
StreamDecoder::~StreamDecoder() = default;

std::uint64_t StreamDecoder::num_detectors() const {
    return impl_->plan.num_detectors;
}

std::uint64_t StreamDecoder::period() const {
    return impl_->plan.period();
}

std::uint64_t StreamDecoder::num_rounds() const {
    return impl_->plan.num_rounds;
}

std::size_t StreamDecoder::num_observables() const {
    return impl_->plan.num_observables;
}

std::size_t StreamDecoder::commit() const {
    return impl_->plan.commit;
}

std::size_t StreamDecoder::buffer() const {
    return impl_->plan.buffer;
}

const std::vector<std::string>& StreamDecoder::warnings() const {
    return impl_->plan.warnings;
}

void StreamDecoder::push(Span<const std::uint8_t> bits) {
    impl_->stream.push_bytes(bits);
}

void StreamDecoder::push_packed(const std::uint8_t* bits, std::uint64_t count) {
    impl_->stream.push_packed(bits, count);
}

void StreamDecoder::push_defects(Span<const NodeId> fired, std::uint64_t count) {
    impl_->stream.push(fired, count);
}

std::uint64_t StreamDecoder::num_pushed() const {
    return impl_->stream.num_pushed();
}

std::uint64_t StreamDecoder::num_committed() const {
    return impl_->stream.num_committed();
}

Span<const std::uint8_t> StreamDecoder::prediction() const {
    return impl_->stream.prediction();
}

void StreamDecoder::finish(Span<std::uint8_t> prediction) {
    detail::check_one_per_fault_id("prediction", prediction.size(), num_observables());
    impl_->stream.finish(prediction.data());
}

void StreamDecoder::reset() {
    impl_->stream.reset();
}

}  // namespace libmatching
