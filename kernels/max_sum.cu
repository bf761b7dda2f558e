// Max-sum on the loaded matrix. An iteration is `send` and `receive`.
//
// In the sliced layout messages lie beside the rows' entries, where no column's entry points. But a
// row makes just two offers, one to its cheapest column and one to the others. So a column gathers
// the offers of its rows, and damps their sum as they damp each message.
// In the dense layout a cell has three messages, whose line sums are formed as they are sent.

#include "covers.cuh"
#include "layouts.cuh"
#include "pattern.cuh"

struct MaxSumRates {
    float damping, reinforcement;
};

// The two lowest prices in a row, and the column that has the first.
struct alignas(16) Offers {
    float least, second;
    u32 cheapest;

    INLINE void add(float price, u32 column) {
        if (price < least) cheapest = column;
        second = fminf(second, fmaxf(least, price));
        least = fminf(least, price);
    }

    // Lanes may end with different columns where prices tie, but then both offers are the same.
    INLINE void share_with_warp() {
        for (u32 distance = WARP / 2; distance > 0; distance /= 2) {
            const float their_least = __shfl_xor_sync(ALL_LANES, least, distance);
            const float their_second = __shfl_xor_sync(ALL_LANES, second, distance);
            const u32 their_cheapest = __shfl_xor_sync(ALL_LANES, cheapest, distance);
            add(their_least, their_cheapest);
            add(their_second, their_cheapest);
        }
    }

    // What covering the row by another column would cost.
    INLINE float to(u32 column) const { return fmaxf(column == cheapest ? second : least, 0); }
};

struct MaxSumArguments {
    const float* costs;
    float *messages, *beliefs;
    // Only in the sliced layout: each row's offers, and the sum of each column's messages.
    Offers* offers;
    float* received;
    // Only in the dense layout.
    float* line_sums;
    MaxSumRates* rates;
    // The limit on messages and beliefs.
    float limit;
    u32 unused;
};

INLINE float damped(float old, float next, float damping) { return damping * old + (1 - damping) * next; }

INLINE void send_messages(const Sliced& matrix, const MaxSumArguments& on, float damping) {
    const Lists& rows = matrix.row_lists;
    rows.each_walk([&](const Walk& walk) {
        // A row's first entries are loaded together, and stay in registers for the second pass.
        constexpr u32 HELD = 4;
        u32 columns[HELD];
        float messages[HELD];
        const auto at = [&](u32 step) { return walk.begin + u64(step) * WARP; };
#pragma unroll
        for (u32 step = 0; step < HELD; step++) {
            columns[step] = step < walk.steps ? once(&rows.entries[at(step)]) : NO_SLOT;
            messages[step] = step < walk.steps ? on.messages[at(step)] : 0;
        }
        const auto each_message = [&](auto visit) {
#pragma unroll
            for (u32 step = 0; step < HELD; step++) {
                if (columns[step] != NO_SLOT) visit(at(step), messages[step], columns[step]);
            }
#pragma unroll 2
            for (u32 step = HELD; step < walk.steps; step++) {
                const u32 column = __ldg(&rows.entries[at(step)]);
                if (column != NO_SLOT) visit(at(step), on.messages[at(step)], column);
            }
        };
        Offers offers{on.limit, on.limit, NO_SLOT};
        each_message([&](u64, float message, u32 column) { offers.add(message - __ldg(&on.beliefs[column]), column); });
        if (walk.shared) offers.share_with_warp();
        each_message([&](u64 entry, float message, u32 column) {
            on.messages[entry] = damped(message, offers.to(column), damping);
        });
        if (walk.owner) on.offers[walk.item.slot] = offers;
    });
}

template <class F> INLINE void sum_messages(const Sliced& matrix, const MaxSumArguments& on, float damping, F visit) {
    const Lists& columns = matrix.column_lists;
    columns.each_walk([&](Walk walk) {
        Item& column = walk.item;
        columns.add_terms(walk, [&](u32 row) { return Offers(on.offers[row]).to(column.slot); });
        if (!walk.owner) return;
        column.sum = on.received[column.slot] = damped(on.received[column.slot], column.sum, damping);
        visit(column);
    });
}

INLINE void send_messages(const Dense& matrix, const MaxSumArguments& on, float damping) {
    __shared__ TileValues sent[3];
    const u64 cells = u64(matrix.nx) * matrix.ny * matrix.wide_z;
    matrix.each_tile([&](const Dense::Tile& tile) {
        const u32 points = matrix.points_of(tile);
#pragma unroll 2
        for (u32 plane = 0; plane < TILE; plane++) {
            float along_x = 0, along_y = 0, along_z = 0;
            if (points >> plane & 1) {
                float* const message = on.messages + matrix.cell(tile, plane);
                const PerAxis old{message[0], message[cells], message[2 * cells]};
                const PerAxis belief = matrix.lines_through(tile, plane, on.beliefs);
                const PerAxis price{old.x - belief.x, old.y - belief.y, old.z - belief.z};
                const auto offer = [&](float one, float other) { return clamp(fminf(one, other), 0, on.limit); };
                message[0] = along_x = damped(old.x, offer(price.y, price.z), damping);
                message[cells] = along_y = damped(old.y, offer(price.x, price.z), damping);
                message[2 * cells] = along_z = damped(old.z, offer(price.x, price.y), damping);
            }
            sent[0][plane][warp()][lane()] = along_x;
            sent[1][plane][warp()][lane()] = along_y;
            sent[2][plane][warp()][lane()] = along_z;
        }
        __syncthreads();
        matrix.save_sums(tile, sent[0], sent[1], sent[2], on.line_sums);
        __syncthreads();
    });
}

template <class F> INLINE void sum_messages(const Dense& matrix, const MaxSumArguments& on, float, F visit) {
    matrix.columns(nullptr, on.line_sums, visit);
}

struct MaxSumStart {
    const float* matrix_costs;
    float *costs, *beliefs;
    Noise noise;
    float factor;
    u32 unused;
};

KERNEL(max_sum_start, const Order columns, const MaxSumStart on) {
    columns.each([&](u32 column, u32 slot) {
        on.costs[slot] = __ldg(&on.matrix_costs[slot]) * on.factor * on.noise.factor(column);
        on.beliefs[slot] = -on.costs[slot];
    });
}

// The rates are in memory, not in the arguments, so that one graph serves whatever they are.
KERNEL(max_sum_set_rates, const MaxSumRates rates, const MaxSumArguments on) {
    if (is_first_thread()) *on.rates = rates;
}

FOR_EACH_LAYOUT(max_sum_send, MaxSumArguments) { send_messages(matrix, on, on.rates->damping); }

FOR_EACH_LAYOUT(max_sum_receive, MaxSumArguments) {
    const MaxSumRates rates = *on.rates;
    sum_messages(matrix, on, rates.damping, [&](const Item& column) {
        float& belief = on.beliefs[column.slot];
        const float next = column.sum - once(&on.costs[column.slot]) + rates.reinforcement * belief;
        belief = clamp(next, -on.limit, on.limit);
    });
}
