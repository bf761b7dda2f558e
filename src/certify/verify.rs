//! Rechecks a certificate against its instance.

use std::path::Path;

use serde::Serialize;

use super::hash::instance_hash;
use super::tree::Checker;
use super::{Bounds, Certificate};
use crate::files;
use crate::model::{Col, Kind, Problem, Result, Row};

/// What a certificate proves, whatever it claims.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Verdict {
    /// Whether it proves all that it claims.
    pub holds: bool,
    /// If it does not, the first reason why.
    pub reason: Option<String>,
    /// The lower bound that it proves. Infinite if it proves the instance infeasible.
    pub lower_bound: Option<f64>,
    /// The value of its multipliers, before rounding up.
    pub relaxation_bound: Option<f64>,
    /// The cost of its cover.
    pub upper_bound: Option<f64>,
    /// Whether it holds and proves its cover optimal.
    pub optimal: bool,
    /// The question that it was checked against, in the input's own terms.
    pub reading: String,
}

/// Checks the certificate at `path` in exact arithmetic.
///
/// # Errors
///
/// If the file cannot be read, is no certificate at all, or is of a newer version. A certificate
/// that is damaged or wrong is no error, but a verdict that does not hold.
pub fn verify(problem: &Problem, path: impl AsRef<Path>) -> Result<Verdict> {
    let path = path.as_ref();
    let minimised = problem.minimised();
    let mut tree = None;
    let mut follow = |step| tree.get_or_insert_with(|| Checker::new(&minimised)).follow(&step);
    let certificate = Certificate::read(files::open(path)?, &files::place(path), &mut follow)?;
    let mut verdict = Verdict { reading: problem.reading(), ..Verdict::default() };
    let checked = certificate.and_then(|certificate| {
        if certificate.instance_hash != instance_hash(problem) {
            return Err("it is for another instance: the hash differs".into());
        }
        check(&minimised, certificate, tree, &mut verdict)
    });
    verdict.reason = checked.err();
    verdict.holds = verdict.reason.is_none();
    Ok(verdict)
}

/// Fills `verdict` in as far as the certificate holds for the minimised `problem`.
fn check(
    problem: &Problem,
    mut certificate: Certificate,
    tree: Option<Checker>,
    verdict: &mut Verdict,
) -> Result<(), String> {
    let (kind, followed) = (problem.kind(), tree.map(Checker::finish).transpose());
    if let Some(row) = certificate.uncoverable_row {
        let is_empty = (row as usize) < problem.row_count() && problem.rows()[Row(row)].is_empty();
        if !is_empty || kind.allows(0) || certificate.cover.is_some() {
            return Err(format!("it claims that the 0-based row {row} rules out every {kind}"));
        }
        verdict.lower_bound = Some(f64::INFINITY);
        followed?;
        // Any lower bound is true of an instance without a solution, and no upper bound is.
        return certificate.upper_bound.map_or(Ok(()), |claim| {
            Err(format!("it claims {claim} as its upper bound without a {kind}"))
        });
    }

    let cover: Option<Vec<Col>> =
        certificate.cover.as_ref().map(|cover| cover.iter().copied().map(Col).collect());
    let mut multipliers = std::mem::take(&mut certificate.multipliers).into_owned();
    multipliers.iter_mut().for_each(|y| *y = kind.oriented(*y));
    let argument = certificate.argument.as_deref();
    let mut bounds = Bounds::evaluate(problem, cover.as_deref(), &multipliers, argument)?;
    if let Ok(Some(bound)) = &followed {
        bounds.raise(problem, bound.as_ref());
    }
    (verdict.lower_bound, verdict.upper_bound) = (Some(bounds.lower()), bounds.upper());
    verdict.relaxation_bound = Some(bounds.relaxation());
    followed?;
    check_claims(&certificate, kind, &bounds)?;
    verdict.optimal = bounds.is_optimal();
    Ok(())
}

/// Each bound may be rounded outwards, or be the one number that stands for a proven optimum.
fn check_claims(certificate: &Certificate, kind: Kind, bounds: &Bounds) -> Result<(), String> {
    let mut claims = [("lower", certificate.lower_bound), ("upper", certificate.upper_bound)];
    if kind == Kind::Packing {
        claims.reverse();
    }
    let [(proof_side, bound), (solution_side, value)] = claims;
    match (value, bounds.value()) {
        (Some(claim), Some(value)) if claim != value && Some(claim) != bounds.optimum() => {
            let value = bounds.optimum().unwrap_or(value);
            return Err(format!(
                "it claims {claim} as its {solution_side} bound, but its {kind} is worth {value}"
            ));
        }
        (Some(claim), None) if kind != Kind::Packing || claim != 0.0 => {
            return Err(format!("it claims {claim} as its {solution_side} bound without a {kind}"));
        }
        _ => {}
    }
    let within = |side: &str, claim: f64, proven: f64| {
        if kind.oriented(claim) <= kind.oriented(proven) {
            return Ok(());
        }
        Err(format!("it claims {claim} as its {side} bound, but proves only {proven}"))
    };
    // JSON has no infinity, so a claim that there is no solution is null.
    let bound = bound.unwrap_or(kind.oriented(f64::INFINITY));
    within(proof_side, bound, bounds.optimum().unwrap_or(bounds.bound()))?;
    (certificate.relaxation_bound)
        .map_or(Ok(()), |claim| within("relaxation", claim, bounds.relaxation()))
}
