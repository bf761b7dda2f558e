// A pool of search tree nodes. A block takes a batch of them, which share a matrix, and runs all its
// epochs. Neighbouring threads have neighbouring lanes, so each entry of the matrix is one coalesced
// read. A block that is done takes the next batch.

#include "common.cuh"

constexpr u32 LANES = 16;
// The threads of one lane, which share its rows and columns among them.
constexpr u32 GROUPS = BLOCK / LANES;

struct BatchColumn {
    float cost, start, step, weight;
    // A bit for each lane that leaves it out, and above those for each that takes it.
    u32 fixed;
};

struct BatchRow {
    float rhs, step, least, most;
};

struct Epochs {
    u32 iterations, least, most;
    float start, cutoff, pace;
};

// Where a batch is in the arrays of the pool.
struct BatchHeader {
    u32 by_column, by_row, first_column, first_row;
    u32 columns, rows;
    // One for each row, and then for any side row.
    u32 multipliers;
    u32 lanes;
    Epochs epochs;
};

struct Batches {
    const BatchHeader* headers;
    // Each pattern is a table of starts, then the entries.
    const u32* patterns;
    const BatchColumn* columns;
    const BatchRow* rows;
    // For each lane of each batch its fractions and then its shifts, at the last restart.
    float* anchors;
    u64 count;
};

struct Advance {
    // As the anchors: the reflected fractions and the current shifts.
    float* moving;
    // For each batch the estimate of each lane, and then the number of epochs.
    float* results;
    // How many batches have been taken. It starts at zero.
    u32* taken;
};

struct Gather {
    // For each point its batch, its lane, and where it goes.
    const u32* wanted;
    float* points;
    u64 count;
};

// The values of one lane.
struct Strided {
    float* first;

    INLINE float& operator[](u32 index) const { return first[u64(index) * LANES]; }
};

INLINE Strided lane_of(float* vectors, const BatchHeader& header, u32 lane) {
    return {vectors + (u64(header.first_column) + header.first_row) * LANES + lane};
}

INLINE float list_sum(const u32* pattern, u32 count, u32 list, Strided values) {
    const u32* entries = pattern + count + 1;
    const u32 end = __ldg(&pattern[list + 1]);
    float sum = 0;
#pragma unroll 2
    for (u32 entry = __ldg(&pattern[list]); entry < end; entry++) sum += values[__ldg(&entries[entry])];
    return sum;
}

// The sum over the threads of a lane, in all of them. The whole block must call it.
INLINE float lane_sum(float value) {
    __shared__ float parts[BLOCK];
    parts[threadIdx.x] = value;
    __syncthreads();
    float sum = 0;
    for (u32 group = 0; group < GROUPS; group++) sum += parts[group * LANES + threadIdx.x % LANES];
    __syncthreads();
    return sum;
}

// What one thread does of one node. Where that is not `live`, it only keeps to the barriers.
struct Node {
    const u32 *by_column, *by_row;
    const BatchColumn* column_numbers;
    const BatchRow* row_numbers;
    u32 columns, rows, multipliers;
    Strided x_anchor, reflected, y_anchor, y;
    bool is_live;

    INLINE u32 first() const { return is_live ? threadIdx.x / LANES : NO_SLOT; }

    INLINE float unless_fixed(u32 column, float fraction) const {
        const u32 fixed = column_numbers[column].fixed >> threadIdx.x % LANES;
        return fixed & 1 ? 0 : fixed >> LANES & 1 ? 1 : fraction;
    }

    INLINE float reduced_cost(u32 column) const {
        const float weighed = multipliers > rows ? column_numbers[column].weight * y[rows] : 0;
        return column_numbers[column].cost - list_sum(by_column, columns, column, y) - weighed;
    }

    INLINE void start() const {
        for (u32 column = first(); column < columns; column += GROUPS) {
            x_anchor[column] = reflected[column] = column_numbers[column].start;
        }
        for (u32 row = first(); row < multipliers; row += GROUPS) y_anchor[row] = y[row] = 0;
        __syncthreads();
    }

