#include "stream/window.h"

#include <algorithm>
#include <cstring>

#include "model/model_internals.h"
#include "util/poller.h"

namespace libmatching::detail {
namespace {

constexpr std::uint32_t kBlocksOfMostShots = 4;

Graph open_graph(ModelProgram errors, std::size_t end, bool correlations) {
    Graph graph = Graph::from_error_model(ModelInternals::of_program(std::move(errors)), correlations);
    std::set<NodeId> future;
    for (auto node = static_cast<NodeId>(end); node < graph.num_nodes(); ++node) future.insert(future.end(), node);
    graph.set_boundary_nodes(std::move(future));
    return graph;
}

}  // namespace

std::vector<std::uint32_t> Window::Source::key() const {
    std::vector<std::uint32_t> words = {static_cast<std::uint32_t>(errors.num_detectors)};
    const auto add_list = [&](const auto& list) {
        words.push_back(static_cast<std::uint32_t>(list.size()));
        words.insert(words.end(), list.begin(), list.end());
    };
    add_list(is_read);
    for (std::size_t index = 0; index < errors.instructions.size(); ++index) {
        const ModelProgram::Instruction& error = errors.instructions[index];
        words.insert(words.end(), {error.end, 0, 0});
        std::memcpy(&words[words.size() - 2], errors.arguments[index].data(), sizeof(double));
        for (std::uint32_t piece = error.first_piece; piece < error.end; ++piece) {
            add_list(errors.detectors[piece]);
            add_list(errors.observables[piece]);
        }
    }
    return words;
}

Window::Window(Source source, bool correlations, std::size_t row_budget)
    : is_read(std::move(source.is_read)),
      graph(open_graph(std::move(source.errors), is_read.size(), correlations)),
      problem(graph, correlations ? Problem::Use::kCorrelated : Problem::Use::kPlain, row_budget) {}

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
