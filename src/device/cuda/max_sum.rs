//! The host's side of `kernels/max_sum.cu`.

use super::driver::{Address, Buffer, Gpu, Launch, Loop, Module, Scratch, twins};
use super::module;
use super::sliced::{Arranged, Lists};
use crate::device::layout::Order;
use crate::device::{MAX_BELIEF, MaxSum};
use crate::model::{Col, Error, MAX_INDEX, Problem, Result, Run};

const KERNELS: Module = module!("max_sum");

twins! {
    struct Rates {
        damping: f32,
        reinforcement: f32,
    }

    struct Arguments {
        costs: Address<f32>,
        messages: Address<f32>,
        beliefs: Address<f32>,
        rates: Address<Rates>,
        limit: f32,
    }
}

pub(super) struct CudaMaxSum {
    gpu: &'static Gpu,
    /// The slot of each column.
    slots: Vec<u32>,
    arguments: Arguments,
    iteration: Loop,
    costs: Buffer<f32>,
    messages: Buffer<f32>,
    beliefs: Buffer<f32>,
    damping: f32,
    _scratch: (Scratch, [Lists; 2]),
}

impl CudaMaxSum {
    pub(super) fn new(gpu: &'static Gpu, problem: &Problem) -> Result<Self> {
        let (by_row, by_column) = Order::of(problem);
        let rows = Arranged::new(problem.rows(), &by_row, |_, column| by_column.slot(column));
        if rows.size() > MAX_INDEX {
            return Err(Error::Limit(format!("max-sum would need more than {MAX_INDEX} messages")));
        }
        let message = |column: Col, row| {
            rows.place(by_row.slot(row), problem.rows()[row].partition_point(|&c| c < column))
        };
        let columns = Arranged::new(problem.columns(), &by_column, message).upload(gpu)?;
        let (messages, rows) = (Buffer::zeros(gpu, rows.size())?, rows.upload(gpu)?);

        let costs = Buffer::zeros(gpu, problem.column_count())?;
        let (beliefs, mut scratch) = (costs.duplicate()?, Scratch::new(gpu));
        let arguments = Arguments {
            costs: costs.address(),
            messages: messages.address(),
            beliefs: beliefs.address(),
            rates: scratch.zeros(1)?,
            limit: MAX_BELIEF,
        };
        let launch = |kernel, lists: &Lists| {
            let view = lists.view(lists.side.live());
            Launch::new(gpu, (KERNELS, kernel), lists.side.blocks, (view, arguments))
        };
        let body = vec![launch("send", &rows)?, launch("receive", &columns)?];
        Ok(Self {
            gpu,
            slots: problem.columns().keys().map(|column| by_column.slot(column) as u32).collect(),
            arguments,
            iteration: Loop::new(gpu, body, problem.nonzero_count()),
            costs,
            messages,
            beliefs,
            damping: 0.0,
            _scratch: (scratch, [rows, columns]),
        })
    }
}

impl MaxSum for CudaMaxSum {
    fn restart(&mut self, costs: &[f32], damping: f32) -> Result<()> {
        self.damping = damping;
        let mut values = vec![0.0; self.slots.len()];
        self.slots.iter().zip(costs).for_each(|(&slot, &cost)| values[slot as usize] = cost);
        self.costs.upload(0, &values)?;
        for value in &mut values {
            *value = -*value;
        }
        self.beliefs.upload(0, &values)?;
        self.messages.clear()
    }

    fn advance(&mut self, iterations: u32, reinforcement: f32, run: &Run) -> Result<()> {
        let rates = Rates { damping: self.damping, reinforcement };
        Launch::new(self.gpu, (KERNELS, "set_rates"), 1, (rates, self.arguments))?.start()?;
        self.iteration.repeat(iterations, run)?;
        // The caller's clock would otherwise see none of this work, and queue more past its limit.
        self.gpu.wait()
    }

    fn beliefs(&mut self) -> Result<Vec<f32>> {
        let beliefs = self.beliefs.download()?;
        Ok(self.slots.iter().map(|&slot| beliefs[slot as usize]).collect())
    }
}
