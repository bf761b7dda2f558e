// What the layouts share. A method is written once, as what it does to one row or column, and a
// layout supplies the sums and walks the memory:
//
//   columns(y, saved, visit)              visits each column with the sum of its rows in `y`
//   measure_rows(x, saved, visit)         visits each row with the sum of its columns in `x`
//   update_rows<sums>(x, y, saved, next)  sets each row of `y` to `next(row, y)`. With a further
//                                         vector `beside`, it starts that one's loads early too
//
// `saved` holds sums that one sweep forms for the next: `columns` needs those of the `update_rows`
// that wrote `y`. Every thread of a launch must call a sweep.
#pragma once

#include "common.cuh"

// A row or column, as a method sees it.
struct Item {
    u32 slot;
    u32 task;
    float sum;
    // One over the number of terms in the sum, or zero.
    float reciprocal;
    // What `update_rows` loaded from `beside`.
    float beside;
};

// Where `update_rows` gets its sums.
enum class RowSums { Fresh, Saved, Unused };

// The rows or the columns that a sweep visits, and the tasks that it divides them into.
struct Live {
    // A bit for each slot.
    const u32* masks;
    // How many tasks are left, and then which. Null for all `task_count` of them.
    u32* tasks;
    // With `tasks`: whether each task was seen to hold a live slot, and what `masks` is to become.
    u32 *busy, *kept;
    u64 task_count;

    INLINE bool has(u32 slot) const { return has_bit(masks, slot); }

    INLINE u32 count() const { return tasks ? __ldg(tasks) : u32(task_count); }
    INLINE u32 task(u32 index) const { return tasks ? __ldg(&tasks[1 + index]) : index; }

    // A block takes neighbouring tasks, since those gather from the same places in its cache.
    template <class F> INLINE void each_warp_task(F run) const {
        const u32 all = count(), length = min(TURNS * WARPS, (all + gridDim.x - 1) / gridDim.x);
#pragma unroll 1
        for (u32 first = blockIdx.x * length; first < all; first += gridDim.x * length) {
#pragma unroll 1
            for (u32 index = first + warp(); index < min(first + length, all); index += WARPS) run(task(index));
        }
    }

    template <class F> INLINE void each_block_task(F run) const {
        const u32 all = count();
#pragma unroll 1
        for (u32 index = blockIdx.x; index < all; index += gridDim.x) run(task(index));
    }
};
