//! Tables as people, programs and spreadsheets save them.

mod columns;
mod decimal;
mod layout;
mod numbers;
mod records;
mod values;

pub(super) use columns::{Content, Table, pick};
pub(crate) use decimal::Decimal;
pub(crate) use records::text_cell;
pub(super) use records::{BLANKS, Cell, Records, comment};
pub(crate) use records::{guarded, unguarded};
pub(super) use values::{bit, is_missing, is_number, whole};
