// The stored form of a graph. docs/formats.md describes it; a change needs a new version and a reader for the
// old.
#include <algorithm>
#include <boost/crc.hpp>
#include <cmath>
#include <cstring>

#include "libmatching/graph.h"
#include "matcher/graph/correlations.h"
#include "matcher/graph/graph_data.h"
#include "matcher/graph/parallel_errors.h"
#include "util/message.h"
#include "util/parity.h"

namespace libmatching {
namespace {

using detail::Correlations;
using detail::CorrelationTable;
using detail::FaultClass;
using detail::FixedError;
using detail::GraphData;
using detail::Hypergraph;
using detail::message;
using detail::ParallelError;

constexpr std::string_view kMagic = "libmatching graph\n";
constexpr std::uint32_t kVersion = 3;
constexpr std::size_t kWordBytes = 4;

std::uint32_t checksum(std::string_view bytes) {
    boost::crc_32_type crc;
    crc.process_bytes(bytes.data(), bytes.size());
    return crc.checksum();
}

[[noreturn]] void fail_damaged(const char* why) {
    throw InvalidInput(message("the stored graph is damaged: ", why));
}

class Writer {
  public:
    void word(std::uint64_t value) {
        for (std::size_t i = 0; i < kWordBytes; ++i) bytes += static_cast<char>(value >> (8 * i) & 0xFF);
    }

    void real(double value) {
        std::uint64_t bits = 0;
        std::memcpy(&bits, &value, sizeof bits);
        word(bits);
        word(bits >> 32);
    }

    template <class Ids>
    void ids(const Ids& list) {
        word(list.size());
        for (const std::uint32_t id : list) word(id);
    }

    std::string bytes{kMagic};
};

class Reader {
  public:
    explicit Reader(std::string_view bytes) : bytes_(bytes) {}

    bool at_end() const { return bytes_.empty(); }

    std::uint32_t word() {
        if (bytes_.size() < kWordBytes) fail_damaged("it ends early");
        std::uint32_t value = 0;
        for (std::size_t i = 0; i < kWordBytes; ++i)
            value |= std::uint32_t{static_cast<unsigned char>(bytes_[i])} << (8 * i);
        bytes_.remove_prefix(kWordBytes);
        return value;
    }

    double real_or_nan() {
        const std::uint64_t low = word();
        const std::uint64_t bits = low | std::uint64_t{word()} << 32;
        double value = 0;
        std::memcpy(&value, &bits, sizeof value);
        return value;
    }

    double real() {
        const double value = real_or_nan();
        if (std::isnan(value)) fail_damaged("a number is NaN");
        return value;
    }

    std::uint32_t id(std::size_t limit) {
        const std::uint32_t value = word();
        if (value >= limit) fail_damaged("an id is out of range");
        return value;
    }

    std::vector<std::uint32_t> ids(std::size_t limit) {
        std::vector<std::uint32_t> list;
        for (std::uint32_t left = word(); left > 0; --left) list.push_back(id(limit));
        return list;
    }

    std::vector<std::uint32_t> ascending_ids(std::size_t limit) {
        std::vector<std::uint32_t> list = ids(limit);
        if (std::adjacent_find(list.begin(), list.end(), std::greater_equal<>()) != list.end()) {
            fail_damaged("ids are out of order");
        }
        return list;
    }

