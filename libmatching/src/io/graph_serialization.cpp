// The stored form of a graph. docs/formats.md describes it; a change needs a new version and a reader for the
// old.
#include <algorithm>
#include <boost/crc.hpp>
#include <cmath>
#include <cstring>

#include "graph/correlations.h"
#include "libmatching/graph.h"
#include "util/message.h"

namespace libmatching {
namespace {

using detail::Correlations;
using detail::message;

constexpr std::string_view kMagic = "libmatching graph\n";
constexpr std::uint32_t kVersion = 1;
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

    double real() {
        const std::uint64_t low = word();
        const std::uint64_t bits = low | std::uint64_t{word()} << 32;
        double value = 0;
        std::memcpy(&value, &bits, sizeof value);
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

void write_correlations(Writer& out, const Correlations& correlations) {
    out.word(correlations.loaded_weights.size());
    for (std::size_t edge = 0; edge < correlations.loaded_weights.size(); ++edge) {
        out.real(correlations.loaded_weights[edge]);
        out.real(correlations.first_weights[edge]);
        out.real(correlations.second_weights[edge]);
        out.word(correlations.implications[edge].size());
        for (const auto& implication : correlations.implications[edge]) {
            out.word(implication.edge);
            out.real(implication.weight);
        }
    }
}

Correlations read_correlations(Reader& in, std::size_t num_edges) {
    Correlations correlations;
    std::vector<Correlations::Implication> implications;
    for (std::uint32_t left = in.id(num_edges + 1); left > 0; --left) {
        correlations.loaded_weights.push_back(in.real());
        correlations.first_weights.push_back(in.real());
        correlations.second_weights.push_back(in.real());
        implications.clear();
        for (std::uint32_t count = in.word(); count > 0; --count) {
            implications.push_back({in.id(num_edges), in.real()});
            if (implications.back().weight < 0) fail_damaged("an implied weight is negative");
        }
        correlations.implications.push_back(implications);
    }
    return correlations;
}

/// Checks the magic, version and checksum, and returns a reader for what is between them.
Reader open_envelope(std::string_view bytes) {
    if (bytes.size() < kMagic.size() + 2 * kWordBytes || bytes.substr(0, kMagic.size()) != kMagic) {
        fail_damaged("it does not start as a libmatching graph does");
    }
    const std::string_view checked = bytes.substr(0, bytes.size() - kWordBytes);
    Reader in(checked.substr(kMagic.size()));
    if (const std::uint32_t version = in.word(); version > kVersion) {
        throw InvalidInput(message("the stored graph has format version ", version, ", and this release reads up to ",
                                   kVersion, "; upgrade libmatching"));
    }
    if (Reader(bytes.substr(checked.size())).word() != checksum(checked)) fail_damaged("its checksum is wrong");
    return in;
}

}  // namespace

std::string Graph::serialize() const {
    Writer out;
    for (const std::size_t value : {std::size_t{kVersion}, num_nodes_, num_fault_ids_, num_hyperedges_left_out_})
        out.word(value);
    out.ids(boundary_nodes_);
    out.word(edges_.size());
    for (const Edge& edge : edges_) {
        out.word(edge.u);
        out.word(edge.v);
        out.real(edge.weight);
        out.ids(edge.fault_ids);
        out.real(edge.error_probability);
    }
    out.word(fixed_errors_.size());
    for (const FixedError& error : fixed_errors_) {
        out.ids(error.symptom.detectors);
        out.ids(error.symptom.observables);
        out.real(error.weight);
        out.real(error.probability);
    }
    out.word(fault_classes_.size());
    for (const auto& [edge, classes] : fault_classes_) {
        out.word(edge);
        out.word(classes.size());
        for (const FaultClass& each : classes) {
            out.ids(each.fault_ids);
            out.real(each.weight);
        }
    }
    out.word(has_correlations());
    if (has_correlations()) write_correlations(out, *correlations_);
    out.word(checksum(out.bytes));
    return std::move(out.bytes);
}

Graph Graph::deserialize(std::string_view bytes) {
    Reader in = open_envelope(bytes);
    Graph graph;
    graph.ensure_num_nodes(in.word());
    graph.ensure_num_fault_ids(in.word());
    graph.num_hyperedges_left_out_ = in.word();
    for (const NodeId node : in.ids(graph.num_nodes_)) graph.boundary_nodes_.insert(node);
    for (std::uint32_t left = in.word(); left > 0; --left) {
        graph.add_edge({in.word(), in.word(), in.real(), in.ids(graph.num_fault_ids_), in.real()});
    }
    for (std::uint32_t left = in.word(); left > 0; --left) {
        graph.fixed_errors_.push_back({{in.ids(graph.num_nodes_), in.ids(graph.num_fault_ids_)}, in.real(), in.real()});
    }
    for (std::uint32_t left = in.word(); left > 0; --left) {
        std::vector<FaultClass>& classes = graph.fault_classes_[in.id(graph.edges_.size())];
        for (std::uint32_t count = in.word(); count > 0; --count) {
            classes.push_back({in.ascending_ids(kMaxFaultIds), in.real()});
        }
    }
    if (in.id(2) == 1)
        graph.correlations_ = std::make_shared<const Correlations>(read_correlations(in, graph.edges_.size()));
    if (!in.at_end()) fail_damaged("it has bytes left over");
    return graph;
}

}  // namespace libmatching
