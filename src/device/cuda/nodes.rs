//! The host's side of `kernels/nodes.cu`.

use super::Cuda;
use super::driver::{Address, Buffer, Gpu, Launch, Module, Scratch, module, twins};
use crate::device::nodes::{Batch, NodeDevice, Nodes};
use crate::model::{Id, Pattern, Result, Run};

const KERNELS: Module = module!("nodes");

twins! {
    struct NodeMatrix {
        by_column: Address<u32>,
        by_row: Address<u32>,
        numbers: Address<f32>,
        fixed: Address<u32>,
        columns: u32,
        rows: u32,
        multipliers: u64,
    }

    struct NodeState {
        anchors: Address<f32>,
        moving: Address<f32>,
        bounds: Address<f32>,
        nodes: u32,
        first: u32,
        last: u32,
        iterations: u32,
        retired: u64,
    }
}

impl NodeDevice for Cuda {
    fn lanes(&self) -> usize {
        u32::BITS as usize
    }

    fn nodes<'a>(&'a self, batch: &'a Batch<'a>) -> Result<Box<dyn Nodes + 'a>> {
        Ok(Box::new(CudaNodes::new(self.gpu, batch)?))
    }
}

struct CudaNodes {
    gpu: &'static Gpu,
    matrix: NodeMatrix,
    state: NodeState,
    anchors: Buffer<f32>,
    /// The anchors, once a point was asked for.
    downloaded: Option<Vec<f32>>,
    bounds: Buffer<f32>,
    nonzeros: usize,
    _scratch: Scratch,
}

/// The table of starts, then the entries.
fn flattened<K: Id, V: Id>(lists: &Pattern<K, V>) -> Vec<u32> {
    let ends = lists.keys().map(|key| lists.span(key).end);
    let entries = lists.entries().iter().map(|entry| entry.index());
    [0].into_iter().chain(ends).chain(entries).map(|index| index as u32).collect()
}

impl CudaNodes {
    fn new(gpu: &'static Gpu, batch: &Batch) -> Result<Self> {
        let Batch { problem, nodes, columns, rows } = batch;
        let numbers: Vec<f32> =
            (columns.iter().flat_map(|column| [column.cost, column.step, column.weight]))
                .chain(rows.iter().flat_map(|row| [row.rhs, row.step, row.range[0], row.range[1]]))
                .collect();
        let fixed: Vec<u32> = columns.iter().flat_map(|column| column.fixed).collect();
        let mut start: Vec<f32> = columns.iter().map(|column| column.start).collect();
        start.resize(columns.len() + rows.len(), 0.0);

        let mut scratch = Scratch::new(gpu);
        let matrix = NodeMatrix {
            by_column: scratch.keep(Buffer::from(gpu, &flattened(problem.columns()))?),
            by_row: scratch.keep(Buffer::from(gpu, &flattened(problem.rows()))?),
            numbers: scratch.keep(Buffer::from(gpu, &numbers)?),
            fixed: scratch.keep(Buffer::from(gpu, &fixed)?),
            columns: columns.len() as u32,
            rows: problem.row_count() as u32,
            multipliers: rows.len() as u64,
        };
        let anchors = Buffer::from(gpu, &start.repeat(*nodes))?;
        let bounds = Buffer::zeros(gpu, *nodes)?;
        let state = NodeState {
            anchors: anchors.address(),
            moving: scratch.zeros(anchors.len())?,
            bounds: bounds.address(),
            nodes: *nodes as u32,
            ..NodeState::default()
        };
        let nonzeros = problem.nonzero_count();
        Ok(Self {
            gpu,
            matrix,
            state,
            anchors,
            downloaded: None,
            bounds,
            nonzeros,
            _scratch: scratch,
        })
    }
}

impl Nodes for CudaNodes {
    fn advance(&mut self, mut iterations: u32, run: &Run) -> Result<Vec<f32>> {
        /// A launch cannot be stopped, so a block gets no more nonzeros than this to pass over.
        const MAX_WORK: usize = 2_000_000;
        /// What the barriers of an iteration are worth, in nonzeros.
        const OVERHEAD: usize = 4096;
        let most = (MAX_WORK / (self.nonzeros + OVERHEAD)).max(1) as u32;
        let mut done = 0;
        while done < iterations {
            if done > 0 {
                self.gpu.wait()?;
                if run.should_stop() {
                    iterations = done + 1;
                }
            }
            let last = iterations.min(done.saturating_add(most));
            let arguments =
                (self.matrix, NodeState { first: done + 1, last, iterations, ..self.state });
            Launch::new(self.gpu, (KERNELS, "advance"), self.bounds.len(), arguments)?.start()?;
            done = last;
        }
        self.downloaded = None;
        self.bounds.download()
    }

    fn point(&mut self, node: usize) -> Result<(Vec<f32>, Vec<f32>)> {
        let anchors = self.downloaded.take().map_or_else(|| self.anchors.download(), Ok)?;
        let size = anchors.len() / self.bounds.len();
        let own = &self.downloaded.insert(anchors)[node * size..][..size];
        let (x, y) = own.split_at(self.matrix.columns as usize);
        Ok((x.to_vec(), y.to_vec()))
    }

    fn retire(&mut self, node: usize) {
        self.state.retired |= 1 << node;
    }
}
