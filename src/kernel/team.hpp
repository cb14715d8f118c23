// Threads that work through a stack of tasks, of which the calling thread is one.
#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>
#include <utility>
#include <vector>

namespace uvpole {

class Team {
public:
    using Task = std::function<void()>;

    // `check` runs now and then in the calling thread, and stops all work if it throws.
    Team(unsigned threads, Task check) : size(threads), check_signals(std::move(check)) {}

    const unsigned size;

    void add(Task task) {
        const std::lock_guard lock(mutex);
        tasks.push_back(std::move(task));
        changed.notify_one();
    }

    // Do all tasks, and those that they add. The first exception ends the others, and is thrown here.
    void finish() {
        std::vector<std::thread> helpers;
        try {
            while (helpers.size() + 1 < size) helpers.emplace_back([this] { work(); });
        } catch (const std::exception&) {  // the system has no more threads, and fewer will do
        }
        work();
        for (auto& helper : helpers) helper.join();
        tasks.clear();
        stopped = false;
        if (error) std::rethrow_exception(std::exchange(error, nullptr));
    }

    // Long loops call this, at least every few milliseconds.
    void poll() {
        if (stopped) throw Stopped{};
        if (std::this_thread::get_id() != caller || Clock::now() < due) return;
        due = Clock::now() + interval;
        try {
            check_signals();
        } catch (...) {  // it has precedence, since an overflow would only start the work again
            const std::lock_guard lock(mutex);
            error = std::current_exception();
            throw;
        }
    }

private:
    using Clock = std::chrono::steady_clock;
    struct Stopped {};
    static constexpr std::chrono::milliseconds interval{50};

    Task check_signals;
    const std::thread::id caller = std::this_thread::get_id();
    Clock::time_point due = Clock::now() + interval;
    std::mutex mutex;
    std::condition_variable changed;
    std::vector<Task> tasks;
    unsigned busy = 0;
    std::atomic<bool> stopped = false;
    std::exception_ptr error;

    void work() {
        // The first use of exceptions in a thread takes memory, so it must come before memory runs out.
        [[maybe_unused]] volatile int in_flight = std::uncaught_exceptions();
        std::unique_lock lock(mutex);
        while (!stopped && (busy || !tasks.empty())) {
            if (tasks.empty()) changed.wait_for(lock, interval);
            Task task;
            if (!tasks.empty()) {
                task = std::move(tasks.back());
                tasks.pop_back();
            }
            ++busy;
            lock.unlock();
            std::exception_ptr thrown;
            try {
                poll();
                if (task) std::exchange(task, nullptr)();
            } catch (...) {
                thrown = std::current_exception();
            }
            lock.lock();
            if (thrown) stopped = true;
            if (!error) error = thrown;
            if (!--busy || stopped) changed.notify_all();
        }
    }
};

}  // namespace uvpole
