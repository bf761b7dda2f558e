//! Limited-memory BFGS.

use std::collections::VecDeque;

use ndarray::Array1;

use crate::model::Run;

pub(super) struct Descent {
    /// How often it evaluated.
    pub(super) calls: u32,
    /// How far the value fell in the second half of the steps.
    pub(super) late_gain: f64,
}

/// Takes up to `steps` steps from `point`. `evaluate` returns a value and writes its gradient, and
/// its last call is at the point where the descent ends.
pub(super) fn descend(
    point: &mut Array1<f64>,
    steps: usize,
    run: &Run,
    mut evaluate: impl FnMut(&Array1<f64>, &mut Array1<f64>) -> f64,
) -> Descent {
    const SUFFICIENT_DECREASE: f64 = 1e-4;
    const SHORTEST: f64 = 1e-9;
    const MEMORY: usize = 5;
    let mut history = VecDeque::<Secant>::new();
    let mut gradient = Array1::zeros(point.len());
    let (mut value, mut calls) = (evaluate(point, &mut gradient), 1);
    let mut late_gain = 0.0;
    for index in 0..steps {
        let direction = direction(&gradient, &history);
        let slope = direction.dot(&gradient);
        if slope.is_nan() || slope > -1e-14 * value.abs() - f64::MIN_POSITIVE || run.should_stop() {
            break;
        }
        let (mut length, mut next_gradient) = (1.0, Array1::zeros(point.len()));
        let (next, next_value) = loop {
            let mut next = point.clone();
            next.scaled_add(length, &direction);
            let next_value = evaluate(&next, &mut next_gradient);
            calls += 1;
            if next_value <= value + SUFFICIENT_DECREASE * length * slope {
                break (next, next_value);
            }
            if length < SHORTEST || run.should_stop() {
                evaluate(point, &mut gradient);
                return Descent { calls: calls + 1, late_gain };
            }
            // The minimum of the parabola through what is known.
            let share = slope * length / (2.0 * (value + slope * length - next_value));
            length *= if share > 0.1 { share.min(0.5) } else { 0.1 };
        };
        let (step, change) = (direction * length, &next_gradient - &gradient);
        let curvature = step.dot(&change);
        if curvature > 0.0 {
            history.truncate(MEMORY - 1);
            history.push_front(Secant { step, change, curvature });
        }
        late_gain += if 2 * index >= steps { value - next_value } else { 0.0 };
        (*point, gradient, value) = (next, next_gradient, next_value);
    }
    Descent { calls, late_gain }
}

/// A step, how the gradient changed over it, and the product of the two.
struct Secant {
    step: Array1<f64>,
    change: Array1<f64>,
    curvature: f64,
}

/// The two-loop recursion, over a `history` that begins with the newest step.
fn direction(gradient: &Array1<f64>, history: &VecDeque<Secant>) -> Array1<f64> {
    const FIRST_LENGTH: f64 = 0.05;
    let mut direction = -gradient;
    let Some(newest) = history.front() else {
        return direction * (FIRST_LENGTH / gradient.dot(gradient).sqrt());
    };
    let mut shares = Vec::with_capacity(history.len());
    for secant in history {
        let share = secant.step.dot(&direction) / secant.curvature;
        direction.scaled_add(-share, &secant.change);
        shares.push(share);
    }
    direction *= newest.curvature / newest.change.dot(&newest.change);
    for (secant, share) in history.iter().zip(shares).rev() {
        let correction = share - secant.change.dot(&direction) / secant.curvature;
        direction.scaled_add(correction, &secant.step);
    }
    direction
}
