// Events, which the back end uses only to sleep until a stream is done.
#include "state.h"

CUresult cuEventCreate(CUevent* event, unsigned flags) {
    ENTER(true);
    REQUIRE(flags == (CU_EVENT_BLOCKING_SYNC | CU_EVENT_DISABLE_TIMING), CUDA_ERROR_INVALID_VALUE);
    auto created = std::make_unique<CUevent_st>();
    *event = created.get();
    current->events[*event] = std::move(created);
    return CUDA_SUCCESS;
}

// The event covers only the work that is queued by now.
CUresult cuEventRecord(CUevent event, CUstream stream) {
    ENTER(true);
    REQUIRE(current->events.contains(event) && current->streams.contains(stream), CUDA_ERROR_INVALID_HANDLE);
    *event = {stream, stream->queue.size()};
    return CUDA_SUCCESS;
}

CUresult cuEventSynchronize(CUevent event) {
    ENTER(true);
    REQUIRE(current->events.contains(event) && current->streams.contains(event->stream), CUDA_ERROR_INVALID_HANDLE);
    REQUIRE(event->stream->queue.size() <= event->covered, CUDA_ERROR_INVALID_VALUE);
    event->covered = 0;
    count("waits");
    call.last_until(event->stream->done);
    drain(event->stream);
    return current->fatal;
}

CUresult cuEventDestroy(CUevent event) {
    ENTER_RELEASE(true);
    REQUIRE(current->events.erase(event), CUDA_ERROR_INVALID_HANDLE);
    return outcome;
}
