//! Runs the jobs of a stage's [scans](Scan), just ahead of the parts that need their values.
//!
//! A scan is a function of n alone, so nothing of it is stored or merged. Wherever a job starts, the fold of the
//! integers before that is worked out first. For a sum that is one more job, which may be taken in bulk.

use super::Job;
use super::parts::Parts;
use super::spec::JobSpec;
use crate::formula::{Lookup, Program, Reads, Scan, ScanKind, ScanValues, Zone};
use crate::method::{Footprint, Method, Settings};
use crate::output::scans::{Folded, Piece, Recorder, ScanPieces, SparseValues};
use crate::plan::{Needs, ScanTimes};
use crate::system::floats;
use crate::totals::Sum;
use crate::values::{Domain, Error, Integers, Interval, Result};
use std::collections::{BTreeMap, HashMap, VecDeque};
use std::ops::RangeInclusive;
use std::sync::Arc;

/// Up to this step between the terms, a part is handed the pieces themselves. With a longer step they would take
/// too much memory, and the part gets only the values at its terms.
const DENSE_STEP: u64 = 32;
/// Up to this step, it pays to fold the windows between two terms as well.
const NEAR_STEP: u64 = 512;
/// Starting a job costs about as much as going through so many integers.
const FAR: i128 = 1 << 20;
/// So many folds are remembered for each growing window.
const MOST_KNOWN: usize = 1 << 10;

/// The scans of one run.
#[derive(Default)]
pub(super) struct Scans<'a> {
    /// One for each scan of the present stage.
    scanners: Vec<Scanner<'a>>,
    /// What the scanners of earlier stages have found, by the identity of their scan.
    known: HashMap<String, Known>,
}

/// For a growing window: some integers, each with the fold of those before it.
type Known = BTreeMap<i128, Folded>;

struct Scanner<'a> {
    /// The outer job, with the memory that this scan may take.
    spec: JobSpec<'a>,
    /// The pieces that are still needed.
    pieces: VecDeque<Arc<Piece>>,
    scan: Arc<Scan>,
    /// The job that is running, and the integers that it and any later zones have left.
    running: Option<Parts<'a, Recorder>>,
    left: RangeInclusive<i128>,
    /// For a growing window, the fold of the integers before those.
    carry: Folded,
    known: Known,
}

impl<'a> Scans<'a> {
    pub fn start_stage(&mut self, spec: &JobSpec<'a>, program: &Program) {
        self.stop();
        let start = |scan: &Scan| Scanner {
            spec: spec.shared_among(program.scans.len()),
            pieces: VecDeque::new(),
            running: None,
            left: i128::MIN..=i128::MIN,
            carry: Folded::empty(scan),
            known: self.known.get(&scan.identity).cloned().unwrap_or_default(),
            scan: Arc::new(scan.clone()),
        };
        self.scanners = program.scans.iter().map(start).collect();
    }

    /// Ends the scans' jobs.
    pub fn stop(&mut self) {
        self.known.extend(self.scanners.drain(..).map(|it| (it.scan.identity.clone(), it.known)));
    }

    /// A lookup for each scan, for these terms. The later parts of a progression go up to the term `last`.
    pub fn lookups(&mut self, terms: Integers<'_>, last: u64) -> Result<Vec<Arc<dyn Lookup>>> {
        self.scanners.iter_mut().map(|scanner| scanner.lookup(terms, last)).collect()
    }
}

