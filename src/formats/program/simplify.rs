//! Taking out of a program what modelling tools put in: rows that are bounds, and variables that are
//! constants.

use rayon::prelude::*;

use super::rows::{Linear, quotient};
use super::stated::Program;
use crate::formats::Input;
use crate::formats::input::quoted;
use crate::model::{Col, Id, Kind, Result, Row};

/// From here on, solvers take a number as infinite.
pub(super) const INFINITE: f64 = 1e20;

impl Program<'_> {
    /// Sorts the entries by row, adds up repeated ones, and drops zeros. A right side that is whole
    /// but for a float's last digit, as 0.07 times 100 is, becomes whole.
    pub(super) fn normalize(&mut self) {
        self.entries.par_sort_by_key(|&(row, column, _)| (row, column));
        self.entries.dedup_by(|later, earlier| {
            let is_repeat = (later.0, later.1) == (earlier.0, earlier.1);
            if is_repeat {
                earlier.2 += later.2;
            }
            is_repeat
        });
        self.entries.retain(|entry| entry.2 != 0.0);
        for bound in self.constraints.iter_mut().flat_map(|row| [&mut row.low, &mut row.high]) {
            *bound = if bound.abs() >= INFINITE {
                *bound * f64::INFINITY
            } else {
                quotient(*bound, 1.0)
            };
        }
    }

    /// The constraints that are left.
    pub(super) fn rows(&self) -> impl Iterator<Item = (Row, Linear<'_>)> {
        let mut entries = self.entries.as_slice();
        let rows = Row::range(self.constraints.len()).zip(&self.constraints);
        rows.filter_map(move |(row, own)| {
            let length = entries.iter().take_while(|entry| entry.0 == row).count();
            let terms = entries.split_off(..length).unwrap_or_default();
            (!own.is_gone).then_some((row, Linear { terms, low: own.low, high: own.high }))
        })
    }

    /// Turns rows of one variable into its bounds, but for those that ask to be covered by a column.
    /// One that contradicts them is left as a row that nothing covers.
    pub(super) fn take_bounds(&mut self) {
        let mut is_signed = vec![false; self.variables.len()];
        for (_, row) in self.rows().filter(|(_, row)| row.count().is_none()) {
            row.terms.iter().for_each(|term| is_signed[term.1] |= term.2 < 0.0 || row.high == 0.0);
        }
        let single = |(row, own): (Row, Linear)| {
            let &[(_, column, value)] = own.terms else { return None };
            let is_column = self.variables[column].is_integer && !is_signed[column];
            let ends = [own.low, own.high].map(|bound| quotient(bound, value));
            let covers = own.kind() == Some(Kind::Cover) && is_column;
            (!covers).then_some((row, column, ends[0].min(ends[1]), ends[0].max(ends[1])))
        };
        for (row, column, low, high) in Vec::from_iter(self.rows().filter_map(single)) {
            let (variable, constraint) = (&mut self.variables[column], &mut self.constraints[row]);
            let (low, high) =
                if variable.is_integer { (low.ceil(), high.floor()) } else { (low, high) };
            let (low, high) = (low.max(variable.low), high.min(variable.high));
            if low <= high {
                (variable.low, variable.high, constraint.is_gone) = (low, high, true);
            } else {
                (constraint.low, constraint.high) = (1.0, f64::INFINITY);
            }
            let first = self.entries.partition_point(|entry| entry.0 < row);
            self.entries[first].2 = 0.0;
        }
        self.entries.retain(|entry| entry.2 != 0.0);
    }

    /// Replaces each fixed variable that `goes` by its value.
    pub(super) fn substitute(
        &mut self,
        input: &Input,
        goes: impl Fn(&Self, Col) -> bool,
    ) -> Result<()> {
        for column in Col::range(self.variables.len()) {
            let (variable, name) = (self.variables[column], self.variable_names[column.index()]);
            if variable.is_fixed() && !variable.is_gone && goes(self, column) {
                if self.products.iter().any(|product| [product.0, product.1].contains(&column)) {
                    return Err(
                        input.error_at(name, format!("the factor {} is fixed", quoted(name)))
                    );
                }
                self.add_constant(input, name, variable.cost * variable.low)?;
                self.variables[column].is_gone = true;
            }
        }
        self.entries.retain(|&(row, column, value)| {
            let (variable, row) = (self.variables[column], &mut self.constraints[row]);
            if variable.is_gone {
                [row.low, row.high] =
                    [row.low, row.high].map(|end| difference(end, value * variable.low));
            }
            !variable.is_gone
        });
        Ok(())
    }
}

/// `a - b`, without the stray digits that floats leave of 0.3 - 0.1.
fn difference(a: f64, b: f64) -> f64 {
    if a.is_infinite() || (a.fract() == 0.0 && b.fract() == 0.0) {
        return a - b;
    }
    let decimals = (14.0 - a.abs().max(b.abs()).log10().floor()).clamp(0.0, 330.0) as usize;
    format!("{:.decimals$}", a - b).parse().expect("a float reads back")
}
