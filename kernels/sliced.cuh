// The sliced layout, which serves every instance. A warp takes either 32 short lists, interleaved
// and one to a lane, or one long list. Both ways a lane reads every 32nd entry, so loads coalesce.
#pragma once

#include "sweep.cuh"

constexpr u32 PADDING = 0xffffffff;

struct alignas(16) Task {
    // Where its entries begin. They end where the next task's begin.
    u64 begin;
    // Its first slot.
    u32 slot;
    // Which 32 reciprocals are those of its slice.
    u32 lengths;
};

// One lane's part of a task.
struct Walk {
    u64 begin;
    u32 steps;
    // Whether the warp shares one list.
    bool shared;
    // Whether this lane speaks for a live list.
    bool owner;
    Item item;
};

struct Lists {
    Live live;
    const Task* tasks;
    const u32* entries;
    const float* reciprocals;
    // The long lists are the first tasks.
    u64 long_count;

    template <class F> INLINE void each_walk(F run) const {
        live.each_warp_task([&](u32 index) {
            const Task task = tasks[index];
            const u32 size = tasks[index + 1].begin - task.begin;
            const bool shared = index < long_count;
            const u32 slot = task.slot + (shared ? 0 : lane());
            const bool alive = live.has(slot);
            const u32 steps = alive ? (size + WARP - 1 - lane()) / WARP : 0;
            const float reciprocal = __ldg(&reciprocals[u64(task.lengths) * WARP + slot % WARP]);
            const bool owner = alive && (!shared || lane() == 0);
            run(Walk{task.begin + lane(), steps, shared, owner, {slot, index, 0, reciprocal}});
        });
    }

    // The sum of the `term` of each of a list's entries. The whole warp must call it.
    template <class F> INLINE float sum_of(const Walk& walk, F term) const {
        // A batch of loads is in flight at once: first the entries, then what they point to.
        constexpr u32 BATCH = 4;
        const u32* next = entries + walk.begin;
        float sum = 0;
#pragma unroll 1
        for (u32 step = 0; step < walk.steps; step += BATCH, next += BATCH * WARP) {
            u32 slots[BATCH];
            float terms[BATCH];
#pragma unroll
            for (u32 k = 0; k < BATCH; k++) {
                slots[k] = step + k < walk.steps ? __ldg(next + k * WARP) : PADDING;
            }
#pragma unroll
            for (u32 k = 0; k < BATCH; k++) terms[k] = slots[k] == PADDING ? 0 : term(slots[k]);
            sum += (terms[0] + terms[1]) + (terms[2] + terms[3]);
        }
        return walk.shared ? warp_sum(sum) : sum;
    }

    INLINE float sum(const Walk& walk, const float* source) const {
        return sum_of(walk, [&](u32 slot) { return __ldg(source + slot); });
    }

    template <class F> INLINE void sweep(const float* source, F visit) const {
        each_walk([&](Walk walk) {
            walk.item.sum = sum(walk, source);
            if (walk.owner) visit(walk.item);
        });
    }
};

// It saves the rows' sums that `measure_rows` formed.
template <class ListSet> struct SlicedOver {
    ListSet row_lists;
    ListSet column_lists;

    INLINE const Live& live_rows() const { return row_lists.live; }
    INLINE const Live& live_columns() const { return column_lists.live; }

    template <class F> INLINE void columns(const float* y, const float*, F visit) const {
        column_lists.sweep(y, visit);
    }

    template <class F> INLINE void measure_rows(const float* x, float* saved, F visit) const {
        row_lists.sweep(x, [&](const Item& row) {
            if (saved) saved[row.slot] = row.sum;
            visit(row);
        });
    }

    template <RowSums SUMS, class F>
    INLINE void update_rows(const float* x, float* y, float* saved, F next) const {
        row_lists.each_walk([&](Walk walk) {
            Item& row = walk.item;
            const float old = walk.owner ? y[row.slot] : 0;
            if (SUMS == RowSums::Fresh) row.sum = row_lists.sum(walk, x);
            if (!walk.owner) return;
            if (SUMS == RowSums::Saved) row.sum = saved[row.slot];
            y[row.slot] = next(row, old);
        });
    }
};

using Sliced = SlicedOver<Lists>;
