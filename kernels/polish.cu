// Polishing multipliers, as `Pdhg::polished` in src/device/matrix.rs describes it. `rows` and
// `columns` take turns.

#include "layouts.cuh"

// What the rows do in a turn.
enum Turn { STAY, LOWER, RAISE };

struct PolishArguments {
    const float* costs;
    float *y, *terms, *saved;
    // Of the multipliers, and of what the columns gain.
    Total* totals;
    double* bound;
    u32* arrivals;
    u64 turn;
};

FOR_EACH_LAYOUT(polish_rows, PolishArguments) {
    Accumulator multipliers;
    matrix.template update_rows<RowSums::Fresh>(on.terms, on.y, on.saved, [&](const Item& row, float y) {
        const float norm = sqrtf(sqrtf(row.sum));
        if (on.turn == LOWER) y *= fmaxf(1 - norm, 0);
        if (on.turn == RAISE && row.reciprocal > 0) y += 1 / norm;
        multipliers.add(y);
        return y;
    });
    on.totals[0].deposit(multipliers);
}

// Evaluates `y`, and forms the terms for the rows' next turn, which is the one named.
FOR_EACH_LAYOUT(polish_columns, PolishArguments) {
    Accumulator gain;
    matrix.columns(on.y, on.saved, [&](const Item& column) {
        const float slack = __ldg(&on.costs[column.slot]) - column.sum;
        const float excess = slack < 0 ? slack / column.sum : 0;
        const float root = on.turn == RAISE ? 1 / fmaxf(slack * column.reciprocal, 0) : excess;
        on.terms[column.slot] = (root * root) * (root * root);
        gain.add(fminf(slack, 0));
    });
    on.totals[1].deposit(gain);
    if (!is_last_block(on.arrivals)) return;
    const double multipliers = on.totals[0].collect(), gains = on.totals[1].collect();
    if (threadIdx.x == 0) *on.bound = multipliers + gains;
}
