// Where a leaped draw finds its row's tables, and leaves its steps. The structs are
// mirrored in ../leap/method.go.
#pragma once
#include "draw.cuh"
#include "leap_tables.cuh"

// Setting has the places of a row's tables. Its spans already count from the start of all rows' arrays.
struct Setting {
    u32 people, plan, factors;
};

// Survey is all that the host reads between launches. It starts as zeros.
struct Survey {
    u32 finished;
    u32 longest;  // the most steps of any draw that was still running after a launch
};

DEVICE StepCounts* next_step(const Series& series, const Progress& progress) { return global<StepCounts>(series.address) + progress.steps; }

DEVICE void report(const Progress& progress, Series* series, Survey* survey, Status* status) {
    if (progress.status == running) {
        if (progress.steps > peek(&survey->longest)) atomic_max(&survey->longest, progress.steps);
        return;
    }
    series->steps = progress.steps;
    series->ending = progress.status == ended ? Ending::over : Ending::cut_off;
    atomic_add(&survey->finished, 1);
    atomic_add(&status->steps, u64(progress.steps));
}
