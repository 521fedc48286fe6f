// The border between the searches, which throw, and their C callers, which take status codes.
#ifndef ABCD_STATUS_HPP
#define ABCD_STATUS_HPP

#include <new>
#include <stdexcept>

#include "runtime/job.h"

namespace abcd {

struct Stopped {};

// Asks the job whether to stop, but reads the clock only after enough work to hide its cost.
class Watch {
   public:
    explicit Watch(abcd_job *job) : job_(job) {}
    void worked(size_t operations) {
        if ((operations_ += operations) < 100000) return;
        operations_ = 0;
        if (abcd_job_stopped(job_)) throw Stopped{};
    }

   private:
    abcd_job *job_;
    size_t operations_ = 0;
};

template <class Body>
int status_of(Body body) {
    try {
        body();
        return ABCD_OK;
    } catch (const Stopped &) {
        return ABCD_STOPPED;
    } catch (const std::bad_alloc &) {
        return ABCD_NO_MEMORY;
    } catch (const std::length_error &) {
        return ABCD_NO_MEMORY;
    }
}

} // namespace abcd
#endif