impl Scanner<'_> {
    fn lookup(&mut self, terms: Integers<'_>, last: u64) -> Result<Arc<dyn Lookup>> {
        let mut sorted: Vec<u64> = match terms {
            Integers::Terms(terms) if terms.step <= DENSE_STEP => {
                return Ok(Arc::new(self.windows(terms.first..=terms.last(), last)?));
            }
            _ => (0..terms.len()).map(|row| terms.at(row)).collect(),
        };
        sorted.sort_unstable();
        sorted.dedup();
        let (mut picked, mut values) = (SparseValues::default(), ScanValues::default());
        let goes_on = matches!(terms, Integers::Terms(it) if i128::from(it.step) <= FAR);
        for near in sorted.chunk_by(|a, b| i128::from(b - a) <= FAR) {
            let last = if goes_on { last } else { near[near.len() - 1] };
            for (at, &n) in near.iter().enumerate() {
                if values.place_of(n).is_none() {
                    let is_dense = near.get(at + 1).is_some_and(|next| next - n <= NEAR_STEP);
                    let more = if is_dense {
                        (near[near.len() - 1] - n).min(ScanValues::MOST as u64 - 1)
                    } else {
                        0
                    };
                    let windows = self.windows(n..=n + more, last)?;
                    floats::standard(|| windows.fill_up_to(more as usize + 1, n, &mut values));
                }
                picked.push(n, &values);
            }
        }
        Ok(Arc::new(picked))
    }

    /// The pieces for these terms. If a new job is needed, it goes on up to the term `last`.
    fn windows(&mut self, terms: RangeInclusive<u64>, last: u64) -> Result<ScanPieces> {
        let scan = self.scan.clone();
        let (first, [to, end]) =
            (scan.window(*terms.start()), [*terms.end(), last].map(|n| *scan.window(n).end()));
        let from = if scan.slides { *first.start() } else { scan.first.max(*first.end()) };
        while self.pieces.pop_front_if(|piece| piece.integers().end <= from).is_some() {}
        let start = self.pieces.front().map_or(*self.left.start(), |piece| piece.first);
        if from <= to && (from < start || start.saturating_add(FAR) < from || *self.left.end() < to)
        {
            self.seek(from, end)?;
        }
        while *self.left.start() <= to && from <= to {
            if !scan.slides && self.carry.is_final(&scan) && *self.left.start() < from {
                (self.running, self.left) = (None, from..=end);
            }
            self.take_part(from)?;
        }
        if let Some(piece) = self.pieces.front().filter(|_| !scan.slides) {
            if self.known.len() == MOST_KNOWN {
                let mut is_kept = [true, false].into_iter().cycle();
                self.known.retain(|_, _| is_kept.next() == Some(true));
            }
            self.known.entry(piece.first).or_insert_with(|| piece.before.clone());
        }
        Ok(ScanPieces {
            scan,
            isa: self.spec.settings.isa,
            pieces: self.pieces.iter().take_while(|piece| piece.first <= to).cloned().collect(),
        })
    }

    /// Makes ready for the integers from `from` through `end`. A growing window may have to start before those.
    fn seek(&mut self, from: i128, end: i128) -> Result<()> {
        (self.running, self.left) = (None, from..=end);
        self.pieces.clear();
        if self.scan.slides {
            return Ok(());
        }
        let known =
            self.known.range(..=from).next_back().map(|(&start, carry)| (start, carry.clone()));
        let (mut start, mut carry) = known.unwrap_or((self.scan.first, Folded::empty(&self.scan)));
        let mut zones = Zone::all(start..=from - 1).filter(|_| self.scan.kind == ScanKind::Sum);
        let mut next = zones.next().filter(|_| from - start > FAR && !carry.is_final(&self.scan));
        while let Some(mut zone) = next.take() {
            match self.spec.sum_of(&self.scan, zone).totals() {
                Ok(totals) => {
                    carry.sum.merge(&totals.values()[0]);
                    start = zone.integers().end() + 1;
                    next = zones.find(|it| *it.integers().start() == start);
                }
                // The sum stops short of the fault, which then comes up in a piece.
                Err(Error::Undefined { n, .. }) => {
                    zone.terms.count = n - zone.terms.first;
                    next = Some(zone).filter(|it| it.terms.count > 0);
                }
                Err(error) => return Err(error),
            }
        }
        drop(zones);
        (self.left, self.carry) = (start..=end, carry);
        Ok(())
    }

    /// Takes the next part of the scan's job, and keeps the pieces that reach `from`.
    fn take_part(&mut self, from: i128) -> Result<()> {
        let running = match &mut self.running {
            Some(running) => running,
            none => {
                let zone = Zone::all(self.left.clone()).next().expect("some integer is needed");
                let (spec, needs) = self.spec.recording(&self.scan, zone);
                none.insert(Parts::new(
                    &spec,
                    needs,
                    Recorder::new((*self.scan).clone(), zone.shift),
                )?)
            }
        };
        let Some((pieces, terms)) = running.next().transpose()? else {
            self.running = None;
            return Ok(());
        };
        running.warn_of_doubt(terms, None);
        for mut piece in pieces {
            if !self.scan.slides {
                piece.before.clone_from(&self.carry);
                self.carry.append(&piece.whole);
            }
            self.left = piece.integers().end..=*self.left.end();
            self.pieces.extend((piece.integers().end > from).then(|| Arc::new(piece)));
        }
        Ok(())
    }
}

