// The state of the subgradient method, which rounding works on too.
#pragma once

#include "covers.cuh"
#include "layouts.cuh"
#include "rules.cuh"

struct SubgradientState {
    StepRule rule;
    float step;
    u32 improved;
};

struct SubgradientArguments {
    const float* costs;
    float *x, *y, *best, *saved;
    // The running mean of `x`, or null.
    float* means;
    SubgradientState* state;
    Total* totals;
    u32* arrivals;
};

enum SubgradientTotal { MULTIPLIERS, GAIN, NORM };
