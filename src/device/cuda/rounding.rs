//! The host's side of kernels/rounding.cu. A round reads back only the number of rows left.

use super::driver::{Address, Buffer, Gpu, Launch, Module, Scratch, module, twins};
use super::layout::{Domain, Layout, Live, is_marked};
use super::resident::{Over, Resident};
use super::subgradient::{CudaSubgradient, SubgradientArguments};
use crate::device::{Rounding, Schedule};
use crate::model::{Col, Result, Run};

const KERNELS: Module = module!("rounding");

twins! {
    struct RoundingState {
        threshold: u32,
        rows_left: u32,
    }

    struct RoundingArguments {
        method: SubgradientArguments,
        fixed: Address<u32>,
        state: Address<RoundingState>,
    }
}

pub(super) struct CudaRounding<'a, L: Layout> {
    matrix: &'a Resident<'a, L>,
    /// Sees only the rows and columns that are left, so its graphs serve every round.
    ascent: CudaSubgradient<'a, L>,
    choose: [Launch; 2],
    shrink: [Launch; 3],
    fixed: Buffer<u32>,
    state: Buffer<RoundingState>,
    _scratch: Scratch,
}

/// All of `domain`, in a form that kernels may shrink.
fn shrinkable(gpu: &'static Gpu, domain: &Domain, scratch: &mut Scratch) -> Result<Live> {
    let count = domain.tasks as u32;
    let tasks: Vec<u32> = [count].into_iter().chain(0..count).collect();
    Ok(Live {
        masks: scratch.keep(domain.masks.duplicate()?),
        tasks: scratch.keep(Buffer::from(gpu, &tasks)?),
        busy: scratch.zeros(domain.tasks)?,
        ..domain.live()
    })
}

impl<'a, L: Layout> CudaRounding<'a, L> {
    pub(super) fn new(matrix: &'a Resident<'a, L>, start: &[f64]) -> Result<Self> {
        let Resident { gpu, layout, .. } = matrix;
        let mut scratch = Scratch::new(gpu);
        let rows = shrinkable(gpu, layout.rows(), &mut scratch)?;
        let view = layout.view(rows, shrinkable(gpu, layout.columns(), &mut scratch)?);
        let ascent = CudaSubgradient::new(matrix, view, start)?;
        let (fixed, state) =
            (Buffer::zeros(gpu, layout.columns().masks.len())?, Buffer::zeros(gpu, 1)?);
        let arguments = RoundingArguments {
            method: ascent.arguments,
            fixed: fixed.address(),
            state: state.address(),
        };
        let launch = |kernel, over| matrix.launch((KERNELS, kernel), over, (view, arguments));
        let choose = [launch("price", Over::Columns)?, launch("fix", Over::Columns)?];
        let shrink = [
            launch("retire", Over::Rows)?,
            launch("prune", Over::Columns)?,
            launch("compact", Over::Blocks(2))?,
        ];
        // With nothing chosen yet, this drops the columns that never had a row.
        shrink.iter().try_for_each(Launch::start)?;
        Ok(Self { matrix, ascent, choose, shrink, fixed, state, _scratch: scratch })
    }
}

impl<L: Layout> Rounding for CudaRounding<'_, L> {
    fn round(&mut self, iterations: u32, schedule: Schedule, run: &Run) -> Result<usize> {
        self.ascent.start(schedule)?;
        self.ascent.iteration.repeat(iterations, run)?;
        // Columns are chosen by the best multipliers, not the last.
        self.ascent.start(schedule)?;
        self.choose.iter().chain(&self.shrink).try_for_each(Launch::start)?;
        Ok(self.state.download()?[0].rows_left as usize)
    }

    fn fixed_columns(&mut self) -> Result<Vec<Col>> {
        let (fixed, Resident { problem, layout, .. }) = (self.fixed.download()?, self.matrix);
        let columns = problem.columns().keys();
        Ok(columns.filter(|&column| is_marked(&fixed, layout.column_slot(column))).collect())
    }
}
