#include "decoders/batch/engine.h"

#include <numeric>

#include "libmatching/poll.h"
#include "util/batch_runner.h"

namespace libmatching::detail {

std::vector<PredictingGraph> Engine::predicting_graphs() const {
    std::vector<FaultId> all(graph().num_fault_ids);
    std::iota(all.begin(), all.end(), 0);
    return {{graph(), all}};
}

void Engine::decode_batch(const Batch& batch, const Request& request) const {
    DefectFinder::check_shape(graph(), batch);
    const PollScope polling(batch.poll ? std::function<void()>(std::cref(batch.poll)) : nullptr);
    const std::size_t shots_per_chunk = prepare(request);
    const std::size_t num_fault_ids = graph().num_fault_ids;
    const std::vector<std::uint8_t>& is_read = nodes_read(request, batch.weights != nullptr);
    const auto work = [&](BatchRunner::Cursor& chunk) {
        with_worker([&](Worker& worker) {
            while (chunk.next()) {
                const ChunkOutput output(batch, request.extras.gaps, request.options.max_gap, num_fault_ids,
                                         chunk.first());
                output.clear(chunk.count());
                worker.decode(worker.finder.from_chunk(batch, chunk.first(), chunk.count(), is_read), request, output);
            }
        });
    };
    BatchRunner(batch.num_shots, shots_per_chunk, batch.threads).run(std::cref(work));
}

}  // namespace libmatching::detail
