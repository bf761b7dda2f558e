//! The sliced layout with a coefficient for each entry, as kernels/linear.cu reads it.

use super::Cuda;
use super::driver::{Address, Buffer, Gpu, Module, module, twins};
use super::layout::{Domain, Layout, Live};
use super::resident::Resident;
use super::sliced::{HostLists, Lists, ListsView};
use crate::device::Matrix;
use crate::device::layout::Order;
use crate::device::linear::{Coefficients, LinearDevice, Program};
use crate::model::{Col, Id, Pattern, Result, Row};

twins! {
    struct WeightedView {
        pattern: ListsView,
        coefficients: Address<f32>,
        steps: Address<f32>,
    }

    struct LayoutView {
        rows: WeightedView,
        columns: WeightedView,
    }
}

impl LinearDevice for Cuda {
    fn load_program<'a>(&'a self, program: &'a Program) -> Result<Box<dyn Matrix + 'a>> {
        let (gpu, rows, columns) = (self.gpu, program.shape.rows(), program.shape.columns());
        let (by_row, by_column) = Order::of(&program.shape);
        let layout = WeightedLayout {
            rows: Weighted::new(gpu, rows, &program.rows, [&by_row, &by_column])?,
            columns: Weighted::new(gpu, columns, &program.columns, [&by_column, &by_row])?,
            by_row,
            by_column,
        };
        let mut matrix = Resident::new(gpu, &program.shape, layout)?;
        let costs: Vec<f32> = program.costs(matrix.scaling).map(|(_, cost)| cost).collect();
        matrix.costs = matrix.upload_columns(&costs)?;
        Ok(Box::new(matrix))
    }
}

struct Weighted {
    lists: Lists,
    coefficients: Buffer<f32>,
    steps: Buffer<f32>,
}

impl Weighted {
    /// The entries point into a vector that is in the order `across`.
    fn new<K: Id, V: Id>(
        gpu: &'static Gpu,
        pattern: &Pattern<K, V>,
        given: &Coefficients,
        [order, across]: [&Order; 2],
    ) -> Result<Self> {
        let host_lists = HostLists::new(pattern, [order, across]);
        let lists = host_lists.upload(gpu)?;
        let mut coefficients = vec![0.0; host_lists.size()];
        let mut steps = vec![0.0; lists.domain.slots()];
        for list in pattern.keys() {
            let slot = order.slot(list);
            steps[slot] = given.steps[list.index()];
            for (level, &a) in given.values[pattern.span(list)].iter().enumerate() {
                coefficients[host_lists.place(slot, level)] = a;
            }
        }
        let (coefficients, steps) = (Buffer::from(gpu, &coefficients)?, Buffer::from(gpu, &steps)?);
        Ok(Self { lists, coefficients, steps })
    }

    fn view(&self, live: Live) -> WeightedView {
        WeightedView {
            pattern: self.lists.view(live),
            coefficients: self.coefficients.address(),
            steps: self.steps.address(),
        }
    }
}

struct WeightedLayout {
    rows: Weighted,
    columns: Weighted,
    by_row: Order,
    by_column: Order,
}

impl Layout for WeightedLayout {
    const NAME: &str = "weighted";
    const MODULE: Option<Module> = Some(module!("linear"));

    type View = LayoutView;

    fn view(&self, rows: Live, columns: Live) -> LayoutView {
        LayoutView { rows: self.rows.view(rows), columns: self.columns.view(columns) }
    }

    fn rows(&self) -> &Domain {
        &self.rows.lists.domain
    }

    fn columns(&self) -> &Domain {
        &self.columns.lists.domain
    }

    fn saved_sum_count(&self) -> usize {
        self.rows().slots()
    }

    fn row_slot(&self, row: Row) -> usize {
        self.by_row.slot(row)
    }

    fn column_slot(&self, column: Col) -> usize {
        self.by_column.slot(column)
    }
}
