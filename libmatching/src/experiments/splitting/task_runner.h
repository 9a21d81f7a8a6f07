#pragma once

#include "experiments/splitting/deadline.h"
#include "experiments/splitting/failure_test.h"

namespace libmatching::detail {

/// Thrown by a checkpoint, to give up a task.
struct Abandoned : std::exception {};

/// Runs tasks that test sets of events, each with a random stream of its own. Any number of threads may call it.
class TaskRunner {
  public:
    /// Takes in a task's result, and returns whether no more are wanted.
    using Count = std::function<bool()>;
    using Task = std::function<Count(std::uint64_t index, FailureTest&, Random&)>;
    /// Reads what has been counted, and returns what tells the user of it, if anything.
    using Report = std::function<std::function<void()>()>;

    TaskRunner(const EventModel& model, const Experiment& experiment, std::uint64_t seed)
        : model_(model), experiment_(experiment), seed_(seed) {}

    /// On the calling thread. Returns false if the checkpoint has thrown `Abandoned`.
    bool run_one(std::uint64_t stream, const std::function<void()>& checkpoint,
                 const std::function<void(FailureTest&, Random&)>& task) const;

    /// The same, polling the caller's scope. Throws `Abandoned` if time runs out.
    void run_before(const Deadline& deadline, std::uint64_t stream,
                    const std::function<void(FailureTest&, Random&)>& task) const;

    /// Runs up to `most_tasks`, with the streams from `first_stream` on. They are counted one at a time and in their
    /// own order, so threads change no result. Reports are on the calling thread. Returns false if time has run out.
    bool run(std::uint64_t first_stream, std::uint64_t most_tasks, std::size_t threads, const Deadline& deadline,
             const Task& task, const Report& report = nullptr) const;

  private:
    const EventModel& model_;
    const Experiment& experiment_;
    std::uint64_t seed_;
};

}  // namespace libmatching::detail
