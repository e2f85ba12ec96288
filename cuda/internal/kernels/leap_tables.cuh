// A simulation.LeapPlan as flat arrays, and an outbreak's state between launches.
// The structs are mirrored in ../leap/tables.go.
#pragma once
#include "leap_binomial.cuh"

constexpr u32 lanes = 32, max_classes = 32, max_levels = 16;

// Span is a range of one of the arrays.
struct Span {
    u32 start, count;
};

struct Exit {
    Chance chance;
    u32 lag, level;
};

struct Class {
    Chance chance;
    double within;
    Span changes, exits;
};

struct Cohort {
    Span edges, classes;
};

// Ring is a power of two words of an outbreak's scratch, indexed by leap.
struct Ring {
    u32 start, mask;
};

struct Pools {
    u32 levels;
    Ring rings[max_levels];
};

struct Share {
    Chance chance;
    u64 rest;
};

// Wait has no pools unless latent periods vary.
struct Wait {
    Share now, long_wait, prompt, soon[lanes];
    Span late, initial;
    u32 rows;  // in scratch: those with a short wait by lane, then those with a long one
    Pools pools;
};

struct Factor {
    u64 start;
    double factor;
};

struct LeapPlan {
    i64 population, initial, few;
    double unit, within, dispersion, grains;
    u64 substeps, infected;
    u32 reach, eager;
    u32 scratch_words;  // the members of each class by lane, then the rings and the wait's rows
    Cohort first, later;
    Ring contacts, changes;
    Pools pools;
    Wait wait;
};

enum State : u32 { running, ended, cut_off };

// Progress starts from zero, but for its stream and its first factor.
struct Progress {
    u64 stream, leap;
    i64 susceptible, rate, infected;
    i64 infections, recoveries;  // in the step under way
    u64 leaps_in_step, next_factor;
    u32 followed, leaped;
    u32 steps, status;
};

struct StepCounts {
    i64 infections, recoveries;
};
