// A stream that takes a round at a time: `benchmark_stream SHOTS MODEL...`. The models are one experiment at ascending
// lengths, and take turns on one decoder. For each it prints, in microseconds, the mean time for a round, and the
// median, p99 and p99.99 time from the last round to the answer.
#include <algorithm>
#include <chrono>
#include <iostream>
#include <vector>

#include "libmatching/libmatching.h"

namespace libmatching::benchmarks {
namespace {

using Clock = std::chrono::steady_clock;

double microseconds(Clock::duration duration) {
    return std::chrono::duration<double, std::micro>(duration).count();
}

/// The shots of one length, and their times.
class Length {
  public:
    Length(const ErrorModel& model, std::size_t bits_per_round)
        : sampler_(model),
          num_detectors_(model.num_detectors()),
          bits_per_round_(bits_per_round),
          bits_(bytes_for(num_detectors_)),
          prediction_(model.num_observables()) {}

    void decode_new_shot(StreamDecoder& stream) {
        ShotStream(sampler_, /*seed=*/num_detectors_, num_sampled_++).read(bits_.data(), num_detectors_);
        const std::size_t before_last = (num_detectors_ - bits_per_round_) / 8 * 8;
        const auto start = Clock::now();
        for (std::size_t done = 0; done < before_last; done += bits_per_round_) {
            stream.push_packed(&bits_[done / 8], std::min(bits_per_round_, before_last - done));
        }
        const auto last_round = Clock::now();
        stream.push_packed(&bits_[before_last / 8], num_detectors_ - before_last);
        stream.finish(prediction_);
        const auto end = Clock::now();
        waits_.push_back(microseconds(end - last_round));
        total_ += microseconds(end - start);
    }

    void forget_times() {
        waits_.clear();
        total_ = 0;
    }

    void print(double rounds_per_detector) {
        std::sort(waits_.begin(), waits_.end());
        std::cout << total_ / static_cast<double>(waits_.size() * num_detectors_) / rounds_per_detector;
        for (const std::size_t share : {5000, 9900, 9999}) std::cout << ' ' << waits_[waits_.size() * share / 10000];
        std::cout << '\n';
    }

  private:
    Sampler sampler_;
    std::size_t num_detectors_;
    std::size_t bits_per_round_;
    std::vector<std::uint8_t> bits_, prediction_;
    std::size_t num_sampled_ = 0;
    std::vector<double> waits_;
    double total_ = 0;
};

void run(std::size_t num_shots, const std::vector<ErrorModel>& models) {
    StreamDecoder stream(models.back());
    std::vector<Length> lengths;
    lengths.reserve(models.size());
    for (const ErrorModel& model : models) {
        lengths.emplace_back(model, 8 * bytes_for(stream.num_detectors() / stream.num_rounds()));
    }
    for (std::size_t shot = 0; shot < num_shots; ++shot) lengths[0].decode_new_shot(stream);
    lengths[0].forget_times();
    for (std::size_t shot = 0; shot < num_shots; ++shot) {
        for (Length& length : lengths) length.decode_new_shot(stream);
    }
    for (Length& length : lengths) {
        length.print(static_cast<double>(stream.num_rounds()) / static_cast<double>(stream.num_detectors()));
    }
}

}  // namespace
}  // namespace libmatching::benchmarks

int main(int count, char** arguments) try {
    if (count < 3 || std::stoul(arguments[1]) == 0)
        throw std::invalid_argument("usage: benchmark_stream SHOTS MODEL...");
    std::vector<libmatching::ErrorModel> models;
    for (int i = 2; i < count; ++i) models.push_back(libmatching::ErrorModel::read(arguments[i]));
    libmatching::benchmarks::run(std::stoul(arguments[1]), models);
} catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
}
