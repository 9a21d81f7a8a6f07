#include "libmatching/graph.h"

#include <algorithm>
#include <cmath>

#include "matcher/graph/graph_data.h"
#include "matcher/graph/parallel_errors.h"
#include "util/message.h"
#include "util/parity.h"

namespace libmatching {

using detail::describe_edge;
using detail::GraphData;
using detail::message;

std::string detail::describe_edge(NodeId u, NodeId v) {
    return v == kBoundary ? message("(", u, ", boundary)") : message("(", u, ", ", v, ")");
}

namespace {

void check_num_nodes(std::size_t count) {
    if (count > kMaxNodes) {
        throw InvalidInput(message("node ", count - 1, " is past the limit of ", kMaxNodes, " nodes"));
    }
}

void check_num_fault_ids(std::size_t count) {
    if (count > kMaxFaultIds) {
        throw InvalidInput(message("fault id ", count - 1, " is past the limit of ", kMaxFaultIds, " fault ids"));
    }
}

std::size_t nodes_needed(const Edge& edge) {
    return std::size_t{edge.v == kBoundary ? edge.u : std::max(edge.u, edge.v)} + 1;
}

std::size_t fault_ids_needed(const Edge& edge) {
    return edge.fault_ids.empty() ? 0 : std::size_t{edge.fault_ids.back()} + 1;
}

/// The log-odds against exactly one of two independent errors, in a form that cannot overflow.
double either_weight(double a, double b) {
    const double nearer_zero = std::min(std::abs(a), std::abs(b)) * ((a < 0) == (b < 0) ? 1 : -1);
    if (std::isinf(a) || std::isinf(b)) return nearer_zero;
    return nearer_zero + std::log1p(std::exp(-std::abs(a + b))) - std::log1p(std::exp(-std::abs(a - b)));
}

void add_chances(Edge& sum, const Edge& edge) {
    sum.weight = either_weight(sum.weight, edge.weight);
    const bool known = sum.error_probability >= 0 && edge.error_probability >= 0;
    sum.error_probability =
        known ? detail::either_probability(sum.error_probability, edge.error_probability) : kUnknownProbability;
}

template <class Classes>
const std::vector<FaultId>& likeliest_fault_ids(const Classes& classes) {
    const auto lighter = [](const auto& a, const auto& b) { return a.weight < b.weight; };
    return std::min_element(classes.begin(), classes.end(), lighter)->fault_ids;
}

}  // namespace

void detail::check_room_for_an_edge(std::size_t num_edges) {
    if (num_edges == kMaxEdges) throw InvalidInput(message("the graph is at the limit of ", kMaxEdges, " edges"));
}

std::vector<double> detail::weights_of(const Graph& graph) {
    std::vector<double> weights;
    weights.reserve(graph.num_edges());
    GraphData::of(graph).for_each_edge([&](NodeId, NodeId, double weight, auto) { weights.push_back(weight); });
    return weights;
}

std::vector<detail::FaultClass> detail::merge_classes(Span<Edge> classes) {
    std::vector<FaultClass> kept;
    for (const Edge& each : classes) kept.push_back({each.fault_ids, each.weight});
    for (std::size_t i = 1; i < classes.size(); ++i) add_chances(classes[0], classes[i]);
    classes[0].fault_ids = likeliest_fault_ids(kept);
    return kept;
}

void GraphData::add_undetectable(std::vector<FaultId> fault_ids, double weight) {
    if (!fault_ids.empty()) heavier_errors.emplace(kNoEdge, FaultClass{std::move(fault_ids), std::abs(weight)});
}

// The data never moves, so references to it last as long as the graph, and a graph that was moved from can be used.
// NOLINTBEGIN(bugprone-exception-escape): these allocate a few words, and promise not to throw.
Graph::Graph() noexcept : data_(std::make_unique<GraphData>()) {}
Graph::Graph(Graph&& other) noexcept : data_(std::make_unique<GraphData>(std::move(*other.data_))) {}
// NOLINTEND(bugprone-exception-escape)
Graph::Graph(const Graph& other) : data_(std::make_unique<GraphData>(*other.data_)) {}
Graph::~Graph() = default;

Graph& Graph::operator=(const Graph& other) {
    if (this != &other) *data_ = *other.data_;
    return *this;
}

Graph& Graph::operator=(Graph&& other) noexcept {
    *data_ = std::move(*other.data_);
    return *this;
}

const std::set<NodeId>& Graph::boundary_nodes() const {
    return data_->boundary_nodes;
}

std::size_t Graph::num_nodes() const {
    return data_->num_nodes;
}

std::size_t Graph::num_detectors() const {
    return data_->num_nodes - data_->boundary_nodes.size();
}

std::size_t Graph::num_fault_ids() const {
    return data_->num_fault_ids;
}

std::size_t Graph::num_hyperedges_left_out() const {
    return data_->num_hyperedges_left_out;
}

bool Graph::has_correlations() const {
    return data_->correlations != nullptr;
}

bool Graph::fault_ids_are_columns() const {
    return data_->fault_ids_are_columns;
}

const std::vector<Edge>& Graph::edges() const {
    return data_->edges.unpacked().edges;
}

std::size_t Graph::num_edges() const {
    return data_->edges.size();
}

std::size_t Graph::num_columns() const {
    return data_->columns ? data_->columns->size() : data_->edges.size();
}

EdgeId Graph::add_edge(Edge edge, Merge merge) {
    detail::check_enum(merge, Merge::kReplace, "Merge");
    auto& ids = edge.fault_ids;
    std::sort(ids.begin(), ids.end());
    ids.erase(std::unique(ids.begin(), ids.end()), ids.end());
    if (!(edge.error_probability >= 0 && edge.error_probability <= 1)) {
        edge.error_probability = kUnknownProbability;
    }
    check_num_nodes(nodes_needed(edge));
    check_num_fault_ids(fault_ids_needed(edge));
    if (std::isnan(edge.weight)) {
        throw InvalidInput(message("the weight of edge ", describe_edge(edge.u, edge.v), " is NaN"));
    }
    detail::check_room_for_an_edge(num_edges());

    auto& [edges, by_ends] = data_->edges.edit();
    const auto index = detail::index_by_ends(edges);
    index.reserve(by_ends, edges.size(), edges.size() + 1);
    EdgeId& entry = index.entry(by_ends, edge.u, edge.v);
    const EdgeId id = std::min(entry, static_cast<EdgeId>(edges.size()));
    if (id == edges.size()) {
        edges.push_back(std::move(edge));
        entry = id;
    } else {
        data_->merge_into(id, std::move(edge), merge);
    }
    data_->num_nodes = std::max(data_->num_nodes, nodes_needed(edges[id]));
    data_->num_fault_ids = std::max(data_->num_fault_ids, fault_ids_needed(edges[id]));
    data_->columns.reset();
    return id;
}

void GraphData::merge_into(EdgeId id, Edge edge, Merge merge) {
    Edge& old = edges.edit().edges[id];
    if (merge == Merge::kDisallow) {
        throw InvalidInput(message("edge ", describe_edge(edge.u, edge.v),
                                   " is already in the graph; choose a merge strategy to allow parallel edges"));
    }
    if (merge == Merge::kIndependent) {
        merge_independent(id, edge);
    } else if (merge == Merge::kSmallestWeight) {
        merge_lighter(id, std::move(edge));
    } else if (merge == Merge::kReplace) {
        old = {old.u, old.v, edge.weight, std::move(edge.fault_ids), edge.error_probability};
        fault_classes.erase(id);
        heavier_errors.erase(id);
    }
}

void GraphData::merge_lighter(EdgeId id, Edge edge) {
    Edge& kept = edges.edit().edges[id];
    const auto add_heavier = [&](FaultClass heavier) {
        if (heavier.fault_ids != kept.fault_ids) heavier_errors.emplace(id, std::move(heavier));
    };
    if (edge.weight < kept.weight) {
        edge.u = kept.u;
        edge.v = kept.v;
        std::swap(edge, kept);
        if (auto classes = fault_classes.extract(id)) {
            for (FaultClass& each : classes.mapped()) add_heavier(std::move(each));
            return;
        }
    }
    add_heavier({std::move(edge.fault_ids), edge.weight});
}

void GraphData::merge_independent(EdgeId id, const Edge& edge) {
    Edge& old = edges.edit().edges[id];
    if (edge.fault_ids != old.fault_ids || fault_classes.count(id) != 0) {
        std::vector<FaultClass>& classes = fault_classes[id];
        if (classes.empty()) classes.push_back({old.fault_ids, old.weight});
        const auto same = std::find_if(classes.begin(), classes.end(),
                                       [&](const FaultClass& c) { return c.fault_ids == edge.fault_ids; });
        if (same == classes.end()) {
            classes.push_back({edge.fault_ids, edge.weight});
        } else {
            same->weight = either_weight(same->weight, edge.weight);
        }
        old.fault_ids = likeliest_fault_ids(classes);
    }
    add_chances(old, edge);
}

void Graph::set_boundary_nodes(std::set<NodeId> nodes) {
    if (!nodes.empty()) ensure_num_nodes(std::size_t{*nodes.rbegin()} + 1);
    data_->boundary_nodes = std::move(nodes);
}

void Graph::ensure_num_nodes(std::size_t count) {
    check_num_nodes(count);
    data_->num_nodes = std::max(data_->num_nodes, count);
}

void Graph::ensure_num_fault_ids(std::size_t count) {
    check_num_fault_ids(count);
    data_->num_fault_ids = std::max(data_->num_fault_ids, count);
}

std::optional<EdgeId> Graph::find_edge(NodeId u, NodeId v) const {
    const auto& [edges, by_ends] = data_->edges.unpacked();
    const EdgeId id = detail::index_by_ends(edges).find(by_ends, u, v);
    return id < edges.size() ? std::optional(id) : std::nullopt;
}

EdgeId Graph::edge_index(NodeId u, NodeId v) const {
    if (u == kBoundary) std::swap(u, v);
    std::optional<EdgeId> found = find_edge(u, v);
    if (!found && v == kBoundary) {
        for (const NodeId node : data_->boundary_nodes) {
            const std::optional<EdgeId> edge = find_edge(u, node);
            if (edge && found)
                throw InvalidInput(message("node ", u, " has edges to several boundary nodes; name one"));
            if (edge) found = edge;
        }
    }
    if (!found) throw InvalidInput(message("the graph has no edge ", describe_edge(u, v)));
    return *found;
}

}  // namespace libmatching
