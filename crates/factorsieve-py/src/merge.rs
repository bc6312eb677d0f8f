//! Merging the summaries and checkpoints of counts and sums.

use crate::interpreter::exception;
use crate::job::Summary;
use crate::sums::{self, Answer};
use factorsieve::{Error, Merger, Notice, Points, Report, Result, Snapshot};
use pyo3::prelude::*;
use std::fs::File;
use std::path::{Path, PathBuf};

/// A merged result, and what Python needs to give it its shape.
#[derive(IntoPyObject)]
pub struct Merged<'py> {
    summary: Summary,
    /// For a sum: its totals, the keyword that has asked for its rows, and whether it has extremes.
    sum: Option<(Answer<'py>, Option<&'static str>, bool)>,
    last: u64,
    warnings: Vec<String>,
}

#[derive(Default)]
struct Parts {
    merger: Merger,
    warnings: Vec<Notice>,
}

impl Parts {
    fn add_checkpoint(&mut self, checkpoint: &Snapshot, report: Report) {
        self.warnings.extend(checkpoint.warning());
        self.merger.add(checkpoint.path().display().to_string(), report);
    }

    fn add_summaries(&mut self, path: &Path) -> Result<()> {
        let name = path.display().to_string();
        let file =
            File::open(path).map_err(|error| Error::Unreadable(format!("{name}: {error}")))?;
        let reports =
            Report::read(&file).map_err(|error| Error::Unreadable(format!("{name}: {error}")))?;
        reports.into_iter().for_each(|report| self.merger.add(&name, report));
        Ok(())
    }

    /// All `named` files count, and all `*.json` summaries among those `found` in folders. The checkpoints
    /// among those count where there is no summary.
    fn of(named: &[PathBuf], found: &[PathBuf]) -> Result<Self> {
        let (mut parts, mut spare, mut has_summary) = (Self::default(), Vec::new(), false);
        for (path, is_named) in
            named.iter().map(|it| (it, true)).chain(found.iter().map(|it| (it, false)))
        {
            match Snapshot::read(path) {
                Ok(Some(checkpoint)) if is_named => {
                    parts.add_checkpoint(&checkpoint, checkpoint.report()?)
                }
                Ok(None)
                    if is_named
                        || path.extension().is_some_and(|it| it.eq_ignore_ascii_case("json")) =>
                {
                    has_summary = true;
                    parts.add_summaries(path)?;
                }
                Err(error) if is_named => return Err(error),
                other => spare.extend(other.transpose()),
            }
        }
        if has_summary {
            let so_far = parts.merger.finish_partial()?;
            for checkpoint in spare.into_iter().flatten() {
                checkpoint
                    .report_beside(&so_far)
                    .into_iter()
                    .for_each(|it| parts.add_checkpoint(&checkpoint, it));
            }
            return Ok(parts);
        }
        for checkpoint in spare.into_iter().collect::<Result<Vec<_>>>()? {
            parts.add_checkpoint(&checkpoint, checkpoint.report()?);
        }
        Ok(parts)
    }
}

#[pyfunction]
pub fn merge(
    py: Python<'_>,
    named: Vec<PathBuf>,
    found: Vec<PathBuf>,
    is_partial: bool,
) -> PyResult<Merged<'_>> {
    let work = || {
        let Parts { merger, warnings } = Parts::of(&named, &found)?;
        Ok((if is_partial { merger.finish_partial()? } else { merger.finish()? }, warnings))
    };
    let (report, warnings) = py.detach(work).map_err(exception)?;
    let mut warnings: Vec<String> = warnings.iter().map(Notice::to_string).collect();
    let gaps: Vec<String> = report.missing().iter().map(ToString::to_string).collect();
    warnings.extend(
        (!gaps.is_empty())
            .then(|| format!("the result is partial: missing {}", gaps.join(" and "))),
    );
    let sum = report.sum().zip(report.totals()).map(|(sum, totals)| {
        let rows = match sum.points() {
            Points::Every(_) => Some("every"),
            Points::At(_) => Some("at"),
            _ => sum.key().map(|_| "by"),
        };
        sums::answer(py, &totals).map(|answer| (answer, rows, sum.has_extremes()))
    });
    let (summary, last) = (report.summary().into(), report.interval().last());
    Ok(Merged { summary, sum: sum.transpose()?, last, warnings })
}
