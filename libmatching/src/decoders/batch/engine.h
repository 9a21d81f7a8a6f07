// The one interface behind all decoders, and the one batch loop.
#pragma once

#include <memory>

#include "decoders/batch/chunk_output.h"
#include "decoders/batch/defect_finder.h"
#include "libmatching/decoder.h"
#include "util/pool.h"

namespace libmatching::detail {

/// What a caller asks of each shot of a batch.
struct Request {
    /// They list their errors, and have been checked.
    ShotProbabilities probabilities(std::size_t shot) const {
        return extras.shot_probabilities ? extras.shot_probabilities(shot) : ShotProbabilities();
    }

    const DecodeOptions& options;
    const BatchExtras& extras;
};

/// One shot, and where its results go.
struct SingleShot {
    Span<const NodeId> defects;  ///< In any order.
    const DecodeOptions& options;
    const ShotWeights& weights;
    Want want;
    Span<std::uint8_t> prediction;
    double* gaps;                          ///< If they are wanted.
    ShotProbabilities probabilities = {};  ///< As in a `Request`.
};

/// A graph that predicts some observables.
struct PredictingGraph {
    const FrozenGraph& graph;
    std::vector<FaultId> observables;  ///< What its fault ids stand for. Ascending.
};

/// One thread's part of a decoder: all that changes during a shot.
class Worker {
  public:
    explicit Worker(const FrozenGraph& graph) : finder(graph) {}
    Worker(const Worker&) = delete;
    Worker& operator=(const Worker&) = delete;
    virtual ~Worker() = default;

    /// Decodes a chunk of any length into an output that has been cleared. An error names its shot. The shots list only
    /// the engine's `nodes_read`.
    virtual void decode(const ShotList& shots, const Request& request, const ChunkOutput& output) = 0;

    DefectFinder finder;
};

/// The part of a decoder that threads share, and the workers that they borrow.
class Engine {
  public:
    Engine() = default;
    Engine(const Engine&) = delete;
    Engine& operator=(const Engine&) = delete;
    virtual ~Engine() = default;

    virtual const FrozenGraph& graph() const = 0;

    /// Each observable is in one. Mostly that is the `graph`.
    virtual std::vector<PredictingGraph> predicting_graphs() const;

    /// False for a detector whose bit never changes a prediction.
    virtual bool predicts_from(NodeId /*detector*/, const DecodeOptions& /*options*/) const { return true; }

    /// By node: 0 if neither the answers to a request nor its errors depend on the bit. It lasts as long as the engine.
    virtual const std::vector<std::uint8_t>& nodes_read(const Request& /*request*/, bool /*with_weights*/) const {
        return graph().is_read;
    }

    /// Makes the shared tables that a request needs, and returns how many shots a thread should take at a time:
    /// enough to hide the cost of claiming them, and few enough to share out evenly.
    virtual std::size_t prepare(const Request& request) const = 0;

    /// Returns the weight, if that is wanted.
    virtual double decode_one(const SingleShot& shot) const = 0;
    void decode_batch(const Batch& batch, const Request& request) const;

    /// Lends `work` a worker. `Kind` must be the class that `make_worker` makes, or a base of it.
    template <class Kind = Worker, class Work>
    void with_worker(Work&& work) const {
        workers_.lend([&] { return make_worker(); }, [&](Worker& worker) { work(static_cast<Kind&>(worker)); });
    }

  protected:
    /// `decode_one`, for a worker whose `solve` returns what the results are read from.
    template <class Kind>
    double decode_one_with(const SingleShot& shot) const {
        double weight = 0;
        with_worker<Kind>([&](Kind& worker) {
            auto& solved = worker.solve(worker.finder.from_list(shot.defects), shot.options, shot.weights,
                                        shot.probabilities, shot.want);
            write_single_prediction(solved, shot.prediction);
            if (shot.want.gaps) solved.write_gaps(shot.options.max_gap, shot.gaps);
            if (shot.want.weight) weight = solved.weight();
        });
        return weight;
    }

  private:
    virtual std::unique_ptr<Worker> make_worker() const = 0;

    Pool<Worker> workers_;
};

}  // namespace libmatching::detail
