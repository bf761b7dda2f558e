// Iterative Lagrangean rounding. After an ascent, `price` and `rank` give each column its merit, a
// `count` for each bit finds the least merit that is good enough, and `fix` chooses. Then `retire`
// takes out the covered rows and `prune` the columns left without a row, and `compact` drops the
// tasks that have nothing left to do. The matrix itself never changes.

#include "pattern.cuh"
#include "subgradient.cuh"

struct RoundingState {
    u32 rows_left;
    // How many columns to fix, and how many reach the threshold if it has each bit.
    u32 wanted;
    u32 counts[MERIT_BITS];

    // The bits from `lowest` up.
    INLINE u32 threshold(u32 lowest) const {
        u32 bits = 0;
        for (u32 bit = lowest; bit < MERIT_BITS; bit++) bits |= u32(counts[bit] >= wanted) << bit;
        return bits;
    }
};

struct RoundingArguments {
    SubgradientArguments method;
    // For each column of the instance: its merit, or zero if it has no row left; and a bit.
    u32 *merits, *fixed;
    const u32* live_columns;
    RoundingState* state;
    double share;
    u64 bit;
};

INLINE void keep_if(bool keep, const Live& live, const Item& item) {
    if (keep) {
        atomicOr(&live.busy[item.task], 1);
    } else {
        atomicAnd(&live.kept[item.slot / WARP], ~(1u << item.slot % WARP));
    }
}

// Leaves the reduced costs in `x`.
FOR_EACH_LAYOUT(rounding_price, RoundingArguments) {
    matrix.columns(on.method.y, on.method.saved, [&](const Item& column) {
        on.method.x[column.slot] = __ldg(&on.method.costs[column.slot]) - column.sum;
    });
}

KERNEL(rounding_rank, const Order columns, const RoundingArguments on) {
    const SubgradientArguments& method = on.method;
    Accumulator means;
    columns.each([&](u32 column, u32 slot) {
        on.merits[column] = has_bit(on.live_columns, slot) ? merit(column, method.means[slot], method.x[slot]) : 0;
        means.add(method.means[slot]);
        method.means[slot] = 0;
    });
    method.totals[GAIN].deposit(means);
    if (!is_last_block(method.arrivals)) return;
    const double sum = method.totals[GAIN].collect();
    if (threadIdx.x == 0) on.state->wanted = max(u32(ceil(on.share * sum)), 1u);
    if (threadIdx.x < MERIT_BITS) on.state->counts[threadIdx.x] = 0;
}

KERNEL(rounding_count, const Order columns, const RoundingArguments on) {
    const u32 candidate = on.state->threshold(on.bit + 1) | 1u << on.bit;
    u32 count = 0;
    each_index(columns.count, [&](u32 column) { count += __ldg(&on.merits[column]) >= candidate; });
    count = warp_sum(count);
    if (lane() == 0) atomicAdd(&on.state->counts[on.bit], count);
}

KERNEL(rounding_fix, const Order columns, const RoundingArguments on) {
    const u32 threshold = max(min(on.state->threshold(0), SURE), 1u);
    columns.each([&](u32 column, u32 slot) {
        const bool chosen = __ldg(&on.merits[column]) >= threshold;
        on.method.x[slot] = chosen;
        if (chosen) set_bit(on.fixed, column);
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
    u32* const tasks = live.tasks + 1;
    const u32 count = live.tasks[0];
    u32 kept = 0;
    for (u32 first = 0; first < count; first += BLOCK) {
        const bool exists = first + threadIdx.x < count;
        const u32 task = exists ? tasks[first + threadIdx.x] : 0;
        const bool busy = exists && live.busy[task];
        const Prefix prefix = block_prefix(busy);
        if (busy) {
            tasks[kept + prefix.before] = task;
            live.busy[task] = 0;
        }
        kept += prefix.total;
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
    if (threadIdx.x == 0) on.state->rows_left = left;
}
