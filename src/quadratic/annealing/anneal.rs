//! One pass of simulated annealing, from warm to cold.

use rand::RngExt;

use super::moves::Mover;
use crate::method::BestSet;
use crate::model::{Col, Run};

/// Anneals for this much `work`, or until the time of `run` is up, or until a solution costs no more
/// than `target`. At first it accepts the share `first_rate` of the moves that cost something. Returns the
/// best solution that it met.
pub(super) fn anneal(
    mut mover: Mover,
    work: u64,
    first_rate: f64,
    target: f64,
    run: &Run,
) -> Option<Vec<Col>> {
    const WORK_PER_CHECK: u64 = 1 << 15;
    /// The share of the pass after which no move that costs something is accepted.
    const QUENCH: f64 = 0.95;
    /// The share of such moves that it accepts just before.
    const COLDEST: f64 = 0.004;
    let columns = mover.assignment.prices.len();
    let (began, time_used) = (mover.assignment.work, run.time_used());
    let (mut best, mut thermostat) =
        (BestSet::new(columns, mover.assignment.chosen.items()), Thermostat::default());
    let mut least =
        if mover.assignment.is_feasible() { mover.assignment.cost } else { f64::INFINITY };
    let mut moves_to_decay = columns;
    loop {
        let progress = time_used().max((mover.assignment.work - began) as f64 / work as f64);
        if progress >= 1.0 || least <= target || run.should_stop() {
            return least.is_finite().then(|| best.columns());
        }
        let rate = if progress < QUENCH {
            first_rate * (COLDEST / first_rate).powf(progress)
        } else {
            0.0
        };
        let until = mover.assignment.work + WORK_PER_CHECK.min(work / 64 + 1);
        while mover.assignment.work < until {
            let cost = mover.propose();
            if cost > 0.0 && !thermostat.accepts(cost, rate, mover.rng.random()) {
                mover.undo();
                continue;
            }
            mover.trail.iter().for_each(|&column| best.note_flip(column));
            if mover.assignment.is_feasible() {
                if mover.assignment.cost < least {
                    least = mover.assignment.cost;
                    best.catch_up(|column| mover.assignment.chosen.contains(column));
                }
                moves_to_decay -= 1;
                if moves_to_decay == 0 {
                    mover.decay_penalties();
                    moves_to_decay = columns;
                }
            }
        }
    }
}

/// Steers the temperature by the share of moves that it lets through, so that it needs no scale.
#[derive(Default)]
struct Thermostat {
    temperature: Option<f64>,
}

impl Thermostat {
    const GAIN: f64 = 0.03;

    /// Metropolis's rule for a positive `cost`, with a uniform `draw`.
    fn accepts(&mut self, cost: f64, rate: f64, draw: f64) -> bool {
        let temperature = self.temperature.get_or_insert(cost / 8.0);
        let accepts =
            rate > 0.0 && cost < 20.0 * *temperature && draw < (-cost / *temperature).exp();
        *temperature *= 1.0 + Self::GAIN * (rate - f64::from(u8::from(accepts)));
        accepts
    }
}