  private:
    std::string_view bytes_;
};

/// What follows the rest of a graph.
enum class Kept : std::uint8_t { kNothing, kTable, kErrors };

void write_table(Writer& out, const std::vector<double>& loaded_weights, const CorrelationTable& table) {
    out.word(loaded_weights.size());
    for (std::size_t edge = 0; edge < loaded_weights.size(); ++edge) {
        out.real(loaded_weights[edge]);
        out.real(table.first_weights[edge]);
        out.real(table.second_weights[edge]);
        out.word(table.implications[edge].size());
        for (const auto& implication : table.implications[edge]) {
            out.word(implication.edge);
            out.real(implication.weight);
        }
    }
}

void read_table(Reader& in, std::size_t num_edges, Correlations& correlations) {
    CorrelationTable& table = correlations.stored_table.emplace();
    std::vector<CorrelationTable::Implication> implications;
    const std::uint32_t num_loaded = in.id(num_edges + 1);
    while (correlations.loaded_weights.size() < num_loaded) {
        correlations.loaded_weights.push_back(in.real());
        table.first_weights.push_back(in.real());
        table.second_weights.push_back(in.real());
        implications.clear();
        for (std::uint32_t count = in.word(); count > 0; --count) {
            implications.push_back({in.id(num_loaded), in.real()});
            if (implications.back().weight < 0) fail_damaged("an implied weight is negative");
        }
        table.implications.push_back(implications);
    }
}

void write_errors(Writer& out, const Correlations& correlations) {
    out.word(correlations.loaded_weights.size());
    for (const double weight : correlations.loaded_weights) out.real(weight);
    const Hypergraph& errors = correlations.errors;
    out.word(errors.size());
    for (std::size_t error = 0; error < errors.size(); ++error) {
        out.real(errors.probabilities[error]);
        out.ids(errors.edges[error]);
        out.ids(errors.residuals[error]);
    }
    out.word(errors.observed.size());
    for (const auto& [edge, detector] : errors.observed) {
        out.word(edge);
        out.word(detector);
    }
}

void read_errors(Reader& in, const Graph& graph, Correlations& correlations) {
    Hypergraph& errors = correlations.errors;
    errors.num_edges = in.id(graph.edges().size() + 1);
    while (correlations.loaded_weights.size() < errors.num_edges) correlations.loaded_weights.push_back(in.real());
    for (std::uint32_t left = in.word(); left > 0; --left) {
        const double probability = errors.probabilities.emplace_back(in.real());
        if (probability <= 0 || probability >= 1) fail_damaged("a probability is out of range");
        std::vector<EdgeId> edges = in.ids(errors.num_edges);
        errors.edges.push_back(edges);
        std::sort(edges.begin(), edges.end());
        if (edges.empty() || std::adjacent_find(edges.begin(), edges.end()) != edges.end()) {
            fail_damaged("an error has no edge, or one twice");
        }
        errors.residuals.push_back(in.ascending_ids(graph.num_fault_ids()));
    }
    for (std::uint32_t left = in.word(); left > 0; --left) {
        errors.observed.push_back({in.id(errors.num_edges), in.id(graph.num_nodes())});
    }
}

void write_correlations(Writer& out, const Correlations* correlations) {
    const Kept kept = correlations == nullptr      ? Kept::kNothing
                      : correlations->stored_table ? Kept::kTable
                                                   : Kept::kErrors;
    out.word(static_cast<std::uint32_t>(kept));
    if (correlations == nullptr) return;
    if (!correlations->stored_table) return write_errors(out, *correlations);
    write_table(out, correlations->loaded_weights, *correlations->stored_table);
}

std::shared_ptr<const Correlations> read_correlations(Reader& in, const Graph& graph) {
    const auto kept = static_cast<Kept>(in.id(static_cast<std::size_t>(Kept::kErrors) + 1));
    if (kept == Kept::kNothing) return nullptr;
    auto correlations = std::make_shared<Correlations>();
    if (kept == Kept::kTable) read_table(in, graph.edges().size(), *correlations);
    if (kept == Kept::kErrors) read_errors(in, graph, *correlations);
    return correlations;
}

void write_parallel_error(Writer& out, EdgeId edge, const std::vector<FaultId>& fault_ids, double weight) {
    out.word(edge);
    out.ids(fault_ids);
    out.real(weight);
}

std::vector<ParallelError> read_parallel_errors(Reader& in, const Graph& graph) {
    std::vector<ParallelError> parallel_errors;
    for (std::uint32_t left = in.word(); left > 0; --left) {
        parallel_errors.push_back({in.word(), in.ascending_ids(kMaxFaultIds), in.real()});
        const EdgeId edge = parallel_errors.back().edge;
        if (edge >= graph.edges().size() && edge != detail::kNoEdge) fail_damaged("an id is out of range");
    }
    return parallel_errors;
}

/// What version 2 added.
void write_unmerged(Writer& out, const Graph& graph) {
    out.ids(GraphData::of(graph).postselected);
    out.word(GraphData::of(graph).heavier_errors.size());
    for (const auto& [edge, heavier] : GraphData::of(graph).heavier_errors)
        write_parallel_error(out, edge, heavier.fault_ids, heavier.weight);
    const auto& kept = GraphData::of(graph).columns;
    const Span<const ParallelError> columns = kept ? *kept : Span<const ParallelError>();
    out.word(columns.size());
    for (const ParallelError& column : columns) write_parallel_error(out, column.edge, column.fault_ids, column.weight);
}

void read_unmerged(Reader& in, Graph& graph) {
    GraphData::of(graph).postselected = in.ascending_ids(graph.num_nodes());
    for (ParallelError& heavier : read_parallel_errors(in, graph)) {
        GraphData::of(graph).heavier_errors.emplace(heavier.edge,
                                                    FaultClass{std::move(heavier.fault_ids), heavier.weight});
    }
    std::vector<ParallelError> columns = read_parallel_errors(in, graph);
    if (columns.empty()) return;
    if (columns.size() <= graph.edges().size() || graph.has_correlations()) fail_damaged("its columns do not fit it");
    GraphData::of(graph).columns = std::make_shared<const std::vector<ParallelError>>(std::move(columns));
}

/// Of the errors that flip no detector, version 1 has those that are likelier than not.
void recover_undetectable(Graph& graph) {
    for (const auto& [symptom, weight, probability] : GraphData::of(graph).fixed_errors) {
        if (!symptom.detectors.empty() || weight == 0) continue;
        std::vector<FaultId> fault_ids = symptom.observables;
        detail::cancel_pairs(fault_ids);
        GraphData::of(graph).add_undetectable(std::move(fault_ids), weight);
    }
}

/// Checks the magic, version and checksum, and returns a reader for what is between them.
Reader open_envelope(std::string_view bytes, std::uint32_t& version) {
    if (bytes.size() < kMagic.size() + 2 * kWordBytes || bytes.substr(0, kMagic.size()) != kMagic) {
        fail_damaged("it does not start as a libmatching graph does");
    }
    const std::string_view checked = bytes.substr(0, bytes.size() - kWordBytes);
    Reader in(checked.substr(kMagic.size()));
    version = in.word();
    if (version > kVersion) {
        throw InvalidInput(message("the stored graph has format version ", version, ", and this release reads up to ",
                                   kVersion, "; upgrade libmatching"));
    }
    if (Reader(bytes.substr(checked.size())).word() != checksum(checked)) fail_damaged("its checksum is wrong");
    return in;
}

}  // namespace

std::string Graph::serialize() const {
    Writer out;
    for (const std::size_t value :
         {std::size_t{kVersion}, data_->num_nodes, data_->num_fault_ids, data_->num_hyperedges_left_out})
        out.word(value);
    out.ids(data_->boundary_nodes);
    out.word(data_->edges.size());
    for (const Edge& edge : edges()) {
        out.word(edge.u);
        out.word(edge.v);
        out.real(edge.weight);
        out.ids(edge.fault_ids);
        out.real(edge.error_probability);
    }
    out.word(data_->fixed_errors.size());
    for (const FixedError& error : data_->fixed_errors) {
        out.ids(error.symptom.detectors);
        out.ids(error.symptom.observables);
        out.real(error.weight);
        out.real(error.probability);
    }
    out.word(data_->fault_classes.size());
    for (const auto& [edge, classes] : data_->fault_classes) {
        out.word(edge);
        out.word(classes.size());
        for (const FaultClass& each : classes) {
            out.ids(each.fault_ids);
            out.real(each.weight);
        }
    }
    write_correlations(out, data_->correlations.get());
    write_unmerged(out, *this);
    out.word(data_->fault_ids_are_columns);
    out.word(checksum(out.bytes));
    return std::move(out.bytes);
}

Graph Graph::deserialize(std::string_view bytes) {
    std::uint32_t version = 0;
    Reader in = open_envelope(bytes, version);
    Graph graph;
    graph.ensure_num_nodes(in.word());
    graph.ensure_num_fault_ids(in.word());
    graph.data_->num_hyperedges_left_out = in.word();
    for (const NodeId node : in.ids(graph.data_->num_nodes)) graph.data_->boundary_nodes.insert(node);
    for (std::uint32_t left = in.word(); left > 0; --left) {
        graph.add_edge({in.word(), in.word(), in.real(), in.ids(graph.data_->num_fault_ids), in.real()});
    }
    for (std::uint32_t left = in.word(); left > 0; --left) {
        // The probability of a column is stored as it was given, and NaN is one way to leave it unknown.
        graph.data_->fixed_errors.push_back(
            {{in.ids(graph.data_->num_nodes), in.ids(graph.data_->num_fault_ids)}, in.real(), in.real_or_nan()});
    }
    for (std::uint32_t left = in.word(); left > 0; --left) {
        std::vector<FaultClass>& classes = graph.data_->fault_classes[in.id(graph.data_->edges.size())];
        for (std::uint32_t count = in.word(); count > 0; --count) {
            classes.push_back({in.ascending_ids(kMaxFaultIds), in.real()});
        }
    }
    graph.data_->correlations = read_correlations(in, graph);
    if (version >= 2) {
        read_unmerged(in, graph);
        graph.data_->fault_ids_are_columns = in.id(2) == 1;
    } else {
        recover_undetectable(graph);
    }
    if (!in.at_end()) fail_damaged("it has bytes left over");
    return graph;
}

}  // namespace libmatching
