// The sliced layout, which serves every instance. A warp takes either 32 short lists, interleaved
// and one to a lane, or one long list. Both ways a lane reads every 32nd entry, so loads coalesce.
#pragma once

#include "sweep.cuh"

struct alignas(16) Task {
    // Where its entries begin, and how many there are, in levels of 32.
    u32 level, steps;
    // Its first slot.
    u32 slot;
    // Whether the warp shares one list.
    u32 shared;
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

    template <class F> INLINE void each_walk(F run) const {
        live.each_warp_task([&](u32 index) {
            const Task task = tasks[index];
            const u32 slot = task.slot + (task.shared ? 0 : lane());
            const bool alive = live.has(slot), owner = alive && (!task.shared || lane() == 0);
            run(Walk{u64(task.level) * WARP + lane(), alive ? task.steps : 0, task.shared != 0, owner, {slot, index, 0, 0, 0}});
        });
    }

    // Gives the walk's item the sum of the `term` of each entry, and its reciprocal. The whole warp
    // must call it.
    template <class F> INLINE void add_terms(Walk& walk, F term) const {
        // A batch of loads is in flight at once: first the entries, then what they point to.
        constexpr u32 BATCH = 4;
        const u32* next = entries + walk.begin;
        float sum = 0;
        u32 count = 0;
#pragma unroll 1
        for (u32 step = 0; step < walk.steps; step += BATCH, next += BATCH * WARP) {
            u32 slots[BATCH];
            float terms[BATCH];
#pragma unroll
            for (u32 k = 0; k < BATCH; k++) {
                slots[k] = step + k < walk.steps ? once(next + k * WARP) : NO_SLOT;
            }
#pragma unroll
            for (u32 k = 0; k < BATCH; k++) {
                terms[k] = slots[k] == NO_SLOT ? 0 : term(slots[k]);
                count += slots[k] != NO_SLOT;
            }
            sum += (terms[0] + terms[1]) + (terms[2] + terms[3]);
        }
        if (walk.shared) {
            sum = warp_sum(sum);
            count = warp_sum(count);
        }
        walk.item.sum = sum;
        walk.item.reciprocal = count ? 1.0f / count : 0;
    }

    INLINE void add_up(Walk& walk, const float* source) const {
        add_terms(walk, [&](u32 slot) { return __ldg(source + slot); });
    }

    template <class F> INLINE void sweep(const float* source, F visit) const {
        each_walk([&](Walk walk) {
            add_up(walk, source);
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
    INLINE void update_rows(const float* x, float* y, float* saved, F next, const float* beside = nullptr) const {
        row_lists.each_walk([&](Walk walk) {
            Item& row = walk.item;
            const float old = walk.owner ? y[row.slot] : 0;
            if (beside && walk.owner) row.beside = once(&beside[row.slot]);
            if (SUMS == RowSums::Fresh) row_lists.add_up(walk, x);
            if (!walk.owner) return;
            if (SUMS == RowSums::Saved) row.sum = saved[row.slot];
            y[row.slot] = next(row, old);
        });
    }
};

using Sliced = SlicedOver<Lists>;
