//! From a polynomial that is nearly convex to a sum of squares.

use ndarray::linalg::general_mat_mul;
use ndarray::{Array2, ArrayRef2, Axis, s};
use rayon::prelude::*;

use crate::model::Run;

/// `out = alpha * a * b + beta * out`, on all threads if that pays.
pub(super) fn multiply(
    alpha: f64,
    a: &ArrayRef2<f64>,
    b: &ArrayRef2<f64>,
    beta: f64,
    out: &mut ArrayRef2<f64>,
) {
    const ROWS_PER_TASK: usize = 192;
    if a.nrows() <= ROWS_PER_TASK {
        return general_mat_mul(alpha, a, b, beta, out);
    }
    let bands = a.axis_chunks_iter(Axis(0), ROWS_PER_TASK);
    let tasks: Vec<_> = bands.zip(out.axis_chunks_iter_mut(Axis(0), ROWS_PER_TASK)).collect();
    tasks.into_par_iter().for_each(|(a, mut out)| general_mat_mul(alpha, &a, b, beta, &mut out));
}

/// A polynomial in 0/1 variables, as `|L'z|^2 + least`.
pub(super) struct Squares {
    /// `L`, on and below the diagonal.
    factor: Array2<f64>,
    pub(super) least: f64,
    /// What was added to each curvature.
    pub(super) shift: f64,
}

impl Squares {
    /// `polynomial` has the coefficient of each monomial on both sides of its diagonal. Adding
    /// `x^2 - x` changes nothing at 0 and 1: this adds it for each variable as many times as
    /// `curvatures` says, plus the shift that gives the best bound. That is concave in the shift,
    /// and is sought from `guess` on. None if the run must stop first.
    pub(super) fn best(
        polynomial: &Array2<f64>,
        curvatures: &[f64],
        guess: f64,
        run: &Run,
    ) -> Option<Self> {
        const FACTOR: f64 = 2.0;
        const SHIFTS: std::ops::Range<f64> = 1e-11..1e30;
        let at = |shift: f64| {
            let shifted: Vec<f64> = curvatures.iter().map(|curvature| curvature + shift).collect();
            let factor = Self::factor(polynomial, &shifted, run)?;
            let last = factor.row(curvatures.len());
            let least = -last.dot(&last);
            least.is_finite().then_some(Self { factor, least, shift })
        };
        let mut shift = guess;
        let mut best = loop {
            if let Some(squares) = at(shift) {
                break squares;
            }
            shift *= FACTOR;
            if run.should_stop() || !SHIFTS.contains(&shift) {
                return None;
            }
        };
        for factor in [1.0 / FACTOR, FACTOR].into_iter().skip(usize::from(shift > guess)) {
            let next = |best: &Self| Some(best.shift * factor).filter(|next| SHIFTS.contains(next));
            while let Some(better) = next(&best).and_then(at).filter(|new| new.least > best.least) {
                best = better;
            }
            if best.shift != shift {
                break;
            }
        }
        Some(best)
    }

    /// Cholesky's method, by blocks of columns. None unless the polynomial is strictly convex.
    fn factor(polynomial: &Array2<f64>, curvatures: &[f64], run: &Run) -> Option<Array2<f64>> {
        const BLOCK: usize = 32;
        let one = curvatures.len();
        let mut factor = polynomial * 0.5;
        for (i, &curvature) in curvatures.iter().enumerate() {
            factor[(i, i)] = curvature;
            factor[(one, i)] -= 0.5 * curvature;
        }
        for start in (0..one).step_by(BLOCK) {
            let width = BLOCK.min(one - start);
            let (done, mut block) =
                factor.multi_slice_mut((s![start.., ..start], s![start.., start..start + width]));
            multiply(-1.0, &done, &done.slice(s![..width, ..]).t(), 1.0, &mut block);
            let mut corner = [[0.0; BLOCK]; BLOCK];
            for (i, row) in block.rows_mut().into_iter().enumerate() {
                let row = row.into_slice().expect("rows are contiguous");
                for j in 0..width.min(i) {
                    row[j] = (row[j] - dot(&row[..j], &corner[j])) / corner[j][j];
                }
                if i < width {
                    row[i] = Some(row[i] - dot(&row[..i], row)).filter(|&rest| rest > 0.0)?.sqrt();
                    corner[i][..=i].copy_from_slice(&row[..=i]);
                }
            }
            if run.should_stop() {
                return None;
            }
        }
        factor[(one, one)] = 0.0;
        Some(factor)
    }

    /// The rows of `L`, up to its diagonal.
    pub(super) fn rows(&self) -> impl Iterator<Item = Vec<f64>> {
        self.factor.rows().into_iter().enumerate().map(|(i, row)| row.slice(s![..=i]).to_vec())
    }
}

/// Over the length of `a`. Several running sums let it use vector registers.
#[inline]
pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<8>(), b[..a.len()].as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}
