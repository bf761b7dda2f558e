//! An instance on the GPU, the way of vectors to and from it, and launches over it.

use super::driver::{Buffer, Gpu, Launch, Loop, Module, Plain};
use super::layout::Layout;
use super::max_sum::CudaMaxSum;
use super::pdhg::CudaPdhg;
use super::rounding::CudaRounding;
use super::subgradient::CudaSubgradient;
use crate::device::layout::Scale;
use crate::device::{Ascent, Iterate, Matrix, MaxSum, Pdhg, Rounding, Schedule};
use crate::model::{Problem, Result};

pub(super) struct Resident<'a, L> {
    pub(super) gpu: &'static Gpu,
    pub(super) problem: &'a Problem,
    pub(super) layout: L,
    pub(super) scale: Scale,
    pub(super) costs: Buffer<f32>,
}

/// What a kernel sweeps, which decides how many blocks it can use.
#[derive(Clone, Copy)]
pub(super) enum Over {
    Rows,
    Columns,
    Both,
    Blocks(usize),
}

impl<'a, L: Layout> Resident<'a, L> {
    pub(super) fn new(gpu: &'static Gpu, problem: &'a Problem, layout: L) -> Result<Self> {
        let scale = Scale::of(problem);
        let costs = problem.columns().keys().map(|column| scale.cost(problem, column));
        let costs = Buffer::from(gpu, &by_column_slot(problem, &layout, costs))?;
        Ok(Self { gpu, problem, layout, scale, costs })
    }

    /// All of the matrix.
    pub(super) fn view(&self) -> L::View {
        self.layout.view(self.layout.rows().live(), self.layout.columns().live())
    }

    /// This layout's form of a kernel.
    pub(super) fn launch(
        &self,
        (module, kernel): (Module, &str),
        over: Over,
        arguments: (L::View, impl Plain),
    ) -> Result<Launch> {
        let (rows, columns) = (self.layout.rows().blocks, self.layout.columns().blocks);
        let blocks = match over {
            Over::Rows => rows,
            Over::Columns => columns,
            Over::Both => rows.max(columns),
            Over::Blocks(blocks) => blocks,
        };
        let (module, kernel) = match L::MODULE {
            Some(own) => (own, format!("{}_{kernel}", module.name)),
            None => (module, format!("{kernel}_{}", L::NAME)),
        };
        Launch::new(self.gpu, (module, &kernel), blocks, arguments)
    }

    pub(super) fn iteration(&self, body: Vec<Launch>) -> Loop {
        Loop::new(self.gpu, body, self.problem.nonzero_count())
    }

    pub(super) fn upload_multipliers(&self, y: &[f64]) -> Result<Buffer<f32>> {
        let mut slots = vec![0.0; self.layout.rows().slots()];
        for (row, y) in self.problem.rows().keys().zip(y) {
            slots[self.layout.row_slot(row)] += (y / self.scale.unit) as f32;
        }
        Buffer::from(self.gpu, &slots)
    }

    /// Of rows that share a slot, the first gets its multiplier.
    pub(super) fn download_multipliers(&self, y: &Buffer<f32>) -> Result<Vec<f64>> {
        let mut slots = y.download()?;
        let mut take = |row| f64::from(std::mem::take(&mut slots[self.layout.row_slot(row)]));
        Ok(self.problem.rows().keys().map(|row| take(row) * self.scale.unit).collect())
    }

    pub(super) fn upload_fractions(&self, x: &[f32]) -> Result<Buffer<f32>> {
        Buffer::from(self.gpu, &by_column_slot(self.problem, &self.layout, x.iter().copied()))
    }

    pub(super) fn download_fractions(&self, x: &Buffer<f32>) -> Result<Vec<f32>> {
        let slots = x.download()?;
        Ok(self.problem.columns().keys().map(|key| slots[self.layout.column_slot(key)]).collect())
    }
}

fn by_column_slot(
    problem: &Problem,
    layout: &impl Layout,
    values: impl Iterator<Item = f32>,
) -> Vec<f32> {
    let mut slots = vec![0.0; layout.columns().slots()];
    for (column, value) in problem.columns().keys().zip(values) {
        slots[layout.column_slot(column)] = value;
    }
    slots
}

impl<L: Layout> Matrix for Resident<'_, L> {
    fn subgradient(&self, start: &[f64], schedule: Schedule) -> Result<Box<dyn Ascent + '_>> {
        let method = CudaSubgradient::new(self, self.view(), start)?;
        method.start(schedule)?;
        Ok(Box::new(method))
    }

    fn pdhg(&self, start: Option<&Iterate>) -> Result<Box<dyn Pdhg + '_>> {
        Ok(Box::new(CudaPdhg::new(self, start)?))
    }

    fn rounding(&self, start: &[f64]) -> Result<Box<dyn Rounding + '_>> {
        Ok(Box::new(CudaRounding::new(self, start)?))
    }

    fn max_sum(&self) -> Result<Box<dyn MaxSum + '_>> {
        Ok(Box::new(CudaMaxSum::new(self.gpu, self.problem)?))
    }
}
