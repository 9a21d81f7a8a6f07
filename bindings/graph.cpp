// Building and inspecting graphs.
#include <nanobind/stl/set.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include "bindings.h"

namespace libmatching::bindings {
namespace {

using OptionalReals = std::optional<Vector<const double>>;

/// The first few coordinates of each detector, NaN where it has none. No rows if none has any.
auto coordinates_of(const ErrorModel& model, std::size_t columns) {
    std::vector<double> table = model.detector_coordinates(columns);
    const std::size_t rows = table.size() / columns;
    return to_numpy(std::move(table), {rows, columns});
}

GraphHandle from_check_matrix(const Columns& checks, const std::optional<Columns>& faults, const OptionalReals& weights,
                              const OptionalReals& probabilities, Merge merge, bool virtual_boundary,
                              std::size_t repetitions, const OptionalReals& timelike_weights,
                              const OptionalReals& measurement_probabilities) {
    const CheckMatrixOptions options{span_of(weights),
                                     span_of(probabilities),
                                     faults ? std::optional(sparse_matrix_of(*faults)) : std::nullopt,
                                     merge,
                                     virtual_boundary,
                                     repetitions,
                                     span_of(timelike_weights),
                                     span_of(measurement_probabilities)};
    return GraphHandle(Graph::from_check_matrix(sparse_matrix_of(checks), options));
}

nb::tuple edge_tuple(const GraphHandle& self, std::size_t index) {
    // A copy, since making Python objects can run code that edits the graph.
    const Edge edge = self.graph().edges().at(index);  // NOLINT(performance-unnecessary-copy-initialization)
    auto fault_ids = new_container<nb::set>();
    for (const FaultId id : edge.fault_ids) fault_ids.add(id);
    auto data = new_container<nb::dict>();
    data["fault_ids"] = fault_ids;
    data["weight"] = edge.weight;
    data["error_probability"] = edge.error_probability;
    return nb::make_tuple(edge.u, edge.v == kBoundary ? std::nullopt : std::optional(edge.v), data);
}

/// A row for each edge: its ends, with -1 for the virtual boundary.
auto ends_of(const GraphHandle& self, const Vector<const std::int64_t>& ids) {
    std::vector<std::int64_t> ends;
    for (const std::int64_t id : span_of(ids)) {
        const Edge& edge = self.graph().edges().at(static_cast<std::size_t>(id));
        ends.insert(ends.end(), {edge.u, edge.v == kBoundary ? -1 : std::int64_t{edge.v}});
    }
    return to_numpy(std::move(ends), {ids.size(), 2});
}

nb::tuple columns_of(OwnedMatrix matrix) {
    const std::size_t num_starts = matrix.starts.size();
    const std::size_t num_ones = matrix.rows.size();
    return nb::make_tuple(matrix.num_rows, to_numpy(std::move(matrix.starts), {num_starts}),
                          to_numpy(std::move(matrix.rows), {num_ones}));
}

}  // namespace

nb::class_<GraphHandle> bind_graph(nb::module_& module) {
    const nb::call_guard<Interruptible> interruptible{};
    nb::enum_<Merge>(module, "Merge")
        .value("DISALLOW", Merge::kDisallow)
        .value("INDEPENDENT", Merge::kIndependent)
        .value("SMALLEST_WEIGHT", Merge::kSmallestWeight)
        .value("KEEP_ORIGINAL", Merge::kKeepOriginal)
        .value("REPLACE", Merge::kReplace);

    module.def(
        "with_noisy_rounds",
        [](const Columns& checks, const Columns& faults, std::size_t rounds) {
            auto matrices = with_noisy_rounds(sparse_matrix_of(checks), sparse_matrix_of(faults), rounds);
            return nb::make_tuple(columns_of(std::move(matrices.first)), columns_of(std::move(matrices.second)));
        },
        interruptible);

    nb::class_<ErrorModel>(module, "ErrorModel")
        .def_static(
            "parse", [](const nb::bytes& text) { return ErrorModel::parse(view_of(text)); }, interruptible)
        .def_static(
            "from_matrices",
            [](const Columns& detectors, const Columns& observables, const Vector<const double>& probabilities) {
                return ErrorModel::from_matrices(sparse_matrix_of(detectors), sparse_matrix_of(observables),
                                                 span_of(probabilities));
            })
        .def(
            "postselected",
            [](const ErrorModel& self, const std::vector<NodeId>& ids) { return self.postselected(ids); },
            interruptible)
        .def("with_heralds",
             [](const ErrorModel& self, const std::vector<NodeId>& ids) { return self.with_heralds(ids); })
        .def("with_leakage_heralds",
             [](const ErrorModel& self, const std::vector<NodeId>& ids) { return self.with_leakage_heralds(ids); })
        .def(
            "with_channels",
            [](const ErrorModel& self, const Vector<const std::uint32_t>& ids) {
                return self.with_channels(span_of(ids));
            },
            interruptible)
        .def_prop_ro("num_errors", &ErrorModel::num_errors)
        .def("check_size", &ErrorModel::check_size)
        .def("decomposed", &ErrorModel::decomposed, interruptible)
        .def(
            "to_text", [](const ErrorModel& self) { return bytes_of(self.to_text()); }, interruptible)
        .def_prop_ro("num_detectors", &ErrorModel::num_detectors)
        .def_prop_ro("num_observables", &ErrorModel::num_observables)
        .def("coordinates", coordinates_of, interruptible);

    using Self = GraphHandle;
    return nb::class_<Self>(module, "Graph")
        .def(nb::init<>())
        .def_static("from_check_matrix", from_check_matrix, nb::arg(), nb::arg().none(), nb::arg().none(),
                    nb::arg().none(), nb::arg(), nb::arg(), nb::arg(), nb::arg().none(), nb::arg().none(),
                    interruptible)
        .def_static(
            "from_error_model",
            [](const ErrorModel& model, bool correlations) {
                return Self(Graph::from_error_model(model, correlations));
            },
            interruptible)
        .def_static("deserialize", [](const nb::bytes& bytes) { return Self(Graph::deserialize(view_of(bytes))); })
        .def(
            "serialize", [](const Self& self) { return bytes_of(self.graph().serialize()); }, kLocked)
        .def(
            "add_edge",
            [](Self& self, NodeId u, std::optional<NodeId> v, double weight, std::vector<FaultId> fault_ids,
               double probability, Merge merge) {
                self.edit().add_edge({u, v.value_or(kBoundary), weight, std::move(fault_ids), probability}, merge);
            },
            nb::arg(), nb::arg().none(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), kLocked)
        .def(
            "set_boundary_nodes",
            [](Self& self, const std::vector<NodeId>& nodes) {
                self.edit().set_boundary_nodes({nodes.begin(), nodes.end()});
            },
            kLocked)
        .def(
            "ensure_num_nodes", [](Self& self, std::size_t count) { self.edit().ensure_num_nodes(count); }, kLocked)
        .def(
            "ensure_num_fault_ids", [](Self& self, std::size_t count) { self.edit().ensure_num_fault_ids(count); },
            kLocked)
        .def(
            "find_edge",
            [](const Self& self, NodeId u, std::optional<NodeId> v) {
                return self.graph().find_edge(u, v.value_or(kBoundary));
            },
            nb::arg(), nb::arg().none(), kLocked)
        .def(
            "edge_index",
            [](const Self& self, NodeId u, std::optional<NodeId> v) {
                return self.graph().edge_index(u, v.value_or(kBoundary));
            },
            nb::arg(), nb::arg().none(), kLocked)
        .def("edge", edge_tuple, kLocked)
        .def("ends", ends_of, kLocked)
        .def_prop_ro(
            "boundary_nodes", [](const Self& self) { return self.graph().boundary_nodes(); }, kLocked)
        .def_prop_ro("detectors_end", &Self::detectors_end, kLocked)
        .def_prop_ro(
            "num_nodes", [](const Self& self) { return self.graph().num_nodes(); }, kLocked)
        .def_prop_ro(
            "num_edges", [](const Self& self) { return self.graph().num_edges(); }, kLocked)
        .def_prop_ro(
            "num_detectors", [](const Self& self) { return self.graph().num_detectors(); }, kLocked)
        .def_prop_ro(
            "num_fault_ids", [](const Self& self) { return self.graph().num_fault_ids(); }, kLocked)
        .def(
            "warnings", [](const Self& self, bool correlated) { return self.graph().warnings(correlated); }, kLocked)
        .def_prop_ro(
            "num_columns", [](const Self& self) { return self.graph().num_columns(); }, kLocked)
        .def_prop_ro(
            "fault_ids_are_columns", [](const Self& self) { return self.graph().fault_ids_are_columns(); }, kLocked)
        .def_prop_ro("has_correlations", [](const Self& self) { return self.graph().has_correlations(); }, kLocked);
}

}  // namespace libmatching::bindings
