//! `quadratic:rows=50,columns=100,entries=-10..10`: Pandey and Punnen's costs (section 4), on the
//! matrix that `random:` makes. `D` is `BB'` for a random square `B`, or with `convex=false`, `B`.

use ndarray::Array2;

use super::values::{Count, EXACT, Interval, Probability, required};
use super::{Stream, random};
use crate::model::{Col, Error, Id, Parameters, Problem, Quadratic, Result, Run, check_size};

pub(super) fn generate(spec: &str, list: &str, run: &Run) -> Result<Problem> {
    let mut parameters = Parameters::parse(spec, list)?;
    let Count(rows) = required(&mut parameters, "rows")?;
    let Count(columns) = required(&mut parameters, "columns")?;
    let entries = parameters.take("entries")?.unwrap_or(Interval { low: -10, high: 10 });
    let convex = parameters.take("convex")?.unwrap_or(true);
    let Probability(density) = parameters.take("density")?.unwrap_or(Probability(0.1));
    let costs = Interval::costs(&mut parameters)?.unwrap_or(Interval { low: 3, high: 5 });
    let mut stream = Stream::seeded(&mut parameters)?;
    parameters.finish()?;

    let (side, largest) = (columns as f64, entries.low.abs().max(entries.high.abs()) as f64);
    // While it is made, an entry of `D` takes the memory of four nonzeros.
    check_size(spec, rows as f64, side, 4.0 * side * side)?;
    // Sums of whole numbers below this limit are exact, in whichever order a machine adds them.
    if convex && side * largest * largest >= EXACT as f64 {
        return Err(Error::input(spec, "the entries are too large for BB' to be exact"));
    }
    let problem = random::matrix(spec, (rows, columns), density, costs, &mut stream, run)?;

    let n = problem.column_count();
    let b = Array2::from_shape_vec((n, n), stream.whole_numbers(entries, n * n));
    let b = b.expect("there are n * n numbers");
    let mut d = Vec::with_capacity(n * n);
    for (i, row) in Col::range(n).zip(b.rows()) {
        run.check_while_reading(spec)?;
        let values = if convex { b.dot(&row) } else { row.to_owned() };
        d.extend(Col::range(n).zip(values).map(|(j, value)| (i, j, value)));
    }
    Ok(problem.with_quadratic(Quadratic::new(n, d)))
}
