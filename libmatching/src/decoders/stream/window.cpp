#include "decoders/stream/window.h"

#include <algorithm>

#include "matcher/graph/graph_data.h"
#include "matcher/graph/model_graph.h"
#include "model/errors/model_internals.h"
#include "util/parity.h"
#include "util/poller.h"

namespace libmatching::detail {
namespace {

constexpr std::uint32_t kBlocksOfMostShots = 4;

/// Gives each error that is likelier than not the opposite probability, and returns what they flip.
Window::LikelyFlips take_likely_errors(ModelProgram& errors) {
    Window::LikelyFlips flips;
    std::vector<Symptom> pieces;
    Symptom sum;
    for (std::size_t index = 0; index < errors.instructions.size(); ++index) {
        double& probability = errors.arguments[index][0];
        if (probability <= 0.5) continue;
        probability = 1 - probability;
        add_up(errors.pieces_of(errors.instructions[index], 0, pieces), sum);
        flips.detectors.insert(flips.detectors.end(), sum.detectors.begin(), sum.detectors.end());
        for (const FaultId id : sum.observables) flips.observables.emplace_back(sum.detectors[0], id);
    }
    cancel_pairs(flips.detectors);
    return flips;
}

Graph open_graph(ModelProgram errors, std::size_t end, Problem::Use use) {
    const ErrorModel model = ModelInternals::of_program(std::move(errors));
    Graph graph = Graph::from_error_model(model, use == Problem::Use::kCorrelated);
    if (use == Problem::Use::kOnePass) {
        GraphData::of(graph).has_heralds = true;
        keep_errors(graph, errors_of_model(model, graph, /*regroups=*/false), /*is_for_one_pass=*/true);
    }
    std::set<NodeId> future;
    for (auto node = static_cast<NodeId>(end); node < graph.num_nodes(); ++node) future.insert(future.end(), node);
    graph.set_boundary_nodes(std::move(future));
    return graph;
}

}  // namespace

Window::Window(Source source, Problem::Use use, std::size_t row_budget)
    : is_read(std::move(source.is_read)),
      postselected(std::move(source.postselected)),
      likely(take_likely_errors(source.errors)),
      graph(open_graph(std::move(source.errors), is_read.size(), use)),
      problem(graph, use, row_budget) {}

void Window::fill_rows() const {
    const std::uint32_t num_blocks = std::min(problem.rows.max_blocks(), kBlocksOfMostShots);
    RowFiller filler;
    Poller poller;
    for (NodeId node = 0; node < is_read.size(); ++node) {
        poller.count_step();
        if (is_read[node] == 0) continue;
        for (std::uint32_t block = 0; block < num_blocks; ++block) problem.rows.block(node, block, filler);
    }
}

}  // namespace libmatching::detail
