//! The best cover and multipliers so far, which all methods of a run share.
//!
//! Values here are in floating point, and only steer the search. What is reported is evaluated
//! again, exactly, from the cover and the multipliers.

use std::sync::{Arc, Mutex, MutexGuard};

use super::Journal;
use crate::certify::{Argument, granule};
use crate::model::{Col, Kind, Problem};

/// A bound beyond what multipliers prove alone.
#[derive(Clone, Debug)]
pub(crate) struct Proof {
    /// About what it proves.
    pub(crate) bound: f64,
    /// One for each row. They may be worth little without the argument.
    pub(crate) multipliers: Vec<f64>,
    pub(crate) argument: Argument,
}

struct Best {
    cover: Option<Arc<Vec<Col>>>,
    /// The cost of the cover. Infinite without one, unless a cover is known outside this board.
    upper: f64,
    /// None stands for all zero.
    multipliers: Option<Arc<Vec<f64>>>,
    relaxation: f64,
    proof: Option<Arc<Proof>>,
    /// The best bound from any source.
    lower: f64,
}

pub(crate) struct Board<'a> {
    problem: &'a Problem,
    journal: Option<&'a Journal>,
    /// What the columns that were fixed outside this instance cost.
    offset: f64,
    granule: Option<f64>,
    /// The least and the most that a set of columns can cost.
    costs: (f64, f64),
    /// The gap at which the user is content.
    gap: f64,
    best: Mutex<Best>,
}

impl<'a> Board<'a> {
    /// The relative error that a bound in `f64` is allowed for.
    const ROUNDING: f64 = 1e-11;
    /// The same for a device's estimate.
    const DEVICE_ROUNDING: f64 = 1e-6;

    /// A board whose improvements go into `journal`.
    pub(crate) fn new(problem: &'a Problem, journal: Option<&'a Journal>, gap: f64) -> Self {
        let costs = (problem.coefficients())
            .fold((0.0, 0.0), |(least, most), cost| (least + cost.min(0.0), most + cost.max(0.0)));
        let best = Best {
            cover: None,
            upper: f64::INFINITY,
            multipliers: None,
            relaxation: costs.0,
            proof: None,
            lower: costs.0,
        };
        Self {
            problem,
            journal,
            offset: 0.0,
            granule: granule(problem),
            costs,
            gap,
            best: Mutex::new(best),
        }
    }

    /// A board for what is left of this one's instance after reductions that keep the optimum and
    /// fix columns that cost `offset`. It takes only covers that would improve on this one's.
    pub(crate) fn reduced<'b>(&'b self, problem: &'b Problem, offset: f64) -> Board<'b> {
        let board = Board {
            offset: self.offset + offset,
            granule: self.granule,
            ..Board::new(problem, self.journal, self.gap)
        };
        board.best().upper = self.upper() - offset;
        board
    }

    /// A board for some of this one's columns. Its bounds hold for those alone, so they stay out of
    /// the journal.
    pub(crate) fn restricted<'b>(&'b self, problem: &'b Problem) -> Board<'b> {
        let board = Board { journal: None, ..self.reduced(problem, 0.0) };
        board.note_proven(self.lower());
        board
    }