    // Iteration `k` since the restart, from 1. The last one leaves its result in the anchors.
    INLINE void iterate(u32 k, bool is_last) const {
        const float last_anchor_share = 1.0f / k, anchor_share = 1.0f / (k + 1);
        float activity = 0;
        for (u32 column = first(); column < columns; column += GROUPS) {
            const float old = reflected[column] + (x_anchor[column] - reflected[column]) * last_anchor_share;
            const float next = unless_fixed(column, clamp(old - column_numbers[column].step * reduced_cost(column), 0, 1));
            reflected[column] = 2 * next - old;
            activity += column_numbers[column].weight * (2 * next - old);
            if (is_last) x_anchor[column] = next;
        }
        __syncthreads();
        if (multipliers > rows) activity = lane_sum(activity);
        for (u32 row = first(); row < multipliers; row += GROUPS) {
            const BatchRow numbers = row_numbers[row];
            const float sum = row < rows ? list_sum(by_row, rows, row, reflected) : activity;
            const float next = clamp(y[row] + numbers.step * (numbers.rhs - sum), numbers.least, numbers.most);
            const float reflection = 2 * next - y[row];
            y[row] = is_last ? next : reflection + (y_anchor[row] - reflection) * anchor_share;
            if (is_last) y_anchor[row] = next;
        }
        __syncthreads();
    }

    INLINE float estimate() const {
        float sum = 0;
        for (u32 row = first(); row < multipliers; row += GROUPS) sum += y[row] * row_numbers[row].rhs;
        for (u32 column = first(); column < columns; column += GROUPS) {
            const float reduced = reduced_cost(column);
            sum += reduced * unless_fixed(column, reduced < 0);
        }
        return lane_sum(sum);
    }
};

// A bit for each pair of siblings that `lanes` has one of.
INLINE u32 pairs(u32 lanes) { return (lanes | lanes >> 1) & 0x5555; }

INLINE void bound(const Batches& batches, const Advance& advance, u32 batch) {
    const BatchHeader header = batches.headers[batch];
    const Epochs epochs = header.epochs;
    const u32 own = threadIdx.x % LANES;
    const Strided anchors = lane_of(batches.anchors, header, own), moving = lane_of(advance.moving, header, own);
    Node node{batches.patterns + header.by_column, batches.patterns + header.by_row,
              batches.columns + header.first_column, batches.rows + header.first_row,
              header.columns, header.rows, header.multipliers,
              anchors, moving, {&anchors[header.columns]}, {&moving[header.columns]},
              bool(header.lanes >> own & 1)};
    node.start();
    float estimate = epochs.start;
    u32 done = 0;
    for (bool goes_on = true; goes_on;) {
        for (u32 k = 1; k <= epochs.iterations; k++) node.iterate(k, k == epochs.iterations);
        const float before = estimate, after = node.estimate();
        if (node.is_live) estimate = after;
        node.is_live &= estimate <= epochs.cutoff;
        const bool is_promising = node.is_live && fabsf(estimate - before) > epochs.pace * (epochs.cutoff - estimate);
        const u32 votes = warp_sum<LANES>((u32(node.is_live) | u32(is_promising) << LANES) << own);
        done++;
        goes_on = pairs(votes & 0xffff) == pairs(header.lanes) && done < epochs.most
            && (done < epochs.least || votes >> LANES);
    }
    if (threadIdx.x <= LANES) advance.results[batch * (LANES + 1) + threadIdx.x] = threadIdx.x < LANES ? estimate : done;
}

KERNEL(nodes_advance, const Batches batches, const Advance advance) {
    __shared__ u32 next;
    while (true) {
        if (threadIdx.x == 0) next = atomicAdd(advance.taken, 1u);
        __syncthreads();
        const u32 batch = next;
        if (batch >= batches.count) return;
        bound(batches, advance, batch);
    }
}

KERNEL(nodes_gather, const Batches batches, const Gather gather) {
    for (u32 point = blockIdx.x; point < gather.count; point += gridDim.x) {
        const u32* wanted = gather.wanted + 3 * point;
        const BatchHeader& header = batches.headers[wanted[0]];
        const Strided values = lane_of(batches.anchors, header, wanted[1]);
        for (u32 index = threadIdx.x; index < header.columns + header.multipliers; index += BLOCK) {
            gather.points[wanted[2] + index] = values[index];
        }
    }
}
