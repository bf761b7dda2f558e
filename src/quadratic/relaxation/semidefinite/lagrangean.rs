//! The augmented Lagrangean of the semidefinite relaxation, as a function of one vector per column.
//!
//! With `v` the unit vector of a column and `e` the first axis, the column's place gets
//! `(e + v) / 2` and the constant's gets `e`. Their products are moments with `x * x = x`.

use ndarray::{Array, Array1, Array2, Dimension};

use super::squares::{dot, multiply};
use crate::certify::quadratic::Term;
use crate::quadratic::relaxation::lifting::Cut;

pub(super) struct Lagrangean {
    /// The cost of each monomial. Like all matrices of monomials, on both sides of the diagonal.
    costs: Array2<f64>,
    /// Each with its multiplier.
    pub(super) cuts: Vec<(Cut, f64)>,
    /// The multipliers that keep each moment from being negative.
    pub(super) floors: Array2<f64>,
    pub(super) penalty: f64,

    // The rest is as at the last point that was evaluated.
    vectors: Array2<f64>,
    pub(super) moments: Array2<f64>,
    next_multipliers: Vec<f64>,
    next_floors: Array2<f64>,
    /// The costs less the constraints, at the next multipliers.
    pub(super) polynomial: Array2<f64>,
    pub(super) constant: f64,
    pulls: Array2<f64>,
    /// The multiplier of each `x * x = x`.
    pub(super) curvatures: Vec<f64>,
}

impl Lagrangean {
    pub(super) fn new(costs: Array2<f64>, rank: usize, penalty: f64) -> Self {
        let places = costs.nrows();
        let square = || Array2::zeros((places, places));
        let mut vectors = Array2::zeros((places, rank));
        vectors[(places - 1, 0)] = 1.0;
        Self {
            costs,
            cuts: Vec::new(),
            floors: square(),
            penalty,
            vectors,
            moments: square(),
            next_multipliers: Vec::new(),
            next_floors: square(),
            polynomial: square(),
            constant: 0.0,
            pulls: Array2::zeros((places, rank)),
            curvatures: vec![0.0; places - 1],
        }
    }

    /// About how many operations [`Self::evaluate`] takes.
    pub(super) fn work(&self) -> f64 {
        (self.costs.len() * (3 + self.vectors.ncols() / 4) + 3 * self.entries()) as f64
    }

    pub(super) fn entries(&self) -> usize {
        self.cuts.iter().map(|(cut, _)| cut.entries.len()).sum()
    }

    /// The terms with their weights.
    pub(super) fn terms(&self) -> impl Iterator<Item = (Term, f64)> {
        self.cuts.iter().map(|(cut, multiplier)| (cut.term, multiplier * cut.scale))
    }

    /// The value and `gradient` at `point`, which lists a direction for each column.
    pub(super) fn evaluate(&mut self, point: &Array1<f64>, gradient: &mut Array1<f64>) -> f64 {
        let rank = self.vectors.ncols();
        let mut lengths = Vec::with_capacity(self.curvatures.len());
        let vectors = flat_mut(&mut self.vectors).chunks_exact_mut(rank);
        for (direction, vector) in flat(point).chunks_exact(rank).zip(vectors) {
            let length = dot(direction, direction).sqrt();
            let half = 0.5 / length;
            vector.iter_mut().zip(direction).for_each(|(entry, along)| *entry = along * half);
            vector[0] += 0.5;
            lengths.push(length);
        }
        multiply(1.0, &self.vectors, &self.vectors.t(), 0.0, &mut self.moments);
        let value = self.penalise();
        multiply(1.0, &self.polynomial, &self.vectors, 0.0, &mut self.pulls);

        let columns = flat(point).chunks_exact(rank).zip(flat(&self.pulls).chunks_exact(rank));
        let outputs = flat_mut(gradient).chunks_exact_mut(rank).zip(&mut self.curvatures);
        for (((direction, pull), (slopes, curvature)), length) in columns.zip(outputs).zip(lengths)
        {
            *curvature = -dot(pull, direction) / length;
            let (inward, half) = (*curvature / length, 0.5 / length);
            for ((slope, pull), along) in slopes.iter_mut().zip(pull).zip(direction) {
                *slope = half * (pull + inward * along);
            }
        }
        value
    }

    /// Finds the next multipliers and their polynomial, and returns the value, up to a constant.
    fn penalise(&mut self) -> f64 {
        let (penalty, moments) = (self.penalty, flat(&self.moments));
        let (polynomial, next_floors) =
            (flat_mut(&mut self.polynomial), flat_mut(&mut self.next_floors));
        let inputs = flat(&self.floors).iter().zip(moments).zip(flat(&self.costs));
        let outputs = polynomial.iter_mut().zip(&mut *next_floors);
        for (((floor, moment), cost), (coefficient, next)) in inputs.zip(outputs) {
            let pushed = floor - penalty * moment;
            *next = if pushed > 0.0 { pushed } else { 0.0 };
            *coefficient = cost - *next;
        }
        let mut squares = 0.5 * dot(next_floors, next_floors);
        self.constant = 0.0;
        self.next_multipliers.clear();
        let places = self.costs.nrows();
        let at = |i: u32, j: u32| i as usize * places + j as usize;
        for (cut, multiplier) in &self.cuts {
            let parts = cut.entries.iter().map(|&(i, j, a)| f64::from(a) * moments[at(i, j)]);
            let next =
                multiplier - penalty * cut.scale * (cut.constant as f64 + parts.sum::<f64>());
            let next = if cut.is_equality || next > 0.0 { next } else { 0.0 };
            self.next_multipliers.push(next);
            if next != 0.0 {
                squares += next * next;
                let weight = next * cut.scale;
                self.constant -= weight * cut.constant as f64;
                for &(i, j, a) in &cut.entries {
                    polynomial[at(i, j)] -= weight * f64::from(a);
                    polynomial[at(j, i)] -= weight * f64::from(a);
                }
            }
        }
        paired(&self.costs, &self.moments) + squares / (2.0 * penalty)
    }

    /// Moves to the next multipliers. Returns the value of their polynomial at the moments, and how
    /// much of it the move has gained.
    pub(super) fn update(&mut self) -> (f64, f64) {
        self.floors -= &self.next_floors;
        let mut moved = paired(&self.floors, &self.floors);
        self.floors.assign(&self.next_floors);
        for ((_, multiplier), &next) in self.cuts.iter_mut().zip(&self.next_multipliers) {
            moved += (std::mem::replace(multiplier, next) - next).powi(2);
        }
        (self.constant + paired(&self.polynomial, &self.moments), moved / self.penalty)
    }
}

/// The sum over the monomials of `a` times `b`.
fn paired(a: &Array2<f64>, b: &Array2<f64>) -> f64 {
    0.5 * dot(flat(a), flat(b))
}

fn flat<D: Dimension>(array: &Array<f64, D>) -> &[f64] {
    array.as_slice().expect("it is contiguous")
}

fn flat_mut<D: Dimension>(array: &mut Array<f64, D>) -> &mut [f64] {
    array.as_slice_mut().expect("it is contiguous")
}
