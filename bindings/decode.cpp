// Decoding, one shot or a batch at a time, with the GIL released.
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <sstream>

#include "bindings.h"

namespace libmatching::bindings {
namespace {

using Bits = Vector<const std::uint8_t>;

/// Per-shot weights: rows (u, v, weight) and where each shot's start, all weights, and erasures.
using WeightArrays = std::tuple<std::optional<std::tuple<Matrix<const double>, Vector<const std::int64_t>>>,
                                std::optional<Matrix<const double>>, std::optional<Matrix<const std::uint8_t>>>;

/// Per-shot probabilities: their values; their errors, unless a row has all; and where each shot's start, unless all
/// shots have the same errors.
using ProbabilityArrays = std::tuple<Vector<const double>, std::optional<Vector<const std::uint32_t>>,
                                     std::optional<Vector<const std::int64_t>>>;

/// An array's memory, which this way costs a fraction of an `nb::ndarray`. Empty if it cannot be had as asked.
class ByteBuffer {
  public:
    ByteBuffer(nb::handle array, int flags) {
        if (PyObject_GetBuffer(array.ptr(), &view_, flags) == 0) return;
        PyErr_Clear();
        view_ = {};
    }
    ByteBuffer(const ByteBuffer&) = delete;
    ByteBuffer& operator=(const ByteBuffer&) = delete;
    ~ByteBuffer() { PyBuffer_Release(&view_); }

    bool is_flat_bytes() const {
        return view_.ndim == 1 && view_.format != nullptr &&
               (std::strcmp(view_.format, "B") == 0 || std::strcmp(view_.format, "?") == 0);
    }
    std::uint8_t* data() const { return static_cast<std::uint8_t*>(view_.buf); }
    std::size_t size() const { return static_cast<std::size_t>(view_.len); }

  private:
    Py_buffer view_{};
};

/// The shape of a batch's arrays, and how to run it.
struct Layout {
    bool bit_packed_shots;
    bool bit_packed_predictions;
    bool with_weights;
    bool with_gaps;
    std::size_t threads;
    std::size_t first_shot_number;
};

/// Per-shot weights with their edges looked up, ready to be read without the GIL.
class PerShotWeights {
  public:
    template <class Handle>
    PerShotWeights(const Handle& handle, const std::optional<WeightArrays>& arrays) {
        if (!arrays) return;
        const Graph& graph = handle.graph();
        const auto& [reweights, weights, erasures] = *arrays;
        if (weights) weights_ = {weights->data(), weights->shape(1)};
        if (erasures) erasures_ = {erasures->data(), erasures->shape(1)};
        if (!reweights) return;
        const auto& [rows, starts] = *reweights;
        starts_ = span_of(starts);
        reweights_.reserve(rows.shape(0));
        for (std::size_t i = 0; i < rows.shape(0); ++i) {
            reweights_.push_back({graph.edge_index(node_of(rows(i, 0)), node_of(rows(i, 1))), rows(i, 2)});
        }
    }

    ShotWeights operator()(std::size_t shot) const {
        ShotWeights result{{weights_.data() + shot * weights_.size(), weights_.size()},
                           {},
                           {erasures_.data() + shot * erasures_.size(), erasures_.size()}};
        if (!starts_.empty()) {
            result.reweights = {reweights_.data() + starts_[shot],
                                static_cast<std::size_t>(starts_[shot + 1] - starts_[shot])};
        }
        return result;
    }

  private:
    static NodeId node_of(double value) {
        if (value == -1) return kBoundary;
        if (value >= 0 && value < kMaxNodes && static_cast<NodeId>(value) == value) return static_cast<NodeId>(value);
        std::ostringstream text;
        text << "edge_reweights names node " << value << "; a row is [u, v, weight], with v = -1 for the boundary";
        throw InvalidInput(text.str());
    }

