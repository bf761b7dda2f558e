//! What all nodes of a tree have in common.

use strum::{EnumString, VariantNames};

use crate::device::Device;
use crate::model::{Problem, Run};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, EnumString, VariantNames)]
#[strum(serialize_all = "lowercase")]
pub(crate) enum Branching {
    /// Strong branching, with presolve, components and bitset search.
    #[default]
    Auto,
    /// Akter's: the columns in one random order, each taken first and left out second.
    Thesis,
    /// Two rows are covered by a common column, or they are not.
    Etcheberry,
}

#[derive(Clone, Copy)]
pub(super) struct Setup<'a> {
    pub(super) whole: &'a Problem,
    pub(super) device: &'a dyn Device,
    pub(super) run: &'a Run,
    /// What every cost is a multiple of.
    pub(super) gcd: f64,
    pub(super) branching: Branching,
    pub(super) keeps_proof: bool,
    /// About how many entries the subproblems of one worker's open nodes may hold.
    pub(super) stack_size: u64,
}

impl Setup<'_> {
    /// Whether the search may take steps that a proof cannot express.
    pub(super) fn reduces(self) -> bool {
        self.branching == Branching::Auto && !self.keeps_proof
    }
}
