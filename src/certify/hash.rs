use std::fmt::Write;

use sha2::{Digest, Sha256};

use crate::model::{General, Problem};

/// A name for the matrix, costs and kind of `problem`, whatever file they came from. Stored
/// certificates hold it, so its recipe in docs/certificates.md must never change.
pub(crate) fn instance_hash(problem: &Problem) -> String {
    const CHUNK: usize = 1 << 16;
    let mut hasher = Sha256::new();
    hasher.update(format!(
        "{} {} {}\n",
        problem.kind(),
        problem.row_count(),
        problem.column_count()
    ));
    let mut bytes = Vec::new();
    for costs in problem.objective().chunks(CHUNK) {
        // Adding zero turns -0 into 0.
        bytes.extend(costs.iter().flat_map(|cost| (cost + 0.0).to_le_bytes()));
        hasher.update(&bytes);
        bytes.clear();
    }
    for (_, columns) in problem.rows().iter() {
        bytes.extend((columns.len() as u32).to_le_bytes());
        bytes.extend(columns.iter().flat_map(|column| column.0.to_le_bytes()));
        if bytes.len() >= CHUNK {
            hasher.update(&bytes);
            bytes.clear();
        }
    }
    hasher.update(&bytes);
    for (i, j, value) in problem.quadratic().iter().flat_map(|d| d.entries()) {
        hasher.update([i.0.to_le_bytes(), j.0.to_le_bytes()].as_flattened());
        hasher.update(value.to_le_bytes());
    }
    problem.general().into_iter().for_each(|general| hasher.update(rest_as_text(problem, general)));
    hasher.finalize().iter().fold(String::from("sha256:"), |mut text, byte| {
        write!(text, "{byte:02x}").expect("strings take any text");
        text
    })
}

/// A line for each other thing that a general instance states. Floats go by their bits.
fn rest_as_text(problem: &Problem, general: &General) -> String {
    let bits = |value: f64| (value + 0.0).to_bits();
    let direction = if problem.maximises() { "max" } else { "min" };
    let objective = [format!("{direction} {}\n", bits(general.constant))];
    let rows = general.demands.iter().map(|own| format!("{} {}\n", own.sense.symbol(), own.count));
    let fixed =
        general.fixed.iter().map(|(column, &to)| format!("fix {} {}\n", column.0, u8::from(to)));
    let indicators = general.indicators.iter().map(|own| {
        format!(
            "{} {} {}\n",
            if own.is_slack { "slack" } else { "covered" },
            own.row.0,
            bits(own.cost)
        )
    });
    let side = general.side.iter().flat_map(|side| {
        let weights = side.weights.iter().map(|weight| format!("{weight}\n"));
        weights.chain([format!("{} {}\n", side.sense().symbol(), side.capacity)])
    });
    objective.into_iter().chain(rows).chain(fixed).chain(indicators).chain(side).collect()
}

#[cfg(test)]
mod tests {
    use crate::model::samples;

    #[test]
    fn follows_the_documented_recipe() {
        // From Python's hashlib and struct.
        let problem = samples::matrix(&[1.0, 2.5, -0.0], &[&[1, 0], &[2]]);
        assert_eq!(
            super::instance_hash(&problem),
            "sha256:a1eefaf0761fb166181aa670688edd294dc39f3be563ef90d12ccced0a1f36aa"
        );
    }
}
