// Letting other Python threads run, and Ctrl-C through.
#pragma once

#include <nanobind/nanobind.h>

#include <chrono>
#include <exception>
#include <limits>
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

/// As `Interruptible`, with the GIL released.
class WithoutGil {
  public:
    WithoutGil()
        : scope_([] { with_gil(Interruptible::check_signals); }),
          outer_(std::exchange(released, PyEval_SaveThread())) {}
    WithoutGil(const WithoutGil&) = delete;
    WithoutGil& operator=(const WithoutGil&) = delete;
    ~WithoutGil() {
        parking_at_exit([&] { PyEval_RestoreThread(std::exchange(released, outer_)); });
    }

    /// Holds the GIL for the length of `action`, on the thread that released it or on one of the library's own.
    template <class Action>
    static void with_gil(Action action) {
        struct Held {
            Held() {
                // An exiting Python can no longer look a thread's state up, but knows what to do with a saved one.
                parking_at_exit(
                    [&] { state != nullptr ? PyEval_RestoreThread(state) : void(acquired = PyGILState_Ensure()); });
            }
            ~Held() { state != nullptr ? void(released = PyEval_SaveThread()) : PyGILState_Release(acquired); }
            PyThreadState* state = std::exchange(released, nullptr);
            PyGILState_STATE acquired{};  ///< Not nanobind's guard, which is `noexcept` and so would end the process.
        } const held;
        const Interruptible interruptible;  // For what Python calls meanwhile.
        parking_at_exit(action);
    }

  private:
    static inline thread_local PyThreadState* released = nullptr;

    PollScope scope_;
    PyThreadState* outer_;
};

}  // namespace libmatching::bindings
