//! An instance on the GPU, the way of vectors to and from it, and launches over it.

use bytemuck::Pod;

use super::driver::{Buffer, Gpu, GraphLoop, Launch, Module};
use super::layout::Layout;
use crate::device::layout::Scaling;
use crate::model::{Problem, Result};

pub(super) struct Resident<'a, L> {
    pub(super) gpu: &'static Gpu,
    pub(super) problem: &'a Problem,
    pub(super) layout: L,
    pub(super) scaling: Scaling,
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
        let scaling = Scaling::of(problem);
        let costs = problem.columns().keys().map(|column| scaling.cost(problem, column));
        let costs = Buffer::from(gpu, &by_column_slot(problem, &layout, costs))?;
        Ok(Self { gpu, problem, layout, scaling, costs })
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
        arguments: (L::View, impl Pod),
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

    pub(super) fn iteration(&self, body: Vec<Launch>) -> GraphLoop {
        GraphLoop::new(self.gpu, body, self.problem.nonzero_count())
    }

    pub(super) fn upload_multipliers(&self, y: &[f64]) -> Result<Buffer<f32>> {
        if y.is_empty() {
            return Buffer::zeros(self.gpu, self.layout.rows().slots());
        }
        let mut slots = vec![0.0; self.layout.rows().slots()];
        for (row, y) in self.problem.rows().keys().zip(y) {
            slots[self.layout.row_slot(row)] += self.scaling.import(*y) as f32;
        }
        Buffer::from(self.gpu, &slots)
    }

    /// Of rows that share a slot, the first gets its multiplier.
    pub(super) fn download_multipliers(&self, y: &Buffer<f32>) -> Result<Vec<f64>> {
        let mut slots = y.download()?;
        let mut take = |row| f64::from(std::mem::take(&mut slots[self.layout.row_slot(row)]));
        Ok(self.problem.rows().keys().map(|row| take(row) * self.scaling.unit).collect())
    }

    pub(super) fn upload_columns(&self, x: &[f32]) -> Result<Buffer<f32>> {
        Buffer::from(self.gpu, &self.by_column_slot(x))
    }

    pub(super) fn by_column_slot(&self, values: &[f32]) -> Vec<f32> {
        by_column_slot(self.problem, &self.layout, values.iter().copied())
    }

    pub(super) fn download_columns(&self, x: &Buffer<f32>) -> Result<Vec<f32>> {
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
