#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <functional>
#include <mutex>

#include "libmatching/batch.h"
#include "util/poller.h"

namespace libmatching::detail {

/// Shares the shots of a batch among threads, a chunk at a time. Where chunks are quick, a thread claims several at
/// once, so that the one shared counter is seldom touched, and threads seldom write to one cache line.
class BatchRunner {
  public:
    /// One thread's place in the batch.
    class Cursor {
      public:
        /// Moves to the next chunk of shots. Returns false when the batch is done, stopped or has failed.
        bool next();
        /// For the middle of a long shot. It polls, and returns false if the batch has failed, so no result is of use.
        bool may_go_on();
        std::size_t first() const { return first_; }
        std::size_t count() const { return count_; }

      private:
        friend class BatchRunner;
        Cursor(BatchRunner& runner, bool polls) : runner_(runner), polls_(polls) {}
        bool claim();

        BatchRunner& runner_;
        bool polls_;
        std::size_t first_ = 0;
        std::size_t count_ = 0;
        std::size_t claim_end_ = 0;
        std::size_t runs_per_claim_ = 1;
        std::chrono::steady_clock::time_point claimed_at_;
    };

    /// `threads` is as in `Batch`. The calling thread polls between its chunks.
    BatchRunner(std::size_t num_shots, std::size_t shots_per_chunk, std::size_t threads)
        : num_shots_(num_shots), shots_per_chunk_(shots_per_chunk), threads_(threads) {}

    /// Calls `work` once on each thread. Rethrows the error of the earliest chunk that had one, which is the
    /// same for any number of threads, since chunks are claimed in order and finished once claimed.
    void run(const std::function<void(Cursor&)>& work);

    /// Hands out no more chunks. Those that are claimed are finished.
    void stop() { stopped_ = true; }

  private:
    void work_and_catch(const std::function<void(Cursor&)>& work, bool polls);
    void keep_error(std::size_t shot);
    void poll_until_finished(std::size_t num_threads);

    std::size_t num_shots_;
    std::size_t shots_per_chunk_;
    std::size_t threads_;  ///< Once it runs, how many are wanted.
    Poller poller_;
    std::atomic<std::size_t> next_shot_{0};
    std::atomic<bool> stopped_{false};
    std::atomic<bool> failed_{false};
    std::condition_variable finished_;
    std::mutex mutex_;  ///< Guards the three below.
    std::size_t num_finished_ = 0;
    std::exception_ptr error_;
    std::size_t error_shot_ = 0;
};

}  // namespace libmatching::detail
