// The scalar decisions of src/device/rules.rs, which explains them and supplies the constants.
// One thread takes them, so that no iteration waits for the host.
#pragma once

#include "common.cuh"

struct StepRule {
    double best;
    double target;
    double step_factor;
    u32 patience;
    u32 failures;

    INLINE double step(double bound, double norm) {
        const double length = norm == 0 ? 0 : step_factor * fmax(target - bound, 0.0) / norm;
        failures = bound > best ? 0 : failures + 1;
        best = fmax(best, bound);
        if (failures == patience) {
            step_factor /= 2;
            failures = 0;
        }
        return length;
    }
};

struct Distance {
    double primal, dual;
};

struct RestartConstants {
    double step, sufficient, necessary, artificial, smoothing, max_rebalance, max_weight;
};

struct RestartRule {
    double weight;
    double error_at_restart;
    double last_error;
    // The iterations before the last restart.
    double earlier;

    INLINE double error(Distance step) const { return sqrt(weight * step.primal + step.dual / weight); }

    INLINE bool restarts(const RestartConstants& k, u32 since_restart, Distance step, Distance from_anchor) {
        const double now = error(step);
        const bool restart = now <= k.sufficient * error_at_restart
            || (now <= k.necessary * error_at_restart && now > last_error)
            || since_restart >= k.artificial * (earlier + since_restart);
        if (restart) {
            const float imbalance = sqrt(from_anchor.dual / from_anchor.primal) / weight;
            if (!isnan(imbalance)) {
                weight *= clamp(powf(imbalance, k.smoothing), 1 / k.max_rebalance, k.max_rebalance);
                weight = fmin(fmax(weight, 1 / k.max_weight), k.max_weight);
            }
            earlier += since_restart;
        }
        last_error = error(step);
        if (restart) error_at_restart = last_error;
        return restart;
    }
};

struct SideMultiplier {
    double current, anchor, checked, last_step, best;
    double capacity, step, most;

    INLINE double squared(double distance) const { return step > 0 ? distance * distance / step : 0; }

    INLINE void advance(double activity, float sigma, float anchor_share) {
        checked = fmin(current + sigma * step * (capacity - activity), most);
        last_step = squared(checked - current);
        const double reflected = 2 * checked - current;
        current = reflected + (anchor - reflected) * anchor_share;
    }

    INLINE double violation(double activity) const { return fabs(fmin(capacity - activity, most)); }
};
