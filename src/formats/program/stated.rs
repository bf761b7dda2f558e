//! A program, before anything is known of its form.

use crate::formats::Input;
use crate::formats::assemble::Names;
use crate::model::{Col, Id, Result, Row, checked_sum};

/// A program as its file states it. Every `&str` is a slice of the file.
#[derive(Default)]
pub(super) struct Program<'a> {
    pub(super) maximizes: bool,
    /// A constant other than 0 in the objective.
    pub(super) constant: Option<&'a str>,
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
}

pub(super) struct Variable {
    pub(super) cost: f64,
    pub(super) low: f64,
    pub(super) high: f64,
    pub(super) is_integer: bool,
}

impl Variable {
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
            });
        }
        column
    }

    pub(super) fn variable(&mut self, name: &'a str) -> &mut Variable {
        let column = self.column(name);
        &mut self.variables[column]
    }
}
