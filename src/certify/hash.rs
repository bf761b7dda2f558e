use std::fmt::Write;

use sha2::{Digest, Sha256};

use crate::model::Problem;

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
    for costs in problem.costs().chunks(CHUNK) {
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
    hasher.finalize().iter().fold(String::from("sha256:"), |mut text, byte| {
        write!(text, "{byte:02x}").expect("strings take any text");
        text
    })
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
