//! One pass of simulated annealing, from warm to cold.

use rand::RngExt;

use super::moves::Mover;
use crate::model::{Col, Id, Run};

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
    let (mut best, mut thermostat) = (Best::new(&mover), Thermostat::default());
    let mut moves_to_decay = columns;
    loop {
        let progress = time_used().max((mover.assignment.work - began) as f64 / work as f64);
        if progress >= 1.0 || best.cost <= target || run.should_stop() {
            return best.into_solution();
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
            best.note(&mover);
            if mover.assignment.is_feasible() {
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

/// The best solution so far. Keeping it takes time in proportion to the flips, not to its size.
struct Best {
    /// Infinite while there is none.
    cost: f64,
    chosen: Vec<bool>,
    /// The columns that were flipped since, as a list and by number.
    flipped: Vec<Col>,
    is_flipped: Vec<bool>,
}

impl Best {
    fn new(mover: &Mover) -> Self {
        let (assignment, columns) = (&mover.assignment, mover.assignment.prices.len());
        Self {
            cost: if assignment.is_feasible() { assignment.cost } else { f64::INFINITY },
            chosen: Col::range(columns).map(|column| assignment.chosen.contains(column)).collect(),
            flipped: Vec::new(),
            is_flipped: vec![false; columns],
        }
    }

    /// Takes note of a move that was accepted.
    fn note(&mut self, mover: &Mover) {
        for &column in &mover.trail {
            if !std::mem::replace(&mut self.is_flipped[column], true) {
                self.flipped.push(column);
            }
        }
        if mover.assignment.cost < self.cost && mover.assignment.is_feasible() {
            self.cost = mover.assignment.cost;
            for column in self.flipped.drain(..) {
                self.chosen[column] = mover.assignment.chosen.contains(column);
                self.is_flipped[column] = false;
            }
        }
    }

    fn into_solution(self) -> Option<Vec<Col>> {
        let columns = Col::range(self.chosen.len()).filter(|&column| self.chosen[column]);
        self.cost.is_finite().then(|| columns.collect())
    }
}