    Span<const double> weights_;  ///< The first shot's row, as is `erasures_`.
    Span<const std::uint8_t> erasures_;
    std::vector<Reweight> reweights_;
    Span<const std::int64_t> starts_;
};

/// The result lasts until this thread's next call.
Span<const NodeId> defects_of(Span<const std::uint8_t> bits) {
    thread_local std::vector<NodeId> kept;
    if (kept.size() < bits.size()) kept.resize(bits.size());
    NodeId* const defects = kept.data();
    std::size_t count = 0, first = 0;
    std::uint8_t seen = 0;
    const auto list = [&](std::size_t i) {
        defects[count] = static_cast<NodeId>(i);
        count += bits[i] & 1;
        seen |= bits[i];
    };
    for (std::uint64_t word = 0; first + 8 <= bits.size(); first += 8) {
        std::memcpy(&word, &bits[first], 8);
        for (std::size_t i = 0; word != 0 && i < 8; ++i) list(first + i);
    }
    for (; first < bits.size(); ++first) list(first);
    const std::uint8_t* bad =
        seen <= 1 ? bits.end() : std::find_if(bits.begin(), bits.end(), [](auto bit) { return bit > 1; });
    if (bad == bits.end()) return {defects, count};
    throw InvalidInput("entry " + std::to_string(bad - bits.begin()) + " of the syndrome is " + std::to_string(*bad) +
                       ", not 0 or 1; reduce it with % 2");
}

/// Calls `decode(decoder, defects, options, weights)` without the GIL.
template <class Handle, class Decode>
double decode_one(Handle& self, const Bits& syndrome, const DecodeOptions& options,
                  const std::optional<WeightArrays>& arrays, Decode decode) {
    const auto decoder = self.decoder();
    const PerShotWeights weights(self, arrays);
    const WithoutGil released;
    return decode(*decoder, defects_of(span_of(syndrome)), options, weights(0));
}

template <class Handle>
nb::tuple decode(Handle& self, const Bits& syndrome, const DecodeOptions& options,
                 const std::optional<WeightArrays>& arrays, bool with_weight, bool with_gaps) {
    const std::size_t size = self.decoder()->num_fault_ids();
    std::vector<std::uint8_t> prediction(size);
    std::vector<double> gaps(with_gaps ? size : 0);
    const double weight = decode_one(self, syndrome, options, arrays,
                                     [&](const Decoder& decoder, const auto& defects, const auto&... rest) {
                                         if (with_gaps)
                                             return decoder.decode_with_gaps(defects, prediction, gaps, rest...);
                                         if (with_weight) return decoder.decode(defects, prediction, rest...);
                                         decoder.predict(defects, prediction, rest...);
                                         return 0.0;
                                     });
    return nb::make_tuple(to_numpy(std::move(prediction), {size}), weight,
                          with_gaps ? nb::cast(to_numpy(std::move(gaps), {size})) : nb::none());
}

/// `decode` with nothing but a prediction, for callers in a loop. Returns None unless the syndrome is a flat array of
/// bytes with an entry for every detector. `zeros` and `dtype` are NumPy's, for the result.
template <class Handle>
nb::object predict(Handle& self, nb::handle syndrome, const DecodeOptions& options, nb::handle zeros,
                   nb::handle dtype) {
    const ByteBuffer bits(syndrome, PyBUF_ND | PyBUF_FORMAT);
    if (!bits.is_flat_bytes() || !self.is_syndrome_size(bits.size())) {
        return nb::none();
    }
    const auto decoder = self.decoder();
    std::array<std::uint8_t, 64> room{};
    const std::size_t size = decoder->num_fault_ids();
    nb::object prediction = zeros(size, dtype);
    // Most short predictions stay zero, and then the array's memory need not be asked for.
    std::optional<ByteBuffer> result;
    std::uint8_t* const flips = size <= room.size() ? room.data() : result.emplace(prediction, PyBUF_WRITABLE).data();
    {
        const WithoutGil released;
        decoder->predict(defects_of({bits.data(), bits.size()}), {flips, size}, options);
    }
    if (room != decltype(room){}) std::copy_n(flips, size, result.emplace(prediction, PyBUF_WRITABLE).data());
    return prediction;
}

auto decode_to_edges(GraphHandle& self, const Bits& syndrome, const DecodeOptions& options,
                     const std::optional<WeightArrays>& arrays) {
    std::vector<EdgeId> edges;
    decode_one(self, syndrome, options, arrays, [&](const Decoder& decoder, const auto& defects, const auto&... rest) {
        return decoder.decode_to_edges(defects, edges, rest...);
    });
    return to_numpy(std::vector<std::int64_t>(edges.begin(), edges.end()), {edges.size()});
}

/// The ends of each edge of the correction.
auto decode_to_ends(DecoderHandle& self, const Bits& syndrome) {
    std::vector<EdgeId> edges;
    decode_one(self, syndrome, {}, std::nullopt, [&](const Decoder& decoder, const auto& defects, const auto&... rest) {
        return decoder.decode_to_edges(defects, edges, rest...);
    });
    std::vector<std::int64_t> table;
    for (const EdgeId id : edges) {
        const Edge& edge = self.graph().edges()[id];
        table.insert(table.end(), {edge.u, edge.v == kBoundary ? -1 : std::int64_t{edge.v}});
    }
    return to_numpy(std::move(table), {edges.size(), 2});
}

auto decode_to_pairs(GraphHandle& self, const Bits& syndrome, const DecodeOptions& options,
                     const std::optional<WeightArrays>& arrays) {
    std::vector<std::pair<NodeId, NodeId>> pairs;
    decode_one(self, syndrome, options, arrays, [&](const Decoder& decoder, const auto& defects, const auto&... rest) {
        return decoder.decode_to_pairs(defects, pairs, rest...);
    });
    std::vector<std::int64_t> table;
    for (const auto& [u, v] : pairs) table.insert(table.end(), {u, v == kBoundary ? -1 : std::int64_t{v}});
    return to_numpy(std::move(table), {pairs.size(), 2});
}

std::function<ShotProbabilities(std::size_t)> per_shot_probabilities(const ProbabilityArrays& arrays,
                                                                     std::size_t num_shots) {
    const Span<const double> values = span_of(std::get<0>(arrays));
    const Span<const std::uint32_t> errors = span_of(std::get<1>(arrays));
    const Span<const std::int64_t> starts = span_of(std::get<2>(arrays));
    const std::size_t width = values.size() / std::max<std::size_t>(num_shots, 1);
    if (starts.empty())
        return [=](std::size_t shot) { return ShotProbabilities{{values.data() + shot * width, width}, errors}; };
    if (starts.size() != num_shots + 1 || starts[0] < 0 || !std::is_sorted(starts.begin(), starts.end()) ||
        static_cast<std::size_t>(starts[num_shots]) > std::min(values.size(), errors.size())) {
        throw InvalidInput("the sparse matrix of error_probabilities is damaged: its rows do not fit its entries");
    }
    return [=](std::size_t shot) {
        const auto count = static_cast<std::size_t>(starts[shot + 1] - starts[shot]);
        return ShotProbabilities{{values.data() + starts[shot], count}, {errors.data() + starts[shot], count}};
    };
}

template <class Handle>
nb::tuple decode_batch(Handle& self, const Matrix<const std::uint8_t>& shots, const Layout& layout,
                       const DecodeOptions& options, const std::optional<WeightArrays>& arrays,
                       const std::optional<ProbabilityArrays>& probabilities) {
    const auto decoder = self.decoder();
    const std::size_t num_fault_ids = decoder->num_fault_ids();
    const PerShotWeights shot_weights(self, arrays);
    Batch batch;
    batch.num_shots = shots.shape(0);
    batch.shots = shots.data();
    batch.bytes_per_shot = shots.shape(1);
    batch.bit_packed_shots = layout.bit_packed_shots;
    batch.bit_packed_predictions = layout.bit_packed_predictions;
    batch.threads = layout.threads;
    batch.first_shot_number = layout.first_shot_number;

    nb::object predictions, weights = nb::none(), gaps = nb::none();
    const std::size_t width = layout.bit_packed_predictions ? bytes_for(num_fault_ids) : num_fault_ids;
    batch.predictions = new_array<std::uint8_t>(predictions, nb::make_tuple(batch.num_shots, width), "uint8");
    if (layout.with_weights) batch.weights = new_array<double>(weights, nb::make_tuple(batch.num_shots), "float64");
    BatchExtras extras;
    if (arrays) extras.shot_weights = std::cref(shot_weights);
    if (probabilities) extras.shot_probabilities = per_shot_probabilities(*probabilities, batch.num_shots);
    extras.gaps =
        layout.with_gaps ? new_array<double>(gaps, nb::make_tuple(batch.num_shots, num_fault_ids), "float64") : nullptr;
    {
        const WithoutGil released;
        decoder->decode_batch(batch, options, extras);
    }
    return nb::make_tuple(predictions, weights, gaps);
}

void precompute_all_pairs(GraphHandle& self) {
    const auto decoder = self.decoder();
    const WithoutGil released;
    decoder->precompute_all_pairs();
}

template <class Handle, class... Lock>
nb::class_<Handle>& bind_decode_methods(nb::class_<Handle>& type, Lock... lock) {
    return type.def("decode", decode<Handle>, nb::arg(), nb::arg(), nb::arg().none(), nb::arg(), nb::arg(), lock...)
        .def("predict", predict<Handle>, lock...)
        .def("decode_batch", decode_batch<Handle>, nb::arg(), nb::arg(), nb::arg(), nb::arg().none(),
             nb::arg().none() = nb::none(), lock...);
}

void make_options(DecodeOptions* self, std::optional<std::string_view> method,
                  std::optional<std::size_t> num_neighbours, bool correlations, double max_gap) {
    new (self) DecodeOptions(DecodeOptions::named(method, num_neighbours));
    self->correlations = correlations;
    self->max_gap = max_gap;
}

void make_choice(DecoderChoice* self, std::string_view kind, const DecodeOptions& options, std::size_t max_iterations,
                 std::size_t members, std::uint64_t seed) {
    new (self)
        DecoderChoice{decoder_kind_named(kind), options.method, options.num_neighbours, max_iterations, members, seed};
}

}  // namespace

void bind_decoding(nb::module_& module, nb::class_<GraphHandle>& graph) {
    using namespace nb::literals;
    module.attr("DEFAULT_MAX_ITERATIONS") = kDefaultMaxIterations;
    module.attr("DEFAULT_MEMBERS") = kDefaultMembers;

    nb::class_<Layout>(module, "Layout")
        .def(nb::init<bool, bool, bool, bool, std::size_t, std::size_t>(), nb::kw_only(), "bit_packed_shots"_a = true,
             "bit_packed_predictions"_a = true, "with_weights"_a = false, "with_gaps"_a = false, "threads"_a = 1,
             "first_shot_number"_a = 0);
    nb::class_<DecodeOptions>(module, "Options")
        .def("__init__", make_options, nb::arg().none(), nb::arg().none(), nb::arg(), nb::arg());
    nb::class_<DecoderChoice>(module, "Choice")
        .def("__init__", make_choice)
        .def("name", &DecoderChoice::name)
        .def("has_edges", &DecoderChoice::has_edges);

    bind_decode_methods(graph, kLocked)
        .def("decode_to_edges", decode_to_edges, nb::arg(), nb::arg(), nb::arg().none(), kLocked)
        .def("decode_to_pairs", decode_to_pairs, nb::arg(), nb::arg(), nb::arg().none(), kLocked)
        .def("precompute_all_pairs", precompute_all_pairs, kLocked);

    using Self = DecoderHandle;
    nb::class_<Self> decoder(module, "Decoder");
    bind_decode_methods(decoder)
        .def(nb::init<const ErrorModel&, const DecoderChoice&, bool>(), nb::call_guard<Interruptible>())
        .def("decode_to_ends", decode_to_ends)
        .def("warnings", [](const Self& self) { return self.decoder()->warnings(); })
        .def_prop_ro("num_detectors", [](const Self& self) { return self.decoder()->num_detectors(); })
        .def_prop_ro("num_observables", [](const Self& self) { return self.decoder()->num_observables(); })
        .def_prop_ro("uses_compound_graph", [](const Self& self) { return self.decoder()->uses_compound_graph(); })
        .def("colours", [](const Self& self) { return self.decoder()->colours(); })
        .def_prop_ro("uses_heralds", [](const Self& self) { return self.decoder()->uses_heralds(); })
        .def_prop_ro("uses_regions", [](const Self& self) { return self.decoder()->uses_regions(); })
        .def_prop_ro("num_edges", [](const Self& self) { return self.decoder()->num_edges(); })
        .def_prop_ro("num_columns", [](const Self& self) { return self.graph().num_columns(); });
}

}  // namespace libmatching::bindings
