#include "experiments/splitting/task_runner.h"

#include <atomic>
#include <map>
#include <mutex>
#include <thread>

#include "util/batch_runner.h"
#include "util/poller.h"

namespace libmatching::detail {
namespace {

/// Takes the results of tasks in any order, and counts them in their own.
class Sequencer {
  public:
    explicit Sequencer(std::uint64_t most_tasks) : most_tasks_(most_tasks), is_done_(most_tasks == 0) {}

    void add(std::uint64_t index, TaskRunner::Count count) {
        const std::scoped_lock lock(mutex_);
        waiting_[index] = std::move(count);
        while (!is_done_ && !waiting_.empty() && waiting_.begin()->first == num_counted_) {
            const TaskRunner::Count next = std::move(waiting_.extract(waiting_.begin()).mapped());
            const bool is_enough = next && next();
            is_done_ = ++num_counted_ == most_tasks_ || is_enough;
        }
    }

    bool is_done() const { return is_done_; }

    /// Null unless more has been counted since the last call.
    std::function<void()> news(const TaskRunner::Report& report) {
        const std::scoped_lock lock(mutex_);
        return std::exchange(num_reported_, num_counted_) == num_counted_ ? nullptr : report();
    }

  private:
    std::uint64_t most_tasks_;
    std::atomic<bool> is_done_;
    std::mutex mutex_;  ///< Guards the three below.
    std::map<std::uint64_t, TaskRunner::Count> waiting_;
    std::uint64_t num_counted_ = 0;
    std::uint64_t num_reported_ = 0;
};

}  // namespace

bool TaskRunner::run_one(std::uint64_t stream, const std::function<void()>& checkpoint,
                         const std::function<void(FailureTest&, Random&)>& task) const {
    FailureTest test(model_, experiment_, checkpoint);
    Random random(~seed_, stream);  // Direct sampling has the seed's own streams.
    try {
        task(test, random);
        return true;
    } catch (const Abandoned&) {
        return false;
    }
}

void TaskRunner::run_before(const Deadline& deadline, std::uint64_t stream,
                            const std::function<void(FailureTest&, Random&)>& task) const {
    Poller poller;
    const std::function<void()> checkpoint = [&] {
        poller.poll_if_due();
        if (deadline.has_passed()) throw Abandoned();
    };
    if (!run_one(stream, checkpoint, task)) throw Abandoned();
}

bool TaskRunner::run(std::uint64_t first_stream, std::uint64_t most_tasks, std::size_t threads,
                     const Deadline& deadline, const Task& task, const Report& report) const {
    Sequencer sequencer(most_tasks);
    const auto caller = std::this_thread::get_id();
    std::atomic<std::uint64_t> next{0};
    const auto work = [&](BatchRunner::Cursor& cursor) {
        const std::function<void()> checkpoint = [&] {
            if (!cursor.may_go_on() || sequencer.is_done() || deadline.has_passed()) throw Abandoned();
        };
        std::uint64_t index = 0;
        const auto count_one = [&](FailureTest& test, Random& random) {
            sequencer.add(index, task(index, test, random));
        };
        while ((index = next++) < most_tasks && run_one(first_stream + index, checkpoint, count_one)) {
            if (!report || std::this_thread::get_id() != caller) continue;
            if (const std::function<void()> tell = sequencer.news(report)) tell();
        }
    };
    const auto num_threads = static_cast<std::size_t>(
        std::min<std::uint64_t>(threads == kAllThreads ? cores_allowed() : threads, most_tasks));
    BatchRunner(num_threads, 1, num_threads).run(std::cref(work));
    return sequencer.is_done();
}

}  // namespace libmatching::detail
