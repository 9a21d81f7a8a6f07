#include "util/batch_runner.h"

#include <algorithm>
#include <system_error>
#include <thread>
#include <utility>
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
constexpr std::size_t kMaxRunsPerClaim = 128;
constexpr std::chrono::microseconds kTimeForAClaim(200);

}  // namespace

bool BatchRunner::Cursor::next() {
    first_ += count_;
    if (first_ == claim_end_ && !claim()) return false;
    count_ = std::min(runner_.shots_per_chunk_, claim_end_ - first_);
    return true;
}

bool BatchRunner::Cursor::claim() {
    if (polls_ && runner_.num_shots_ > runner_.shots_per_chunk_) runner_.poller_.poll_if_due();
    if (runner_.stopped_.load(std::memory_order_relaxed)) return false;
    if (runner_.threads_ > 1) {
        const auto now = std::chrono::steady_clock::now();
        const bool was_quick = now - std::exchange(claimed_at_, now) < kTimeForAClaim;
        // Claims shrink towards the end, so that the threads finish together.
        const std::size_t share = (runner_.num_shots_ - claim_end_) / runner_.shots_per_chunk_ / runner_.threads_ / 4;
        runs_per_claim_ = std::clamp<std::size_t>(
            std::min(was_quick ? 2 * runs_per_claim_ : runs_per_claim_ / 2, share), 1, kMaxRunsPerClaim);
    }
    const std::size_t size = runs_per_claim_ * runner_.shots_per_chunk_;
    first_ = runner_.next_shot_.fetch_add(size, std::memory_order_relaxed);
    if (first_ >= runner_.num_shots_) return false;
    claim_end_ = first_ + std::min(size, runner_.num_shots_ - first_);
    return true;
}

bool BatchRunner::Cursor::may_go_on() {
    if (polls_) runner_.poller_.poll_if_due();
    return !runner_.failed_.load(std::memory_order_relaxed);
}

void BatchRunner::keep_error(std::size_t shot) {
    stopped_ = failed_ = true;
    const std::scoped_lock lock(mutex_);
    if (error_ && error_shot_ <= shot) return;
    error_ = std::current_exception();
    error_shot_ = shot;
}

void BatchRunner::work_and_catch(const std::function<void(Cursor&)>& work, bool polls) {
    Cursor cursor(*this, polls);
    try {
        work(cursor);
    } catch (...) {
        keep_error(cursor.first());
    }
    if (threads_ <= 1) return;
    const std::scoped_lock lock(mutex_);
    ++num_finished_;
    finished_.notify_one();
}

/// The others may be in the middle of long shots.
void BatchRunner::poll_until_finished(std::size_t num_threads) {
    const auto have_finished = [&] {
        std::unique_lock lock(mutex_);
        return finished_.wait_for(lock, std::chrono::milliseconds(50), [&] { return num_finished_ == num_threads; });
    };
    try {
        while (!failed_ && !have_finished()) poller_.poll_if_due();
    } catch (...) {
        keep_error(num_shots_);
    }
}

void BatchRunner::run(const std::function<void(Cursor&)>& work) {
    const std::size_t num_runs = (num_shots_ + shots_per_chunk_ - 1) / shots_per_chunk_;
    threads_ = std::min({threads_ == 0 ? cores_allowed() : threads_, num_runs, kMaxThreads});
    std::vector<std::thread> others;
    if (threads_ > 1) others.reserve(threads_ - 1);
    while (others.size() + 1 < threads_) {
        try {
            others.emplace_back([&] { work_and_catch(work, false); });
        } catch (const std::system_error&) {
            break;  // The threads that did start give the same results.
        }
    }
    work_and_catch(work, true);
    if (!others.empty()) poll_until_finished(others.size() + 1);
    for (std::thread& thread : others) thread.join();
    if (error_) std::rethrow_exception(error_);
}

}  // namespace libmatching::detail
