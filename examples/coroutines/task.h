// A coroutine that starts when it is awaited, and an event loop to run it.
#pragma once
#include <coroutine>
#include <deque>
#include <exception>
#include <utility>

template <typename T> class Task {
public:
  struct promise_type;
  using Handle = std::coroutine_handle<promise_type>;

  struct promise_type {
    // The coroutine that awaits this one. debug/coroutines.ts follows it.
    std::coroutine_handle<> continuation;
    T result{};

    Task get_return_object() { return Task(Handle::from_promise(*this)); }
    std::suspend_always initial_suspend() { return {}; }
    void return_value(T value) { result = std::move(value); }
    void unhandled_exception() { std::terminate(); }

    auto final_suspend() noexcept {
      struct ResumeContinuation : std::suspend_always {
        std::coroutine_handle<> await_suspend(Handle done) noexcept {
          auto next = done.promise().continuation;
          return next ? next : std::noop_coroutine();
        }
      };
      return ResumeContinuation{};
    }
  };

  Task(Task &&other) : handle(std::exchange(other.handle, {})) {}
  ~Task() {
    if (handle) handle.destroy();
  }

  bool await_ready() { return false; }
  Handle await_suspend(std::coroutine_handle<> caller) {
    handle.promise().continuation = caller;
    return handle;
  }
  T await_resume() { return std::move(handle.promise().result); }

  Handle handle;

private:
  explicit Task(Handle handle) : handle(handle) {}
};

class Loop {
public:
  // Stands for input and output: the coroutine goes on later, called by the loop and not by its awaiter.
  auto later() {
    struct Later : std::suspend_always {
      Loop &loop;
      void await_suspend(std::coroutine_handle<> waiting) { loop.ready.push_back(waiting); }
    };
    return Later{{}, *this};
  }

  template <typename T> T run(Task<T> task) {
    for (ready.push_back(task.handle); !ready.empty(); ready.pop_front()) ready.front().resume();
    return task.await_resume();
  }

private:
  std::deque<std::coroutine_handle<>> ready;
};
