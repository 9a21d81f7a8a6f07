#include "batch/batch_runner.h"

#include <algorithm>
#include <system_error>
#include <thread>
#include <vector>

#ifdef __linux__
#include <sched.h>
#endif

std::size_t libmatching::cores_allowed() {
#ifdef __linux__
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return static_cast<std::size_t>(CPU_COUNT(&allowed));
#endif
    return std::max(1U, std::thread::hardware_concurrency());
}

namespace libmatching::detail {
namespace {

constexpr std::size_t kMaxThreads = 1024;

}  // namespace

bool BatchRunner::Cursor::next() {
    if (polls_) runner_.poller_.poll_if_due();
    if (runner_.stopped_.load(std::memory_order_relaxed)) return false;
    first_ = runner_.next_shot_.fetch_add(runner_.shots_per_run_, std::memory_order_relaxed);
    if (first_ >= runner_.num_shots_) return false;
    count_ = std::min(runner_.shots_per_run_, runner_.num_shots_ - first_);
    return true;
}

void BatchRunner::work_and_catch(const std::function<void(Cursor&)>& work, bool polls) {
    Cursor cursor(*this, polls);
    try {
        work(cursor);
    } catch (...) {
        stopped_ = true;
        const std::scoped_lock lock(mutex_);
        if (error_ && error_shot_ <= cursor.first()) return;
        error_ = std::current_exception();
        error_shot_ = cursor.first();
    }
}

void BatchRunner::run(const std::function<void(Cursor&)>& work) {
    const std::size_t num_runs = (num_shots_ + shots_per_run_ - 1) / shots_per_run_;
    const std::size_t wanted = std::min({threads_ == 0 ? cores_allowed() : threads_, num_runs, kMaxThreads});
    std::vector<std::thread> others;
    if (wanted > 1) others.reserve(wanted - 1);
    while (others.size() + 1 < wanted) {
        try {
            others.emplace_back([&] { work_and_catch(work, false); });
        } catch (const std::system_error&) {
            break;  // The threads that did start give the same results.
        }
    }
    work_and_catch(work, num_runs > 1);
    for (std::thread& thread : others) thread.join();
    if (error_) std::rethrow_exception(error_);
}

}  // namespace libmatching::detail