    fn best(&self) -> MutexGuard<'_, Best> {
        self.best.lock().expect("no holder panics")
    }

    pub(crate) fn problem(&self) -> &'a Problem {
        self.problem
    }

    /// Does `work`, and counts its time towards the phase of this `name`.
    pub(crate) fn phase<T>(&self, name: &'static str, work: impl FnOnce() -> T) -> T {
        match self.journal {
            Some(journal) => journal.phase(name, work),
            None => work(),
        }
    }

    /// What every cover's cost is a multiple of, if the costs are integers.
    pub(crate) fn granule(&self) -> Option<f64> {
        self.granule
    }

    /// Whether the user is content with bounds that do not meet.
    pub(crate) fn allows_gap(&self) -> bool {
        self.gap > 0.0
    }

    pub(crate) fn cover(&self) -> Option<Arc<Vec<Col>>> {
        self.best().cover.clone()
    }

    pub(crate) fn upper(&self) -> f64 {
        self.best().upper
    }

    pub(crate) fn multipliers(&self) -> Arc<Vec<f64>> {
        self.best()
            .multipliers
            .clone()
            .unwrap_or_else(|| Arc::new(vec![0.0; self.problem.row_count()]))
    }

    /// Frees the multipliers, once another board has them and nothing will ask this one.
    pub(crate) fn release_multipliers(&self) {
        self.best().multipliers = None;
    }

    /// The Lagrangean bound of the multipliers.
    pub(crate) fn relaxation(&self) -> f64 {
        self.best().relaxation
    }

    /// The best proof that was offered. The multipliers may be worth more.
    pub(crate) fn proof(&self) -> Option<Arc<Proof>> {
        self.best().proof.clone()
    }

    /// The best bound from multipliers, a proof or a search tree, before rounding up.
    pub(crate) fn lower(&self) -> f64 {
        self.best().lower
    }

    /// The least that a cover can cost, given a Lagrangean `bound`.
    pub(crate) fn rounded_up(&self, bound: f64) -> f64 {
        let slack = Self::ROUNDING * (bound.abs().min(f64::MAX) + self.offset.abs());
        let rounded = |granule: f64| ((bound - slack) / granule).ceil() * granule;
        self.granule.map_or(bound, rounded).max(self.costs.0)
    }

    /// Keeps `cover` if it is the best so far, and says whether it was.
    pub(crate) fn offer_cover(&self, cover: Vec<Col>) -> bool {
        let cost = self.problem.cost_of(&cover);
        let mut best = self.best();
        let improves = cost < best.upper;
        if improves {
            (best.cover, best.upper) = (Some(Arc::new(cover)), cost);
            drop(best);
            self.record(f64::NEG_INFINITY, cost);
        }
        improves
    }

    /// Keeps the valid `multipliers` unless better ones are known, and returns their bound.
    pub(crate) fn offer_multipliers(&self, multipliers: Vec<f64>) -> f64 {
        let bound = self.problem.lagrangean(&multipliers);
        let mut best = self.best();
        if bound >= best.relaxation {
            (best.multipliers, best.relaxation) = (Some(Arc::new(multipliers)), bound);
            drop(best);
            self.note_proven(bound);
        }
        bound
    }

    /// Keeps `proof` unless a better one is known.
    pub(crate) fn offer_proof(&self, proof: Proof) {
        let bound = proof.bound;
        let mut best = self.best();
        if best.proof.as_ref().is_none_or(|known| bound >= known.bound) {
            best.proof = Some(Arc::new(proof));
            drop(best);
            self.note_proven(bound);
        }
    }

    /// Lets the search rely on a `bound` whose proof is kept elsewhere.
    pub(crate) fn note_proven(&self, bound: f64) {
        let mut best = self.best();
        best.lower = best.lower.max(bound);
        drop(best);
        self.record(bound, f64::INFINITY);
    }

    /// Shows a device's estimate of a bound as progress.
    pub(crate) fn note_estimate(&self, bound: f64) {
        self.record(bound - bound.abs() * Self::DEVICE_ROUNDING, f64::INFINITY);
    }

    fn record(&self, bound: f64, upper: f64) {
        let (lower, upper) = (self.offset + self.rounded_up(bound), self.offset + upper);
        match self.journal {
            Some(journal) if self.problem.kind() == Kind::Packing => {
                journal.record((0.0 - upper).max(0.0), 0.0 - lower);
            }
            Some(journal) => journal.record(lower.min(f64::MAX), upper),
            None => {}
        }
    }

    /// Whether a `bound` would end the search: with the best cover, or since nothing costs that much.
    pub(crate) fn is_closed_by(&self, bound: f64) -> bool {
        self.upper() <= self.goal_at(bound)
            || (self.problem.kind() == Kind::Partition
                && self.rounded_up(bound) > self.costs.1 * (1.0 + Self::ROUNDING))
    }

    pub(crate) fn is_closed(&self) -> bool {
        self.is_closed_by(self.lower())
    }

    /// The cost at or below which a cover ends the search.
    pub(crate) fn goal(&self) -> f64 {
        self.goal_at(self.lower())
    }

    /// A gap is relative to the bound that is farther from zero.
    fn goal_at(&self, bound: f64) -> f64 {
        let gap = if self.granule.is_some() { self.gap } else { self.gap.max(Self::ROUNDING) };
        match self.offset + self.rounded_up(bound) {
            _ if gap >= 1.0 => f64::MAX,
            lower if lower < 0.0 => lower * (1.0 - gap) - self.offset,
            lower => lower / (1.0 - gap) - self.offset,
        }
    }
}
