//! A program, before anything is known of its form.

use crate::formats::Input;
use crate::formats::assemble::Names;
use crate::model::{Col, Id, MAX_COST, Result, Row, checked_sum};

/// A program as its file states it. Every `&str` is a slice of the file.
#[derive(Default)]
pub(super) struct Program<'a> {
    pub(super) maximises: bool,
    /// Whether the file says which way to optimise, which MPS need not.
    pub(super) states_sense: bool,
    /// The constant of the objective.
    pub(super) constant: f64,
    pub(super) constraints: Vec<Constraint<'a>>,
    pub(super) variables: Vec<Variable>,
    pub(super) variable_names: Names<&'a str>,
    pub(super) entries: Vec<(Row, Col, f64)>,
    /// The products of two variables in the objective, each with its factor.
    pub(super) products: Vec<(Col, Col, f64)>,
}

pub(super) struct Constraint<'a> {
    /// Empty, but in its place, if the constraint has none.
    pub(super) name: &'a str,
    pub(super) low: f64,
    pub(super) high: f64,
    /// Whether it has become the bounds of a variable.
    pub(super) is_gone: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Variable {
    pub(super) cost: f64,
    pub(super) low: f64,
    pub(super) high: f64,
    pub(super) is_integer: bool,
    /// Whether its one value has been put in its place.
    pub(super) is_gone: bool,
}

impl Variable {
    pub(super) fn is_fixed(self) -> bool {
        self.low == self.high
    }

    /// Adds a term of the objective, whose `value` was read from `word`.
    pub(super) fn add_cost(&mut self, input: &Input, word: &str, value: f64) -> Result<()> {
        let sum = checked_sum(self.cost, input.held(word, value)?);
        let lossy = || input.error_at(word, "this cost cannot be added exactly to the one before");
        self.cost = if value.is_finite() { sum.ok_or_else(lossy)? } else { value };
        Ok(())
    }

    pub(super) fn make_binary(&mut self) {
        self.is_integer = true;
        // A bound that fixes the variable stays, so that it is noticed.
        (self.low, self.high) = (self.low.max(0.0), self.high.min(1.0));
    }
}

impl<'a> Program<'a> {
    /// The variable of this name. A new one is continuous and non-negative.
    pub(super) fn column(&mut self, name: &'a str) -> Col {
        let column = Col::new(self.variable_names.insert_full(name).0);
        if column.index() == self.variables.len() {
            self.variables.push(Variable {
                cost: 0.0,
                low: 0.0,
                high: f64::INFINITY,
                is_integer: false,
                is_gone: false,
            });
        }
        column
    }

    /// Adds a `value` to the constant of the objective, which the file has at this `place`.
    pub(super) fn add_constant(&mut self, input: &Input, place: &str, value: f64) -> Result<()> {
        let sum = checked_sum(self.constant, value).filter(|sum| sum.abs() <= MAX_COST);
        let lossy = || input.error_at(place, "this constant is too large to be added exactly");
        self.constant = sum.ok_or_else(lossy)?;
        Ok(())
    }

    pub(super) fn variable(&mut self, name: &'a str) -> &mut Variable {
        let column = self.column(name);
        &mut self.variables[column]
    }
}
