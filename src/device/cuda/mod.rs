//! The CUDA device. Every part of an iteration is a kernel in kernels/, on state that stays on the
//! GPU. The host lays the matrix out, replays graphs of iterations, and reads back a few scalars.

mod dense;
mod driver;
mod layout;
mod linear;
mod matrix;
mod max_sum;
mod nodes;
mod pdhg;
mod resident;
mod rounding;
mod shape;
mod sliced;
mod subgradient;

use std::time::Instant;

use self::dense::DenseLayout;
use self::driver::{Buffer, Driver, Gpu};
use self::resident::Resident;
pub(super) use self::shape::WARP;
use self::sliced::SlicedLayout;
use super::layout::Dense;
use super::{Device, Matrix};
use crate::model::{Error, Problem, Result};

#[derive(Clone, Copy)]
pub(crate) struct Cuda {
    driver: &'static Driver,
    gpu: &'static Gpu,
}

impl Cuda {
    /// Loads the driver, which nothing else does.
    pub(crate) fn open(ordinal: u32) -> Result<Self> {
        let driver = Driver::get()?;
        let gpu = driver.open(ordinal)?;
        // A fault in an earlier run leaves the GPU unusable for the rest of the process.
        gpu.wait()?;
        Ok(Self { driver, gpu })
    }

    /// Each GPU in the order of their numbers, or why it cannot be used. There is at least one item.
    pub(crate) fn each() -> impl Iterator<Item = Result<Self>> {
        (0..Self::count().max(1)).map(Self::open)
    }

    /// How many GPUs the driver sees. It opens none of them.
    pub(crate) fn count() -> u32 {
        Driver::get().map_or(0, Driver::gpu_count)
    }

    /// Whether this is the tests' stand-in for the driver, whose times say nothing about a GPU.
    pub(crate) fn is_stand_in(self) -> bool {
        self.gpu.model.contains("stand-in")
    }

    pub(crate) fn hardware(self) -> Result<String> {
        let Gpu { model, capability: (major, minor), multiprocessors, .. } = self.gpu;
        let (memory, version) = (self.gpu.memory()?.1 as f64 / 1e9, self.driver.version());
        Ok(format!(
            "{model}, {multiprocessors} multiprocessors, {memory:.1} GB, sm_{major}{minor}, {version}"
        ))
    }

    /// An error if the matrix and PDHG would not fit in free memory.
    pub(crate) fn with_room_for(self, problem: &Problem) -> Result<Self> {
        const ROW_VECTORS: usize = 5;
        const COLUMN_VECTORS: usize = 6;
        let words = match Dense::<WARP>::of(problem) {
            Some(grid) => {
                WARP * (ROW_VECTORS * grid.cell_blocks() + COLUMN_VECTORS * grid.line_blocks()[3])
            }
            None => {
                2 * problem.nonzero_count()
                    + ROW_VECTORS * problem.row_count()
                    + COLUMN_VECTORS * problem.column_count()
            }
        };
        let (needed, (free, _)) = (words * size_of::<f32>(), self.gpu.memory()?);
        if needed > free {
            let [needed, free] = [needed, free].map(|bytes| bytes as f64 / 1e6);
            return Err(Error::Device(format!(
                "too little GPU memory: the instance needs about {needed:.0} MB, and {free:.0} MB are free"
            )));
        }
        Ok(self)
    }

    /// The bytes a second that the card reads and writes in copying far more than its cache holds.
    pub(crate) fn bandwidth(self) -> Result<f64> {
        const BYTES: usize = 512 << 20;
        const COPIES: usize = 10;
        let bytes = BYTES.min(self.gpu.memory()?.0 / 4);
        let from = Buffer::<u64>::zeros(self.gpu, bytes / size_of::<u64>())?;
        let to = from.duplicate()?;
        self.gpu.wait()?;
        let start = Instant::now();
        (0..COPIES).try_for_each(|_| to.copy_from(&from))?;
        self.gpu.wait()?;
        Ok((2 * COPIES * bytes) as f64 / start.elapsed().as_secs_f64())
    }
}

impl Device for Cuda {
    fn name(&self) -> String {
        format!("cuda:{}", self.gpu.ordinal)
    }

    fn may_fail(&self) -> bool {
        true
    }

    fn load<'a>(&'a self, problem: &'a Problem) -> Result<Box<dyn Matrix + 'a>> {
        let gpu = self.gpu;
        Ok(match Dense::of(problem) {
            Some(grid) => {
                Box::new(Resident::new(gpu, problem, DenseLayout::new(gpu, problem, grid)?)?)
            }
            None => Box::new(Resident::new(gpu, problem, SlicedLayout::new(gpu, problem)?)?),
        })
    }
}
