// Laying an instance out, and moving vectors between its order and the layout's.

#include "pattern.cuh"
#include "sliced.cuh"

struct Vectors {
    const float* from;
    float* to;
};

KERNEL(layout_scatter, const Order order, const Vectors on) {
    order.each([&](u32 index, u32 slot) {
        if (slot != NO_SLOT) on.to[slot] = __ldg(&on.from[index]);
    });
}

KERNEL(layout_gather, const Order order, const Vectors on) {
    order.each([&](u32 index, u32 slot) { on.to[index] = slot == NO_SLOT ? 0 : __ldg(&on.from[slot]); });
}

// A scan replaces each value by the sum of those before it: `sum_chunks`, and then `scan_chunks`.

struct Values {
    u32* values;
    u64 count;
};

struct Chunks {
    u32* sums;
    // The size is a whole number of blocks.
    u32 count, size;
};

KERNEL(layout_sum_chunks, const Values on, const Chunks chunks) {
    for (u32 chunk = blockIdx.x; chunk < chunks.count; chunk += gridDim.x) {
        u32 sum = 0;
        const u64 first = u64(chunk) * chunks.size;
        for (u64 at = first + threadIdx.x; at < first + chunks.size && at < on.count; at += BLOCK) sum += on.values[at];
        sum = block_prefix(sum).total;
        if (threadIdx.x == 0) chunks.sums[chunk] = sum;
    }
}

KERNEL(layout_scan_chunks, const Values on, const Chunks chunks) {
    for (u32 chunk = blockIdx.x; chunk < chunks.count; chunk += gridDim.x) {
        u32 earlier = 0;
        for (u32 other = threadIdx.x; other < chunk; other += BLOCK) earlier += chunks.sums[other];
        earlier = block_prefix(earlier).total;
        const u64 first = u64(chunk) * chunks.size;
        for (u64 at = first + threadIdx.x; at < first + chunks.size; at += BLOCK) {
            const Prefix prefix = block_prefix(at < on.count ? on.values[at] : 0);
            if (at < on.count) on.values[at] = earlier + prefix.before;
            earlier += prefix.total;
        }
    }
}

// A radix sort of the lists by their first entry, in the upper half of the key, and their last. Each
// bit takes `mark`, a scan and `split`.

struct Sort {
    // Null for the instance's own order.
    const u32* from;
    u32* to;
    // For each place and the end: how many lists before it do not have the bit.
    u32* zeros;
    u64 bit;

    INLINE u32 list(u32 place) const { return from ? __ldg(&from[place]) : place; }
};

KERNEL(layout_mark, const Pattern lists, const Sort on) {
    each_index(lists.count, [&](u32 place) {
        const u32 list = on.list(place), size = lists.size(list);
        const u32 entry = size ? lists.at(list, on.bit < 32 ? size - 1 : 0) : 0;
        on.zeros[place] = ~entry >> on.bit % 32 & 1;
    });
    if (is_first_thread()) on.zeros[lists.count] = 0;
}

KERNEL(layout_split, const Pattern lists, const Sort on) {
    const u32 all = __ldg(&on.zeros[lists.count]);
    each_index(lists.count, [&](u32 place) {
        const u32 before = __ldg(&on.zeros[place]);
        on.to[__ldg(&on.zeros[place + 1]) > before ? before : all + (place - before)] = on.list(place);
    });
}

// The sliced layout: `rank` gives each list its slot, `measure` and two scans place the tasks, `plan`
// writes them, and `fill` their entries.

// Lists are sorted by length within windows of this many, which keeps the padding small.
constexpr u32 WINDOW = 1024;
// Beyond this length, a list keeps a warp busy enough, and would keep a lane too long.
constexpr u32 SHORT = 64;

struct Slicing {
    // The order before `rank`. Null for the instance's own.
    const u32* sequence;
    // The slot of each list, and the list in each slot.
    u32 *slots, *lists;
    // For each slot and the end: the tasks and the levels before it.
    u32 *tasks_before, *levels_before;
    Task* tasks;
    u32 *masks, *entries;
    // The slots of the other side.
    const u32* across;
    // One for each entry of the pattern and of the layout, or null.
    Vectors coefficients;
    u64 task_count;

    // The task that begins at `slot`, if any. The first list of a slice is its longest.
    INLINE bool has_task(const Pattern& pattern, u32 slot, Task& task) const {
        const bool shared = pattern.size(__ldg(&lists[slot / WARP * WARP])) > SHORT;
        const u32 size = pattern.size(__ldg(&lists[slot]));
        task = {0, shared ? (size + WARP - 1) / WARP : size, slot, shared};
        return shared || slot % WARP == 0;
    }
};

