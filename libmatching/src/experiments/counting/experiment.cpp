#include "experiments/counting/experiment.h"

#include "model/errors/postselection.h"
#include "util/parity.h"
#include "util/union_find.h"

namespace libmatching::detail {
namespace {

/// Whether each of the model's errors has a correction in the graph, and so every shot has.
bool explains_every_error(const FrozenGraph& graph, const ErrorModel& model) {
    const Topology& topology = graph.topology;
    UnionFind components(topology.num_nodes() + 1);
    for (EdgeId edge = 0; edge < topology.num_edges(); ++edge) {
        if (!is_far(graph.weights.lengths[edge])) components.unite(topology.ends(edge)[0], topology.ends(edge)[1]);
    }
    const NodeId open = components.find(topology.boundary());
    std::vector<NodeId> closed;
    bool explains = true;
    model.for_each_error([&](double probability, Span<const Symptom> pieces) {
        closed.clear();
        for (const Symptom& piece : pieces) {
            for (const NodeId id : piece.detectors) {
                if (components.find(id) != open) closed.push_back(components.find(id));
            }
        }
        cancel_pairs(closed);
        explains = explains && (closed.empty() || probability == 0);
    });
    return explains;
}

}  // namespace

Experiment::Experiment(ErrorModel noise, BatchDecoder loaded, const EstimateOptions& options)
    : model(std::move(noise)),
      decoder(std::move(loaded)),
      judge(model.num_observables(), options.postselected_observables, options.cut.value_or(0)),
      has_cut(options.cut),
      first_observable(static_cast<Target>(model.num_detectors())),
      first_postselected(static_cast<Target>(first_observable + model.num_observables())),
      num_targets(first_postselected) {
    model.check_size();
    for (NodeId node = 0; node < first_observable; ++node) {
        target_of_detector.push_back(decoder.is_read[node] != 0 ? node : ErrorTable::kIgnored);
    }
    const PostselectedDetectors postselected(model.num_detectors(), options.postselected_detectors);
    for (const NodeId node : postselected.ids()) target_of_detector[node] = static_cast<Target>(num_targets++);
}

ErrorTable Experiment::errors() const {
    std::vector<Target> needed = target_of_detector;
    for (NodeId node = 0; node < needed.size(); ++node) {
        if (needed[node] == node && decoder.is_predicted_from[node] == 0) needed[node] = ErrorTable::kIgnored;
    }
    const bool suffice = needed == target_of_detector || explains_every_error(decoder.own->engine->graph(), model);
    return ErrorTable(model, suffice ? needed : target_of_detector, first_observable, ErrorTable::Channels::kExclusive)
        .by_probability();
}

ShotQueue::ShotQueue(const Experiment& experiment)
    : max_gap(experiment.decoder.max_gap),
      experiment_(experiment),
      actual_(experiment.decoder.most_shots * experiment.judge.row_bytes()),
      mistakes_(actual_.size()),
      gaps_(experiment.decoder.gives_gaps ? experiment.decoder.most_shots * experiment.judge.num_observables() : 0) {}

}  // namespace libmatching::detail
