#include <cmath>
#include <numeric>

#include "experiments/counting/harmless.h"
#include "experiments/splitting/replica_mean.h"
#include "experiments/splitting/replicas.h"

namespace libmatching {
namespace {

using namespace detail;

const Experiment& experiment_of(const Estimator& estimator) {
    if (const auto refused = Splitting::what_is_refused(estimator)) refuse_splitting(*refused);
    return *Experiment::of(estimator);
}

/// The work per shot of direct sampling, which does not draw shots with too few errors to fail.
double work_per_direct_shot(const EventModel& model, const BatchDecoder& decoder) {
    const std::size_t fewest_drawn = decoder.own != nullptr ? HarmlessShots(decoder, model.errors).fewest_to_harm() : 0;
    const double mean = std::accumulate(model.rates.begin(), model.rates.end(), 0.0);
    const auto fewest = static_cast<double>(fewest_drawn);
    const double drawn = mean >= fewest ? 1 : std::exp(fewest * (std::log(mean / fewest) + 1) - mean);
    // Its shots are easier than failing ones, and come in larger chunks. Those not drawn still cost a little.
    return drawn * (2 + std::max(mean, fewest)) / 2 + 1e-4;
}

}  // namespace

struct Splitting::Impl {
    Impl(const Estimator& estimator, std::uint64_t seed, const Deadline& deadline)
        : model(experiment_of(estimator)),
          replicas(estimator, model, seed, deadline),
          direct_work(work_per_direct_shot(replicas.model(), replicas.experiment().decoder)) {}

    EventModel model;
    Replicas replicas;
    double direct_work;
};

Splitting::Splitting(const Estimator& estimator, std::uint64_t seed, double max_seconds)
    : impl_(std::make_shared<const Impl>(estimator, seed, Deadline(max_seconds))) {}

Splitting::Splitting(const Estimator& estimator, const RateOptions& options)
    : impl_(std::make_shared<const Impl>(estimator, options.seed, Deadline(options))) {}

bool Splitting::found_failures() const {
    return !impl_->replicas.ladders().empty();
}

bool Splitting::is_faster(double precision) const {
    check_precision(precision);
    const double squared = precision * precision;
    const double replicas = std::max<double>(kUsualVariance / squared, kFewestReplicas);
    return found_failures() &&
           replicas * impl_->replicas.ladders().work_per_replica() * squared * impl_->replicas.ladders().pilot_rate <
               impl_->direct_work;
}

const std::vector<std::string>& Splitting::caveats() const {
    return impl_->replicas.ladders().caveats;
}

double Splitting::replica(std::uint64_t index) const {
    return replicas(index, 1)[0];
}

std::vector<double> Splitting::replicas(std::uint64_t first, std::size_t count) const {
    return impl_->replicas.some(first, count);
}

RateEstimate Splitting::run(const RateOptions& options) const {
    return impl_->replicas.run(options);
}

}  // namespace libmatching
