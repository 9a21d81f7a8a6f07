// What the parts of the extension module share.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/tuple.h>

#include <memory>
#include <optional>
#include <tuple>
#include <vector>

#include "gil.h"
#include "libmatching/libmatching.h"

namespace libmatching::bindings {

namespace nb = nanobind;

template <class T>
using Vector = nb::ndarray<T, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
template <class T>
using Matrix = nb::ndarray<T, nb::ndim<2>, nb::c_contig, nb::device::cpu>;

/// A binary matrix as (number of rows, column starts, rows).
using Columns = std::tuple<std::size_t, Vector<const std::int64_t>, Vector<const std::int64_t>>;

template <class T, class... Traits>
Span<T> span_of(const nb::ndarray<T, Traits...>& array) {
    return {array.data(), array.size()};
}

template <class T>
Span<T> span_of(const std::optional<Vector<T>>& array) {
    return array ? span_of(*array) : Span<T>();
}

/// An empty list, dict or set. nanobind's own constructors of those give a null object when memory has run out.
template <class Container>
Container new_container() {
    Container container;
    if (!container.is_valid()) throw nb::python_error();
    return container;
}

inline std::string_view view_of(const nb::bytes& bytes) {
    return {bytes.c_str(), bytes.size()};
}

inline nb::bytes bytes_of(const std::string& text) {
    return nb::bytes(text.data(), text.size());
}

inline SparseMatrix sparse_matrix_of(const Columns& columns) {
    return {std::get<0>(columns), span_of(std::get<1>(columns)), span_of(std::get<2>(columns))};
}

/// Hands a vector's memory to a NumPy array.
template <class T>
nb::ndarray<nb::numpy, T> to_numpy(std::vector<T> values, std::initializer_list<std::size_t> shape) {
    values.reserve(1);  // Even an empty array needs an address.
    auto owned = std::make_unique<std::vector<T>>(std::move(values));
    const nb::capsule owner(owned.get(), [](void* vector) noexcept { delete static_cast<std::vector<T>*>(vector); });
    return {owned.release()->data(), shape, owner};
}

/// A new array from NumPy's allocator, which asks for large pages and does not clear them.
template <class T>
T* new_array(nb::object& array, const nb::tuple& shape, const char* dtype) {
    array = nb::module_::import_("numpy").attr("empty")(shape, dtype);
    return nb::cast<nb::ndarray<T>>(array).data();
}

/// A graph, and what is made from it on first use. Each method that is bound for it takes `kLocked`. A decode holds a
/// snapshot of its own, so other threads may edit meanwhile.
class GraphHandle {
  public:
    explicit GraphHandle(Graph graph = {}) : graph_(std::make_shared<Graph>(std::move(graph))) {}

    const Graph& graph() const { return *graph_; }

    /// One more than the last node that is a detector.
    std::size_t detectors_end() const {
        std::size_t end = graph_->num_nodes();
        const auto& boundary = graph_->boundary_nodes();
        for (auto node = boundary.rbegin(); node != boundary.rend() && *node + 1 == end; ++node) --end;
        return end;
    }

    bool is_syndrome_size(std::size_t size) const { return size >= detectors_end() && size <= graph_->num_nodes(); }

    Graph& edit() {
        decoder_.reset();
        noise_.reset();
        if (graph_.use_count() > 1) graph_ = std::make_shared<Graph>(*graph_);
        return *graph_;
    }

    std::shared_ptr<const Decoder> decoder() {
        while (!decoder_) {
            // Signal handlers and other threads may run during the build, and edit the graph.
            const Interruptible interruptible;
            const std::shared_ptr<const Graph> source = graph_;
            auto made = std::make_shared<const Decoder>(*source);
            if (source == graph_) decoder_ = std::move(made);
        }
        return decoder_;
    }

    /// Empty unless every edge has a probability.
    std::optional<GraphNoise> noise() {
        if (!noise_) noise_ = GraphNoise::from_graph(*graph_);
        return noise_;
    }

  private:
    std::shared_ptr<Graph> graph_;
    std::shared_ptr<const Decoder> decoder_;
    std::optional<GraphNoise> noise_;
};

/// A decoder that is made from a model, with those methods of a `GraphHandle` that decoding needs.
class DecoderHandle {
  public:
    DecoderHandle(const ErrorModel& model, const DecoderChoice& choice, bool decomposes)
        : decoder_(decomposes ? Decoder(model, choice) : Predictor(model, choice).decoder()) {}

    const Decoder* decoder() const { return &decoder_; }
    const Graph& graph() const { return decoder_.graph(); }
    bool is_syndrome_size(std::size_t size) const { return size == decoder_.num_detectors(); }

  private:
    Decoder decoder_;
};

nb::class_<GraphHandle> bind_graph(nb::module_& module);
void bind_decoding(nb::module_& module, nb::class_<GraphHandle>& graph);
void bind_estimates(nb::module_& module);
void bind_rates(nb::module_& module);
void bind_streams(nb::module_& module);
void bind_shots(nb::module_& module, nb::class_<GraphHandle>& graph);

}  // namespace libmatching::bindings