KERNEL(layout_rank, const Pattern pattern, const Slicing on) {
    __shared__ u32 sizes[WINDOW];
    for (u64 first = u64(blockIdx.x) * WINDOW; first < pattern.count; first += u64(gridDim.x) * WINDOW) {
        const u32 count = min(pattern.count - u32(first), WINDOW);
        const auto list_at = [&](u32 place) { return on.sequence ? __ldg(&on.sequence[first + place]) : u32(first + place); };
        for (u32 place = threadIdx.x; place < count; place += BLOCK) sizes[place] = pattern.size(list_at(place));
        __syncthreads();
        for (u32 place = threadIdx.x; place < count; place += BLOCK) {
            u32 slot = first + (pattern.starts ? 0 : place);
            const u32 size = sizes[place], compared = pattern.starts ? count : 0;
            for (u32 other = 0; other < compared; other++) slot += sizes[other] + (other < place) > size;
            on.slots[list_at(place)] = slot;
            on.lists[slot] = list_at(place);
        }
        __syncthreads();
    }
}

KERNEL(layout_measure, const Pattern pattern, const Slicing on) {
    each_index(pattern.count, [&](u32 slot) {
        Task task;
        const bool exists = on.has_task(pattern, slot, task);
        on.tasks_before[slot] = exists;
        on.levels_before[slot] = exists ? task.steps : 0;
    });
}

KERNEL(layout_plan, const Pattern pattern, const Slicing on) {
    each_index(pattern.count, [&](u32 slot) {
        Task task;
        if (!on.has_task(pattern, slot, task)) return;
        task.level = __ldg(&on.levels_before[slot]);
        on.tasks[__ldg(&on.tasks_before[slot])] = task;
        if (slot % WARP == 0) on.masks[slot / WARP] = ALL_LANES >> (WARP - min(pattern.count - slot, WARP));
    });
}

KERNEL(layout_fill, const Pattern pattern, const Slicing on) {
    each_index(on.task_count * WARP, [&](u64 thread) {
        const Task task = on.tasks[thread / WARP];
        const u32 slot = task.slot + (task.shared ? 0 : lane());
        const u32 list = slot < pattern.count ? __ldg(&on.lists[slot]) : 0;
        const u32 begin = pattern.begin(list), size = slot < pattern.count ? pattern.size(list) : 0;
        for (u32 step = 0; step < task.steps; step++) {
            const u32 level = task.shared ? step * WARP + lane() : step;
            const u64 entry = u64(task.level + step) * WARP + lane();
            on.entries[entry] = level < size ? __ldg(&on.across[__ldg(&pattern.entries[begin + level])]) : NO_SLOT;
            if (on.coefficients.to) on.coefficients.to[entry] = level < size ? __ldg(&on.coefficients.from[begin + level]) : 0;
        }
    });
}

// The dense layout: the first of the points in a cell takes it in `claim`, `place` counts the cells
// on each line, and `invert` turns the counts into what the sweeps read.

struct Grid {
    // For each line, the coordinate that its points have on the axis before its own.
    const u32* ranks;
    // For each cell, the complement of its first point.
    u32* owners;
    u32 *point_slots, *line_slots, *cell_masks, *line_masks, *counts;
    float* reciprocals;
    u32 ny, wide_y, wide_z;
    // The first slots of the lines along y and z, and the number of all.
    u32 along_y, along_z, line_count;

    struct Point {
        u32 cell, lines[3];
    };

    INLINE Point locate(const Pattern& points, u32 point) const {
        const u32 x = __ldg(&ranks[points.at(point, 1)]), y = __ldg(&ranks[points.at(point, 2)]);
        const u32 z = __ldg(&ranks[points.at(point, 0)]);
        return {(x * ny + y) * wide_z + z, {y * wide_z + z, along_y + x * wide_z + z, along_z + x * wide_y + y}};
    }
};

KERNEL(layout_claim, const Pattern points, const Grid on) {
    each_index(points.count, [&](u32 point) { atomicMax(&on.owners[on.locate(points, point).cell], ~point); });
}

KERNEL(layout_place, const Pattern points, const Grid on) {
    each_index(points.count, [&](u32 point) {
        const Grid::Point place = on.locate(points, point);
        const bool is_first = __ldg(&on.owners[place.cell]) == ~point;
        on.point_slots[point] = is_first ? place.cell : NO_SLOT;
        if (!is_first) return;
        set_bit(on.cell_masks, place.cell);
#pragma unroll
        for (u32 axis = 0; axis < 3; axis++) {
            const u32 slot = place.lines[axis];
            if (atomicAdd(&on.counts[slot], 1) == 0) on.line_slots[points.at(point, axis)] = slot;
        }
    });
}

KERNEL(layout_invert, const Pattern, const Grid on) {
    each_index(on.line_count, [&](u32 slot) {
        const u32 count = __ldg(&on.counts[slot]);
        on.reciprocals[slot] = count ? 1.0f / count : 0;
        if (count) set_bit(on.line_masks, slot);
    });
}
