// Splitting, and error budgets.
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <algorithm>
#include <unordered_map>

#include "estimator_handle.h"

namespace libmatching::bindings {
namespace {

RateEstimate run_splitting(const Splitting& self, double precision, double max_seconds, std::size_t threads,
                           const nb::callable& progress) {
    WithoutGil released;
    const auto show = [&](const RateEstimate& so_far, double share_done) {
        released.with_gil([&] { progress(RateEstimate(so_far), share_done); });
    };
    return self.run({precision, max_seconds, true, 0, threads, show});
}

/// The error, the group and the weight of each member.
using Members = std::tuple<Vector<const std::int64_t>, Vector<const std::int64_t>, Vector<const double>>;

/// Also returns what a signal handler or `progress` raised, if anything. The budget is then the one so far.
nb::tuple run_budget(const EstimatorHandle& self, std::size_t num_groups, const Members& columns, std::uint64_t seed,
                     double precision, double max_seconds, std::size_t threads, const nb::callable& progress) {
    const auto& [errors, groups, weights] = columns;
    std::vector<GroupMember> members(std::min({errors.size(), groups.size(), weights.size()}));
    for (std::size_t i = 0; i < members.size(); ++i) {
        members[i] = {static_cast<std::size_t>(errors(i)), static_cast<std::uint32_t>(groups(i)), weights(i)};
    }
    Budget found;
    std::optional<nb::python_error> raised;
    {
        WithoutGil released;
        std::atomic<bool> stop{false};
        const auto keeping_errors = [&](const auto& action) {
            try {
                if (!stop) released.with_gil(action);
            } catch (nb::python_error& error) {
                raised.emplace(std::move(error));
                stop = true;
            }
        };
        const PollScope polling([&] { keeping_errors(Interruptible::check_signals); });
        const auto show = [&](const RateEstimate& so_far, double share_done) {
            keeping_errors([&] { progress(RateEstimate(so_far), share_done); });
        };
        found = budget(self.estimator, num_groups, members, {precision, max_seconds, true, seed, threads, show, &stop});
    }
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
        .def_ro("rate", &RateEstimate::rate)
        .def_ro("relative_error", &RateEstimate::relative_error)
        .def_ro("num_replicas", &RateEstimate::num_replicas)
        .def_ro("caveats", &RateEstimate::caveats);

    const nb::call_guard<WithoutGil> without_gil{};
    nb::class_<Splitting>(module, "Splitting")
        .def(
            "__init__",
            [](Splitting* self, const EstimatorHandle& source, std::uint64_t seed, double max_seconds) {
                const WithoutGil released;
                new (self) Splitting(source.estimator, seed, max_seconds);
            },
            nb::keep_alive<1, 2>())
        .def("found_failures", &Splitting::found_failures)
        .def("is_faster", &Splitting::is_faster)
        .def("caveats", &Splitting::caveats)
        .def("replica", &Splitting::replica, without_gil)
        .def("run", run_splitting);

    nb::class_<ReplicaMean>(module, "ReplicaMean")
        .def(nb::init<>())
        .def("add", &ReplicaMean::add)
        .def("share_done", &ReplicaMean::share_done)
        .def("estimate", &ReplicaMean::estimate);

    bind_budgets(module);
}

}  // namespace libmatching::bindings
