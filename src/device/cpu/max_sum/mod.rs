//! Max-sum on the loaded matrix. Each layout keeps the messages in its own way.

mod dense;
mod method;
mod sliced;

use self::dense::DenseMessages;
use self::method::CpuMaxSum;
use self::sliced::SlicedMessages;
use super::dense::DenseLayout;
use super::layout::Layout;
use super::resident::Resident;
use super::sliced::SlicedLayout;
use crate::device::MaxSum;
use crate::device::matrix::max_sum_unsupported;
use crate::model::Result;

pub(super) trait MaxSumLayout: Layout + Sized {
    fn max_sum<'a>(_: &'a Resident<Self>) -> Result<Box<dyn MaxSum + 'a>> {
        Err(max_sum_unsupported())
    }
}

impl MaxSumLayout for SlicedLayout {
    fn max_sum<'a>(matrix: &'a Resident<Self>) -> Result<Box<dyn MaxSum + 'a>> {
        Ok(Box::new(CpuMaxSum::new(matrix, SlicedMessages::new(&matrix.layout, matrix.problem)?)))
    }
}

impl MaxSumLayout for DenseLayout<'_> {
    fn max_sum<'a>(matrix: &'a Resident<Self>) -> Result<Box<dyn MaxSum + 'a>> {
        Ok(Box::new(CpuMaxSum::new(matrix, DenseMessages::new(&matrix.layout))))
    }
}
