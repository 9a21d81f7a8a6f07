#include "matcher/correlated/rule.h"

#include "matcher/graph/graph_data.h"
#include "util/poller.h"

namespace libmatching::detail {
namespace {

void add_implications(const EdgeChances& chances, bool keeps_joints, CorrelationTable& table) {
    JointChances joints(chances);
    std::vector<CorrelationTable::Implication> implications;
    Poller poller;
    for (EdgeId cause = 0; cause < chances.of_edge.size(); ++cause, poller.count_step()) {
        implications.clear();
        joints.for_each_partner(cause, chances.probabilities.data(), [&](EdgeId edge, double joint) {
            const double unimplied = table.second_weights[edge];
            const double weight =
                implied_weight(chances.of_edge[edge], unimplied, joint / chances.of_edge[cause].total);
            if (!(weight < unimplied) && !keeps_joints) return;
            implications.push_back({edge, weight});
            if (keeps_joints) table.joints.push_back(joint);
        });
        table.implications.push_back(implications);
    }
}

CorrelationTable derive_table(const Correlations& correlations, bool uses_heralds) {
    const Hypergraph& errors = correlations.errors;
    auto chances = std::make_unique<const EdgeChances>(errors, uses_heralds);
    const bool may_change = !chances->heralds.empty() || !errors.error_of_id.empty();
    CorrelationTable table;
    for (EdgeId edge = 0; edge < errors.num_edges; ++edge) {
        // A herald's edge keeps its weight, and so does one whose errors regrouping took away.
        const bool has_errors = !chances->errors_of_edge[edge].empty();
        const double loaded = correlations.loaded_weights[edge];
        table.first_weights.push_back(has_errors ? first_weight(chances->of_edge[edge]) : loaded);
        if (!correlations.is_for_one_pass)
            table.second_weights.push_back(has_errors ? second_weight(chances->of_edge[edge]) : loaded);
    }
    if (!correlations.is_for_one_pass) add_implications(*chances, may_change, table);
    if (may_change) table.chances = std::move(chances);
    return table;
}

}  // namespace

const CorrelationTable& table_of(const Graph& graph) {
    const Correlations& correlations = *GraphData::of(graph).correlations;
    if (correlations.stored_table) return *correlations.stored_table;
    // Correlated matching gains from any detector that is observed. Plain matching stays exact unless it has heralds.
    const bool uses_heralds = !correlations.is_for_one_pass || GraphData::of(graph).has_heralds;
    return correlations.derived_table.get([&] { return derive_table(correlations, uses_heralds); });
}

}  // namespace libmatching::detail
