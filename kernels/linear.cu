// The sliced layout with a coefficient for each entry, and the kernels of PDHG and of the
// subgradient method on it. src/device/linear.rs says how any linear program comes to fit them.

#include "covers.cuh"
#include "layouts.cuh"
#include "rules.cuh"

struct WeightedLists {
    Lists pattern;
    // One for each entry.
    const float* coefficients;
    // One for each slot. They take the place of the reciprocal lengths.
    const float* steps;

    template <class F> INLINE void each_walk(F run) const {
        pattern.each_walk([&](Walk walk) {
            walk.item.reciprocal = __ldg(&steps[walk.item.slot]);
            run(walk);
        });
    }

    // The whole warp must call it.
    INLINE void add_up(Walk& walk, const float* source) const {
        float sum = 0;
#pragma unroll 2
        for (u32 step = 0; step < walk.steps; step++) {
            const u64 entry = walk.begin + u64(step) * WARP;
            const u32 slot = __ldg(&pattern.entries[entry]);
            const float coefficient = __ldg(&coefficients[entry]);
            sum += slot == NO_SLOT ? 0 : coefficient * __ldg(source + slot);
        }
        walk.item.sum = walk.shared ? warp_sum(sum) : sum;
    }

    template <class F> INLINE void sweep(const float* source, F visit) const {
        each_walk([&](Walk walk) {
            add_up(walk, source);
            if (walk.owner) visit(walk.item);
        });
    }
};

using Weighted = SlicedOver<WeightedLists>;

#undef FOR_EACH_LAYOUT
#define FOR_EACH_LAYOUT(name, Arguments)                                                   \
    INLINE void name(const Weighted& matrix, const Arguments& on);                         \
    KERNEL(linear_##name, const Weighted matrix, const Arguments on) { name(matrix, on); } \
    INLINE void name(const Weighted& matrix, const Arguments& on)

// Each file has its own names for the totals.
namespace pdhg {
#include "pdhg.cu"
}

namespace subgradient {
#include "subgradient.cu"
}
