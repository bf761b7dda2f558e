// The subgradient method. An iteration is `select`, `measure` and `step`.

#include "subgradient.cuh"

struct StartArguments {
    SubgradientArguments method;
    StepRule rule;
};

// Goes back to the best multipliers, with a new schedule.
FOR_EACH_LAYOUT(subgradient_start, StartArguments) {
    const SubgradientArguments& method = on.method;
    Accumulator multipliers;
    matrix.template update_rows<RowSums::Unused>(nullptr, method.y, method.saved, [&](const Item& row, float) {
        multipliers.add(method.best[row.slot]);
        return method.best[row.slot];
    });
    method.totals[MULTIPLIERS].deposit(multipliers);
    if (is_first_thread()) method.state->rule = on.rule;
}

FOR_EACH_LAYOUT(subgradient_select, SubgradientArguments) {
    Accumulator gain;
    matrix.columns(on.y, on.saved, [&](const Item& column) {
        const float reduced = __ldg(&on.costs[column.slot]) - column.sum;
        on.x[column.slot] = reduced <= 0;
        if (on.means) on.means[column.slot] += ((reduced <= 0) - on.means[column.slot]) * MEAN_WEIGHT;
        gain.add(fminf(reduced, 0));
    });
    on.totals[GAIN].deposit(gain);
}

// Measures the subgradient, and sizes the step.
FOR_EACH_LAYOUT(subgradient_measure, SubgradientArguments) {
    Accumulator squares;
    matrix.measure_rows(on.x, on.saved, [&](const Item& row) { squares.add((1 - row.sum) * (1 - row.sum)); });
    on.totals[NORM].deposit(squares);
    if (!is_last_block(on.arrivals)) return;

    const double multipliers = on.totals[MULTIPLIERS].collect();
    const double bound = multipliers + on.totals[GAIN].collect();
    const double norm = on.totals[NORM].collect();
    if (threadIdx.x == 0) {
        on.state->improved = bound > on.state->rule.best;
        on.state->step = on.state->rule.step(bound, norm);
    }
}

FOR_EACH_LAYOUT(subgradient_step, SubgradientArguments) {
    const float step = on.state->step;
    const bool improved = on.state->improved;
    Accumulator multipliers;
    matrix.template update_rows<RowSums::Saved>(on.x, on.y, on.saved, [&](const Item& row, float old) {
        if (improved) on.best[row.slot] = old;
        const float next = fmaxf(old + (1 - row.sum) * step, 0);
        multipliers.add(next);
        return next;
    });
    on.totals[MULTIPLIERS].deposit(multipliers);
}
