#include "libmatching/decoder.h"

#include <algorithm>
#include <optional>

#include "batch/batch_runner.h"
#include "batch/defect_finder.h"
#include "decode/batch_output.h"
#include "decode/shot_decoder.h"
#include "libmatching/libmatching.h"
#include "util/pool.h"

namespace libmatching {
namespace {

using detail::BatchOutput;
using detail::BatchRunner;
using detail::Problem;
using detail::ShotDecoder;

struct Workspace {
    explicit Workspace(const Problem& problem) : finder(problem.graph), decoder(problem) {}

    detail::DefectFinder finder;
    ShotDecoder decoder;
};

struct Engine {
    Engine(const Graph& graph, bool correlated, std::size_t row_budget) : problem(graph, correlated, row_budget) {}

    Problem problem;
    detail::Pool<Workspace> workspaces;
};

/// Runs are long enough to hide the cost of claiming one, and short enough to share out evenly.
std::size_t shots_per_run(const Problem& problem, const DecodeOptions& options, const BatchExtras& extras) {
    if (options.method != Method::kExact) return 1;
    const std::size_t bits_per_run = extras.gaps != nullptr ? 1 << 12 : 1 << 16;
    return std::max<std::size_t>(bits_per_run / (problem.graph.topology.num_nodes() + 8), 1);
}

void decode_run(Workspace& workspace, const Batch& batch, std::size_t first, const DecodeOptions& options,
                const BatchExtras& extras, std::size_t num_fault_ids) {
    ShotDecoder& decoder = workspace.decoder;
    const BatchOutput output(batch, num_fault_ids);
    std::size_t shot = first;
    const auto decode_plain = [&](std::size_t index, Span<const NodeId> defects) {
        shot = first + index;
        decoder.solve_plain(defects);
        output.write(shot, decoder);
    };
    const auto decode = [&](std::size_t index, Span<const NodeId> defects) {
        shot = first + index;
        decoder.solve(defects, options, extras.shot_weights ? extras.shot_weights(shot) : ShotWeights{});
        output.write(shot, decoder);
        if (extras.gaps != nullptr) decoder.write_gaps(extras.gaps + shot * num_fault_ids);
    };
    try {
        if (!decoder.starts_empty() || extras.shot_weights || extras.gaps != nullptr) {
            workspace.finder.for_each(decode);
        } else if (options.method != Method::kExact || options.correlations) {
            workspace.finder.for_each_fired(decode);
        } else {
            workspace.finder.for_each_fired(decode_plain);
        }
    } catch (const Error&) {
        detail::rethrow_for_shot(batch.first_shot_number + shot);
    }
}

}  // namespace

struct Decoder::Impl {
    // A graph with correlations has two sets of weights, whose rows share the budget.
    Impl(const Graph& graph, std::size_t budget) : plain(graph, false, graph.has_correlations() ? budget / 2 : budget) {
        if (graph.has_correlations()) correlated.emplace(graph, true, budget / 2);
    }

    /// Checks the options, and returns the engine for them.
    const Engine& engine(const DecodeOptions& options, bool with_gaps) const {
        if (options.method == Method::kLocal && options.num_neighbours == 0)
            throw InvalidInput("num_neighbours must be at least 1");
        if (options.method == Method::kLocal && with_gaps)
            throw InvalidInput("gaps need an exact method, not local matching");
        if (options.method == Method::kAllPairs && options.correlations) {
            throw InvalidInput("the all-pairs method stores distances, so it cannot use correlations");
        }
        if (!options.correlations) return plain;
        if (!correlated) {
            throw InvalidInput(
                "correlated matching needs a graph loaded from an error model with correlations enabled "
                "(enable_correlations=True)");
        }
        return *correlated;
    }

