//! Local search beside the tree, which is far quicker at finding covers than at ruling them out.

use std::cell::OnceCell;

use crate::lower::pricing::is_wide;
use crate::method::Board;
use crate::model::{Col, Part, Run};
use crate::reduce::core;
use crate::upper::local_search::LocalSearch;

pub(super) struct Scout<'a> {
    search: LocalSearch<'a>,
    /// The columns that it keeps to, on a wide matrix.
    core: Option<&'a Part>,
    /// The cover that it mends, and its work since it last did. A wide matrix has no regions for that.
    cover: Vec<Col>,
    unmended: u64,
    /// Its work since it last found a cover.
    in_vain: u64,
    patience: u64,
}

impl<'a> Scout<'a> {
    /// A scout from the cover on `board`, if that is a cover instance. Its core goes into `home`.
    pub(super) fn new(board: &'a Board<'a>, run: &Run, home: &'a OnceCell<Part>) -> Option<Self> {
        const COLUMNS_PER_ROW: usize = 8;
        const STREAM: u64 = 0x5C07;
        let problem = board.problem();
        let cover = board.cover().filter(|_| problem.is_plain_cover())?;
        let core = (is_wide(problem) && !problem.is_unicost()).then(|| {
            home.get_or_init(|| core(problem, &board.multipliers(), COLUMNS_PER_ROW, &cover))
        });
        let search = match core {
            Some(core) => {
                let board = board.restricted(&core.problem);
                LocalSearch::new(&board, &core.within(&cover), run.rng(STREAM))
            }
            None => LocalSearch::new(board, &cover, run.rng(STREAM)),
        };
        let patience = 2000 * core.map_or(problem, |core| &core.problem).nonzero_count() as u64;
        Some(Self { search, core, cover: cover.to_vec(), unmended: 0, in_vain: 0, patience })
    }

    /// From now on it keeps its full share, however long it fails.
    pub(super) fn persevere(&mut self) {
        self.patience = u64::MAX;
    }

    /// Looks for a cover below the board's while the tree does `work`, and less as it keeps failing.
    pub(super) fn advance(&mut self, board: &Board, work: u64, run: &Run) -> Option<Vec<Col>> {
        /// An entry takes it several times as long as it takes the tree.
        const SHARE: u64 = 10;
        const LEAST_SHARE: u64 = 80;
        let work = work / (SHARE * (1 + self.in_vain / self.patience.max(1))).min(LEAST_SHARE);
        self.search.aim_below(board.upper());
        let cover = match (self.search.advance(work, run), self.core) {
            (Some(cover), Some(core)) => Some(core.in_whole(&cover).collect()),
            (None, None) => self.mend(board, work),
            (cover, _) => cover,
        };
        self.in_vain = if cover.is_some() { 0 } else { self.in_vain + work };
        cover
    }

    /// Counts `work`, and once it is enough mends the best cover. Returns that if it gains.
    fn mend(&mut self, board: &Board, work: u64) -> Option<Vec<Col>> {
        let problem = board.problem();
        self.unmended += work;
        if self.unmended < LocalSearch::stride(problem) {
            return None;
        }
        self.unmended = 0;
        if board.upper() < problem.cost_of(&self.cover) {
            self.cover = board.cover()?.to_vec();
        }
        self.search.mend(&mut self.cover);
        (problem.cost_of(&self.cover) < board.upper()).then(|| self.cover.clone())
    }
}
