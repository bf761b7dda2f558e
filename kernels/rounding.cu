// Iterative Lagrangean rounding. After an ascent, `price` and `fix` choose columns, `retire` takes
// out the rows that they cover and `prune` the columns left without a row, and `compact` drops the
// tasks that have nothing left to do. The matrix itself never changes.

#include "subgradient.cuh"

struct RoundingState {
    // The bits of the least reduced cost, or of zero if that is more. They order as the floats do.
    u32 threshold;
    u32 rows_left;
};

struct RoundingArguments {
    SubgradientArguments method;
    // A bit for each column.
    u32* fixed;
    RoundingState* state;
};

// Never NaN, so that some column always meets the least of these.
INLINE float excess(const RoundingArguments& on, const Item& column) {
    const float reduced = __ldg(&on.method.costs[column.slot]) - column.sum;
    return reduced > 0 ? reduced : 0;
}

INLINE u32 bit(u64 slot) { return 1u << slot % WARP; }

INLINE void keep_if(bool keep, const Live& live, const Item& item) {
    if (keep) {
        atomicOr(&live.busy[item.task], 1);
    } else {
        atomicAnd(&live.masks[item.slot / WARP], ~bit(item.slot));
    }
}

FOR_EACH_LAYOUT(rounding_price, RoundingArguments) {
    float least = infinity();
    matrix.columns(on.method.y, on.method.saved, [&](const Item& column) {
        least = fminf(least, excess(on, column));
    });
    for (u32 distance = WARP / 2; distance > 0; distance /= 2) {
        least = fminf(least, __shfl_xor_sync(ALL_LANES, least, distance));
    }
    if (lane() == 0) atomicMin(&on.state->threshold, __float_as_uint(least));
}

FOR_EACH_LAYOUT(rounding_fix, RoundingArguments) {
    const float threshold = __uint_as_float(on.state->threshold);
    matrix.columns(on.method.y, on.method.saved, [&](const Item& column) {
        const bool chosen = excess(on, column) <= threshold;
        on.method.x[column.slot] = chosen;
        if (chosen) atomicOr(&on.fixed[column.slot / WARP], bit(column.slot));
    });
}

// Leaves `y` at one in the rows that are left, for `prune` to count, and for ever at zero elsewhere.
FOR_EACH_LAYOUT(rounding_retire, RoundingArguments) {
    const SubgradientArguments& method = on.method;
    Accumulator left;
    matrix.template update_rows<RowSums::Fresh>(method.x, method.y, method.saved, [&](const Item& row, float) {
        const bool uncovered = row.sum == 0;
        keep_if(uncovered, matrix.live_rows(), row);
        left.add(uncovered);
        return float(uncovered);
    });
    method.totals[MULTIPLIERS].deposit(left);
}

FOR_EACH_LAYOUT(rounding_prune, RoundingArguments) {
    matrix.columns(on.method.y, on.method.saved, [&](const Item& column) {
        keep_if(column.sum > 0, matrix.live_columns(), column);
    });
}

// Keeps the busy tasks, in order and in place. One whole block must call it.
INLINE void compact(const Live& live) {
    __shared__ u32 of_warp[WARPS];
    u32* const tasks = live.tasks + 1;
    const u32 count = live.tasks[0];
    u32 kept = 0;
    for (u32 first = 0; first < count; first += BLOCK) {
        const bool exists = first + threadIdx.x < count;
        const u32 task = exists ? tasks[first + threadIdx.x] : 0;
        const bool busy = exists && live.busy[task];
        const u32 busy_lanes = __ballot_sync(ALL_LANES, busy);
        if (lane() == 0) of_warp[warp()] = __popc(busy_lanes);
        __syncthreads();
        u32 place = kept + __popc(busy_lanes & (bit(lane()) - 1));
        for (u32 other = 0; other < WARPS; other++) {
            if (other < warp()) place += of_warp[other];
            kept += of_warp[other];
        }
        if (busy) {
            tasks[place] = task;
            live.busy[task] = 0;
        }
        __syncthreads();
    }
    __syncthreads();
    if (threadIdx.x == 0) live.tasks[0] = kept;
}

// The first block takes the rows, and the last the columns.
FOR_EACH_LAYOUT(rounding_compact, RoundingArguments) {
    if (blockIdx.x == gridDim.x - 1) compact(matrix.live_columns());
    if (blockIdx.x != 0) return;
    compact(matrix.live_rows());
    const double left = on.method.totals[MULTIPLIERS].collect();
    if (threadIdx.x == 0) *on.state = {__float_as_uint(infinity()), u32(left)};
}
