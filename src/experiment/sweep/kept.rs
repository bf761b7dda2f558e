//! The covers and certificates that a sweep keeps, each under its record's key, and their check.

use std::path::{Path, PathBuf};

use super::key::is_key;
use super::record::Record;
use super::store::read_records;
use super::task::Task;
use crate::certify::{cover_cost, verify};
use crate::engine::{self, Report};
use crate::files::Output;
use crate::formats::ReadOptions;
use crate::model::{Col, Error, Problem, Result};

const CERTIFICATE: &str = "certificate.json.zst";
const COVER: &str = "cover.txt";
/// Which instance it was, and how that was read.
const TASK: &str = "task.json";
/// Only for one that was built in memory.
const INSTANCE: &str = "instance";

fn path(folder: &Path, key: &str, what: &str) -> PathBuf {
    folder.join(format!("{key}.{what}"))
}

/// Stores the `report` of `task`, which has the checksums of what was solved.
pub(super) fn keep(folder: &Path, task: &Task, problem: &Problem, report: &Report) -> Result<()> {
    let own = |what| path(folder, &task.key(), what);
    std::fs::create_dir_all(folder).map_err(|cause| Error::io(folder.to_string_lossy(), cause))?;
    report.write_certificate(problem, own(CERTIFICATE))?;
    if report.cover.is_some() {
        report.write_cover(problem, own(COVER))?;
    }
    if task.instance.is_built {
        engine::write(problem, own(INSTANCE), None)?;
    }
    Output::create(&own(TASK), &[])?.write(|out| Ok(serde_json::to_writer(out, task)?))
}

/// Checks each record of the sweep's `file` that is no failure against the files in `folder`.
/// `checked` is told of each, with the reason if it does not hold.
pub(crate) fn verify_sweep(
    file: &Path,
    folder: &Path,
    mut checked: impl FnMut(&Record, Option<String>),
) -> Result<()> {
    read_records(file, &mut |record| {
        if record.text("status") != "error" {
            checked(&record, check(&record, folder).err());
        }
    })
}

fn check(record: &Record, folder: &Path) -> Result<(), String> {
    if !is_key(record.key()) {
        return Err("its key is damaged".into());
    }
    let own = |what| path(folder, record.key(), what);
    let text = std::fs::read(own(TASK)).map_err(|_| "nothing was kept of it in this folder")?;
    let task: Task =
        serde_json::from_slice(&text).map_err(|cause| format!("its task is damaged: {cause}"))?;
    let (head, reading) = (Record::head(&task.instance.name, &task), &task.options.reading);
    let is_same = head.columns().iter().all(|column| head.cell(column) == record.cell(column));
    if !is_same || task.key() != record.key() {
        return Err("its instance or its methods are not those of its key".into());
    }
    let problem = if task.instance.is_built {
        engine::read(&own(INSTANCE).to_string_lossy(), &ReadOptions::default())
    } else {
        engine::read(&task.instance.name, reading)
    };
    let problem = problem.map_err(|cause| cause.to_string())?;
    let verdict = verify(&problem, own(CERTIFICATE)).map_err(|cause| cause.to_string())?;
    verdict.reason.map_or(Ok(()), Err)?;

    // A record may claim less than its certificate proves, on the side of the proof.
    let [lower, upper, relaxation] =
        ["lower_bound", "upper_bound", "relaxation_bound"].map(|own| record.number(own));
    let (mut claims, mut proven) = ([lower, upper], [verdict.lower_bound, verdict.upper_bound]);
    if problem.maximises() {
        claims.reverse();
        proven.reverse();
    }
    let is_within = |claim: Option<f64>, proven: Option<f64>| {
        let oriented = |bound: Option<f64>| bound.map(|own| problem.oriented(own));
        oriented(claim) <= oriented(proven)
    };
    let status = record.text("status");
    let ratio =
        lower.zip(upper).map(|(lower, upper)| if lower == upper { 1.0 } else { upper / lower });
    let holds = if status == "infeasible" {
        verdict.lower_bound == Some(f64::INFINITY)
    } else {
        is_within(claims[0], proven[0])
            && is_within(relaxation, verdict.relaxation_bound)
            && claims[1] == proven[1].filter(|own| own.is_finite())
            && (status != "optimal" || verdict.optimal)
            && (record.number("ratio").is_none()
                || record.number("ratio") == ratio
                || verdict.optimal && record.number("ratio") == Some(1.0))
    };
    if !holds {
        return Err("its status, bounds or ratio are not what its certificate proves".into());
    }
    // The file of a built instance may have other names for its columns.
    if let Some(value) = claims[1].filter(|_| own(COVER).exists() && !task.instance.is_built) {
        let cover = engine::read_cover(&problem, own(COVER)).map_err(|cause| cause.to_string())?;
        let mut cover = Vec::from_iter(cover.into_iter().map(Col));
        cover.sort_unstable();
        let cost =
            cover_cost(&problem, &cover).map_err(|fault| format!("its cover is none: {fault}"))?;
        if problem.general().is_none() && !(cost.floor()..=cost.ceil()).contains(&value) {
            return Err(format!("its cover is worth {}, not {value}", cost.ceil()));
        }
    }
    Ok(())
}
