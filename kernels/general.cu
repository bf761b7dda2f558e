// PDHG on a general standard form, in the sliced layout: each row has its own right side and range
// of multipliers, and there may be a side row.

#include "layouts.cuh"
#include "rules.cuh"

#undef FOR_EACH_LAYOUT
#define FOR_EACH_LAYOUT(name, Arguments)                                                  \
    INLINE void name(const Sliced& matrix, const Arguments& on);                          \
    KERNEL(general_##name, const Sliced matrix, const Arguments on) { name(matrix, on); } \
    INLINE void name(const Sliced& matrix, const Arguments& on)

#define IS_GENERAL true

namespace general {
#include "pdhg.cu"
}
