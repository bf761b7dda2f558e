// Batches of search tree nodes. A block takes a node, and runs many of its iterations in one launch.

#include "common.cuh"

// What the nodes share. Lists are a table of starts, then the entries.
struct NodeMatrix {
    const u32 *by_column, *by_row;
    // For each column its cost, step and weight in the side row, and then for each multiplier its
    // right side, step and range.
    const float* numbers;
    // For each column, a bit for each node that leaves it out, and for each that takes it.
    const u32* fixed;
    u32 columns, rows;
    // One for each row, and then for any side row.
    u64 multipliers;
};

struct NodeState {
    // For each node its fractions and then its shifts, at the last restart.
    float* anchors;
    // Likewise its reflected fractions and its current shifts.
    float* moving;
    float* bounds;
    u32 nodes;
    // This launch runs the iterations from `first` to `last`, of so many since the restart.
    u32 first, last, iterations;
    u64 retired;
};

INLINE float list_sum(const u32* lists, u32 count, u32 list, const float* values) {
    const u32* entries = lists + count + 1;
    const u32 end = __ldg(&lists[list + 1]);
    float sum = 0;
#pragma unroll 2
    for (u32 entry = __ldg(&lists[list]); entry < end; entry++) sum += values[__ldg(&entries[entry])];
    return sum;
}

// `fraction`, unless `node` fixes `column`.
INLINE float unless_fixed(const NodeMatrix& matrix, u32 node, u64 column, float fraction) {
    if (__ldg(&matrix.fixed[2 * column]) >> node & 1) return 0;
    return __ldg(&matrix.fixed[2 * column + 1]) >> node & 1 ? 1 : fraction;
}

KERNEL(nodes_advance, const NodeMatrix matrix, const NodeState state) {
    const u32 columns = matrix.columns, rows = matrix.rows;
    const bool has_side = matrix.multipliers > rows;
    const float* row_numbers = matrix.numbers + 3 * u64(columns);
    for (u32 node = blockIdx.x; node < state.nodes; node += gridDim.x) {
        if (state.retired >> node & 1) continue;
        const u64 offset = node * (columns + matrix.multipliers);
        float *x_anchor = state.anchors + offset, *y_anchor = x_anchor + columns;
        float *reflected = state.moving + offset, *y = reflected + columns;
        const auto reduced_cost = [&](u32 column) {
            const float* numbers = matrix.numbers + 3 * u64(column);
            const float weighed = has_side ? numbers[2] * y[rows] : 0;
            return numbers[0] - list_sum(matrix.by_column, columns, column, y) - weighed;
        };

        for (u32 k = state.first; k <= state.last; k++) {
            const bool is_last = k == state.iterations;
            const float last_anchor_share = 1.0f / k, anchor_share = 1.0f / (k + 1);
            Accumulator activity;
            for (u32 column = threadIdx.x; column < columns; column += BLOCK) {
                const float* numbers = matrix.numbers + 3 * u64(column);
                const float old = reflected[column] + (x_anchor[column] - reflected[column]) * last_anchor_share;
                const float next = unless_fixed(matrix, node, column, clamp(old - numbers[1] * reduced_cost(column), 0, 1));
                reflected[column] = 2 * next - old;
                activity.add(numbers[2] * (2 * next - old));
                if (is_last) x_anchor[column] = next;
            }
            __syncthreads();
            const auto dual_step = [&](u32 row, float sum) {
                const float* numbers = row_numbers + 4 * u64(row);
                const float next = clamp(y[row] + numbers[1] * (numbers[0] - sum), numbers[2], numbers[3]);
                const float reflection = 2 * next - y[row];
                y[row] = is_last ? next : reflection + (y_anchor[row] - reflection) * anchor_share;
                if (is_last) y_anchor[row] = next;
            };
            if (has_side) {
                const double sum = block_sum(activity.value());
                if (threadIdx.x == 0) dual_step(rows, sum);
            }
            for (u32 row = threadIdx.x; row < rows; row += BLOCK) {
                dual_step(row, list_sum(matrix.by_row, rows, row, reflected));
            }
            __syncthreads();
        }

        if (state.last < state.iterations) continue;
        Accumulator bound;
        for (u32 row = threadIdx.x; row < matrix.multipliers; row += BLOCK) {
            bound.add(y[row] * row_numbers[4 * u64(row)]);
        }
        for (u32 column = threadIdx.x; column < columns; column += BLOCK) {
            const float reduced = reduced_cost(column);
            bound.add(reduced * unless_fixed(matrix, node, column, reduced < 0));
        }
        const double total = block_sum(bound.value());
        if (threadIdx.x == 0) state.bounds[node] = total;
    }
}
