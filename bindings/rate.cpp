// Rates, their intervals, and error budgets.
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <algorithm>
#include <unordered_map>

#include "callbacks.h"

namespace libmatching::bindings {
namespace {

/// The precision, seconds, method, seed, threads, shots and errors of `RateOptions`.
using Limits = std::tuple<double, double, std::optional<bool>, std::uint64_t, std::size_t, std::optional<std::uint64_t>,
                          std::optional<std::uint64_t>>;

RateOptions rate_options_of(const Limits& limits) {
    const auto& [precision, max_seconds, splitting, seed, threads, shots, max_errors] = limits;
    return {precision,
            max_seconds,
            splitting,
            seed,
            threads,
            nullptr,
            nullptr,
            shots.value_or(kNoCountLimit),
            max_errors.value_or(kNoCountLimit)};
}

RateEstimate run_estimate(const Estimator& estimator, const Limits& limits, const nb::callable& progress) {
    RateOptions options = rate_options_of(limits);
    options.progress = [&](const RateEstimate& so_far, double share_done) {
        WithoutGil::with_gil([&] { progress(RateEstimate(so_far), share_done); });
    };
    const WithoutGil released;
    return estimate_rate(estimator, options);
}

/// (rate, relative error, share kept) for each cut.
auto by_cut(const RateEstimate& found) {
    std::vector<std::tuple<double, double, double>> rows;
    rows.reserve(found.by_cut.size());
    for (const RateAtCut& each : found.by_cut) rows.emplace_back(each.rate, each.relative_error, each.share_kept);
    return rows;
}

RatePlan run_pilot(const Estimator& estimator, const Limits& limits) {
    const WithoutGil released;
    return plan_rate(estimator, rate_options_of(limits));
}

/// The error, the group and the weight of each member.
using Members = std::tuple<Vector<const std::int64_t>, Vector<const std::int64_t>, Vector<const double>>;

/// Also returns what a signal handler, a custom decoder or `progress` raised, if anything. The budget is then the one
/// so far.
nb::tuple run_budget(const Estimator& estimator, std::size_t num_groups, const Members& columns, const Limits& limits,
                     const nb::callable& progress, Interruption& interruption) {
    const auto& [errors, groups, weights] = columns;
    std::vector<GroupMember> members(std::min({errors.size(), groups.size(), weights.size()}));
    for (std::size_t i = 0; i < members.size(); ++i) {
        members[i] = {static_cast<std::size_t>(errors(i)), static_cast<std::uint32_t>(groups(i)), weights(i)};
    }
    Budget found;
    {
        const WithoutGil released;
        const PollScope polling([&] { interruption.guard(Interruptible::check_signals); });
        RateOptions options = rate_options_of(limits);
        options.stop = &interruption.stop;
        options.progress = [&](const RateEstimate& so_far, double share_done) {
            interruption.guard([&] { progress(RateEstimate(so_far), share_done); });
        };
        found = budget(estimator, num_groups, members, options);
    }
    const std::optional<nb::python_error> raised = std::exchange(interruption.raised, std::nullopt);
    return nb::make_tuple(std::move(found), raised ? nb::borrow(raised->value()) : nb::none());
}

/// By the index of each of these errors: its probability, and the detectors and observables of its pieces.
nb::dict errors_at(const ErrorModel& model, std::vector<std::size_t> indices) {
    std::sort(indices.begin(), indices.end());
    auto found = new_container<nb::dict>();
    std::size_t index = 0;
    model.for_each_error([&](double probability, Span<const Symptom> pieces) {
        if (std::binary_search(indices.begin(), indices.end(), index++)) {
            auto own = new_container<nb::list>();
            for (const Symptom& piece : pieces) own.append(nb::make_tuple(piece.detectors, piece.observables));
            found[nb::int_(index - 1)] = nb::make_tuple(probability, own);
        }
    });
    return found;
}

/// The distinct tags, and for each error the index of its tag and its probability.
nb::tuple tags_of(const ErrorModel& model) {
    std::size_t count = 0;
    model.for_each_tag([&](double /*probability*/, std::string_view /*tag*/) { ++count; });
    nb::object indices, probabilities;
    auto* index = new_array<std::int64_t>(indices, nb::make_tuple(count), "int64");
    auto* probability = new_array<double>(probabilities, nb::make_tuple(count), "float64");
    std::unordered_map<std::string_view, std::size_t> known;
    auto tags = new_container<nb::list>();
    model.for_each_tag([&](double own, std::string_view tag) {
        const auto [entry, is_new] = known.try_emplace(tag, known.size());
        if (is_new) tags.append(nb::bytes(tag.data(), tag.size()));
        *index++ = static_cast<std::int64_t>(entry->second);
        *probability++ = own;
    });
    return nb::make_tuple(tags, indices, probabilities);
}

void bind_budgets(nb::module_& module) {
    nb::class_<Slope>(module, "Slope").def_ro("value", &Slope::value).def_ro("standard_error", &Slope::standard_error);
    nb::class_<FailingSet>(module, "FailingSet")
        .def_ro("probability", &FailingSet::probability)
        .def_ro("errors", &FailingSet::errors);
    nb::class_<Budget>(module, "Budget")
        .def_ro("rate", &Budget::rate)
        .def_ro("slopes", &Budget::slopes)
        .def_ro("total", &Budget::total)
        .def_ro("failures", &Budget::failures)
        .def_ro("needed", &Budget::needed);
    nb::class_<NeededError>(module, "NeededError")
        .def_ro("error", &NeededError::error)
        .def_ro("share", &NeededError::share);
    module.def("budget", run_budget).def("errors_at", errors_at).def("tags_of", tags_of);
}

}  // namespace

void bind_rates(nb::module_& module) {
    nb::class_<RateEstimate>(module, "RateEstimate")
        .def(nb::init<>())
        .def_ro("rate", &RateEstimate::rate)
        .def_ro("relative_error", &RateEstimate::relative_error)
        .def_ro("by_splitting", &RateEstimate::by_splitting)
        .def_ro("counts", &RateEstimate::counts)
        .def_ro("num_replicas", &RateEstimate::num_replicas)
        .def_ro("share_kept", &RateEstimate::share_kept)
        .def_prop_ro("by_cut", by_cut)
        .def_ro("refused", &RateEstimate::refused)
        .def_rw("caveats", &RateEstimate::caveats);

    nb::class_<Splitting>(module, "Splitting")
        .def("caveats", &Splitting::caveats)
        .def("replicas", &Splitting::replicas, nb::call_guard<WithoutGil>());
    nb::class_<RatePlan>(module, "RatePlan")
        .def_ro("splitting", &RatePlan::splitting)
        .def_ro("splits_kept_shots", &RatePlan::splits_kept_shots)
        .def_ro("refused", &RatePlan::refused)
        .def_ro("why_only_a_bound", &RatePlan::why_only_a_bound);
    module.def("estimate_rate", run_estimate).def("plan_rate", run_pilot, nb::keep_alive<0, 1>());

    nb::class_<Interval>(module, "Interval").def_ro("low", &Interval::low).def_ro("high", &Interval::high);
    module.def("binomial_interval", binomial_interval).def("replica_interval", replica_interval);
    module.def("relative_error", relative_error).def("share_of_precision", share_of_precision);

    nb::class_<ReplicaMean>(module, "ReplicaMean")
        .def(nb::init<>())
        .def("add", &ReplicaMean::add)
        .def("share_done", &ReplicaMean::share_done)
        .def("estimate", &ReplicaMean::estimate);

    bind_budgets(module);
}

}  // namespace libmatching::bindings