    template <class Read>
    double decode_one(Span<const NodeId> defects, const DecodeOptions& options, const ShotWeights& weights,
                      bool with_gaps, Read read) const {
        const Engine& chosen = engine(options, with_gaps);
        double weight = 0;
        chosen.workspaces.lend(chosen.problem, [&](Workspace& workspace) {
            workspace.decoder.solve(workspace.finder.from_list(defects), options, weights);
            read(workspace.decoder);
            weight = workspace.decoder.weight();
        });
        return weight;
    }

    Engine plain;
    std::optional<Engine> correlated;
};

Decoder::Decoder(const Graph& graph, std::size_t row_budget_bytes)
    : impl_(std::make_unique<Impl>(graph, row_budget_bytes)) {}
Decoder::Decoder(Decoder&& other) noexcept = default;
Decoder& Decoder::operator=(Decoder&& other) noexcept = default;
Decoder::~Decoder() = default;

std::size_t Decoder::num_nodes() const {
    return impl_->plain.problem.graph.topology.num_nodes();
}

std::size_t Decoder::num_edges() const {
    return impl_->plain.problem.graph.topology.num_edges();
}

std::size_t Decoder::num_fault_ids() const {
    return impl_->plain.problem.graph.num_fault_ids;
}

double Decoder::decode(Span<const NodeId> defects, Span<std::uint8_t> prediction, const DecodeOptions& options,
                       const ShotWeights& weights) const {
    detail::check_one_per_fault_id("prediction", prediction.size(), num_fault_ids());
    return impl_->decode_one(defects, options, weights, false,
                             [&](ShotDecoder& solved) { detail::write_single_prediction(solved, prediction); });
}

double Decoder::decode_with_gaps(Span<const NodeId> defects, Span<std::uint8_t> prediction, Span<double> gaps,
                                 const DecodeOptions& options, const ShotWeights& weights) const {
    detail::check_one_per_fault_id("prediction", prediction.size(), num_fault_ids());
    detail::check_one_per_fault_id("gaps", gaps.size(), num_fault_ids());
    return impl_->decode_one(defects, options, weights, true, [&](ShotDecoder& solved) {
        detail::write_single_prediction(solved, prediction);
        solved.write_gaps(gaps.data());
    });
}

double Decoder::decode_to_edges(Span<const NodeId> defects, std::vector<EdgeId>& edges, const DecodeOptions& options,
                                const ShotWeights& weights) const {
    return impl_->decode_one(defects, options, weights, false, [&](ShotDecoder& solved) { solved.write_edges(edges); });
}

double Decoder::decode_to_pairs(Span<const NodeId> defects, std::vector<std::pair<NodeId, NodeId>>& pairs,
                                const DecodeOptions& options, const ShotWeights& weights) const {
    return impl_->decode_one(defects, options, weights, false, [&](ShotDecoder& solved) { solved.write_pairs(pairs); });
}

void Decoder::decode_batch(const Batch& batch, const DecodeOptions& options, const BatchExtras& extras) const {
    const Engine& engine = impl_->engine(options, extras.gaps != nullptr);
    const Problem& problem = engine.problem;
    detail::DefectFinder::check_shape(problem.graph, batch);
    if (options.method == Method::kAllPairs) problem.all_pairs.get(problem.graph, batch.poll);
    if (extras.gaps != nullptr) problem.gap_graph.get(problem.graph);

    const auto work = [&](BatchRunner::Cursor& run) {
        engine.workspaces.lend(problem, [&](Workspace& workspace) {
            while (run.next()) {
                workspace.finder.load(batch, run.first(), run.count());
                BatchOutput(batch, num_fault_ids()).clear(run.first(), run.count());
                decode_run(workspace, batch, run.first(), options, extras, num_fault_ids());
            }
        });
    };
    BatchRunner(batch, shots_per_run(problem, options, extras)).run(std::cref(work));
}

void Decoder::precompute_all_pairs() const {
    const Problem& problem = impl_->plain.problem;
    problem.all_pairs.get(problem.graph, nullptr);
}

const char* version() {
    return LIBMATCHING_VERSION;
}

}  // namespace libmatching
