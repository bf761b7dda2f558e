//! What the columns of a table in memory hold, by the rules for files.

use crate::formats::{self, Role};
use crate::model::Space;

/// What each of the columns with these `names` holds, as a word such as `set` or `cost`.
#[must_use]
pub fn roles(names: &[String]) -> Vec<Option<String>> {
    let word = |role: Role| format!("{role:?}").to_lowercase();
    names.iter().map(|name| Role::of(name).map(word)).collect()
}

/// The axes of points, among columns with these `names`, some of which `hold_numbers`.
///
/// # Errors
///
/// The position of a column that may be an axis or a value.
pub fn choose_axes(names: &[String], hold_numbers: &[bool]) -> Result<Vec<usize>, usize> {
    formats::choose_axes(names, hold_numbers)
}

/// The coordinates among columns with these `names`, if the names tell, and whether they are a
/// latitude and a longitude.
#[must_use]
pub fn choose_coordinates(names: &[String]) -> Option<(Vec<usize>, bool)> {
    formats::choose_coordinates(names).map(|(axes, space)| (axes, space == Space::Globe))
}
