// Letting other Python threads run, and Ctrl-C through.
#pragma once

#include <nanobind/nanobind.h>

#include <chrono>
#include <exception>
#include <limits>
#include <optional>
#include <thread>
#include <utility>

#include "libmatching/poll.h"

namespace libmatching::bindings {

/// For the methods of an object that can change. Free-threaded Python then gives it a lock of its own, which is
/// released wherever the GIL would be.
constexpr nanobind::lock_self kLocked{};

/// Runs `action`, which may wait for the GIL. Once Python is exiting, it ends a daemon thread at such a wait by
/// unwinding its stack, which C++ frames do not survive. So the thread stays here until the process is gone.
template <class Action>
void parking_at_exit(Action action) {
    struct Guard {
        ~Guard() {
            while (!is_done && std::uncaught_exceptions() == exceptions)
                std::this_thread::sleep_for(std::chrono::hours(1));
        }
        int exceptions = std::uncaught_exceptions();
        bool is_done = false;
    } guard;
    action();
    guard.is_done = true;
}

/// While it lives, a long task runs Python's signal handlers, and ends if one raises. It gives other threads a turn
/// too, since it may be waiting for a table that one of them is filling.
class Interruptible {
  public:
    Interruptible()
        : scope_([] {
              parking_at_exit([] { PyEval_RestoreThread(PyEval_SaveThread()); });
              check_signals();
          }) {}

    /// On this thread's steady clock, in seconds. After it a long task ends too, with a `TimeoutError`.
    static inline thread_local double deadline = std::numeric_limits<double>::infinity();

    static double now() {
        return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
    }

    static void check_signals() {
        parking_at_exit([] {
            if (PyErr_CheckSignals() != 0) throw nanobind::python_error();
            if (now() < deadline) return;
            PyErr_SetString(PyExc_TimeoutError, "max_seconds have passed");
            throw nanobind::python_error();
        });
    }

  private:
    PollScope scope_;
};

/// Holds the GIL for the length of `action`, on any thread.
template <class Action>
void with_gil(Action action) {
    std::optional<nanobind::gil_scoped_acquire> held;
    parking_at_exit([&] { held.emplace(); });
    const Interruptible interruptible;  // For what Python calls meanwhile.
    parking_at_exit(action);
}

/// As `Interruptible`, with the GIL released.
class WithoutGil {
  public:
    WithoutGil() : scope_([] { with_gil(Interruptible::check_signals); }), state_(PyEval_SaveThread()) {}
    WithoutGil(const WithoutGil&) = delete;
    WithoutGil& operator=(const WithoutGil&) = delete;
    ~WithoutGil() {
        parking_at_exit([&] { PyEval_RestoreThread(state_); });
    }

  private:
    PollScope scope_;
    PyThreadState* state_;
};

}  // namespace libmatching::bindings