impl<'a> JobSpec<'a> {
    /// The job with the settings for one of so many scans. The scans share half of a memory cap.
    fn shared_among(&self, scans: usize) -> Self {
        let Settings { method, memory, .. } = self.settings;
        let method = if method == Method::Tree { Method::Auto } else { method };
        Self {
            settings: Settings {
                method,
                memory: memory.map(|cap| cap / 2 / scans as u64),
                ..self.settings
            },
            ..self.clone()
        }
    }

    /// A job that serves this one, on all integers of a zone.
    fn on(&self, Zone { terms, .. }: Zone) -> Self {
        let interval = Interval::new(terms.first, terms.last()).expect("the bounds are in order");
        let outer = self.clone();
        let job = self.engine.job(interval).on_notice(move |notice| {
            notice.is_warning().then(|| outer.notify(notice.clone()));
        });
        Self {
            settings: self.settings,
            cancel: self.cancel.clone(),
            progress: self.waiting(),
            ..job.spec
        }
    }

    fn sum_of(&self, scan: &Scan, zone: Zone) -> Job<'a, Sum> {
        Job { spec: self.on(zone), output: Sum::new(scan.formulas(zone.shift)) }
    }

    /// The job that records a scan's body. If this job may end early, that one builds its prime table in steps too.
    fn recording(&self, scan: &Scan, zone: Zone) -> (Self, Needs) {
        let reads = Reads { formulas: scan.formulas(zone.shift), ..Reads::default() };
        let footprint = Footprint {
            held_per_term: scan.bytes() as u64,
            is_passed_on: true,
            ..Footprint::default()
        };
        let needs = Needs {
            reads,
            footprint,
            row_nanoseconds: 1.0,
            is_streamed: true,
            counts_rows: true,
            ..Needs::default()
        };
        (Self { first: self.planner().may_end_early().then_some(u64::MAX), ..self.on(zone) }, needs)
    }

    /// Adds the time and the memory of the job's scans to its needs.
    pub fn plan_scans(&self, needs: &mut Needs) -> Result<()> {
        if !self.condition.iter().chain(&needs.reads.formulas).any(|it| it.has_range()) {
            return Ok(());
        }
        let terms = self.domain().hull();
        let scans = floats::standard(|| self.planner().compile(terms, &needs.reads)).scans.clone();
        for scan in &scans {
            let spec = self.shared_among(scans.len());
            let (times, bytes) = match self.domain() {
                Domain::Progression(_) => spec.costs_of(scan).map_err(|error| match error {
                    Error::MemoryCap { needed, direct_fits } => {
                        Error::MemoryCap { needed: needed * 2 * scans.len() as u64, direct_fits }
                    }
                    other => other,
                })?,
                // What a list will need is not known yet.
                Domain::List(_) => (ScanTimes::default(), spec.settings.memory.unwrap_or(0)),
            };
            let width = if scan.slides { (scan.last - scan.first) as u64 } else { 0 };
            let is_dense = self.domain().progression().is_some_and(|it| it.step <= DENSE_STEP);
            let Footprint { shared, held_per_term, is_passed_on, .. } = &mut needs.footprint;
            *is_passed_on = is_dense;
            *shared += bytes + (width + 4 * Piece::LEN as u64) * scan.bytes() as u64;
            *held_per_term +=
                if is_dense { terms.step * scan.bytes() as u64 } else { SparseValues::TERM_BYTES };
            floats::standard(|| {
                needs.scans = ScanTimes {
                    lead: needs.scans.lead + times.lead,
                    all: needs.scans.all + times.all,
                }
            });
        }
        Ok(())
    }

    fn costs_of(&self, scan: &Scan) -> Result<(ScanTimes, u64)> {
        let terms = self.domain().hull();
        let (hull, lead_end) = (scan.hull(terms), *scan.window(terms.first).end());
        let costs = |integers: RangeInclusive<i128>, is_summed: bool| {
            Zone::all(integers).try_fold((0.0, 0), |(seconds, bytes), zone| {
                let (spec, mut needs) = self.recording(scan, zone);
                let plan = match is_summed && scan.kind == ScanKind::Sum && !scan.slides {
                    true => self.sum_of(scan, zone).plan()?,
                    false => spec.planned(&mut needs)?.1,
                };
                Ok::<_, Error>((
                    floats::standard(|| seconds + plan.seconds()),
                    plan.memory().max(bytes),
                ))
            })
        };
        let start = lead_end.max(*hull.start());
        let (lead, rest) =
            (costs(*hull.start()..=start - 1, true)?, costs(start..=*hull.end(), false)?);
        Ok((
            ScanTimes { lead: lead.0, all: floats::standard(|| lead.0 + rest.0) },
            lead.1.max(rest.1),
        ))
    }
}
