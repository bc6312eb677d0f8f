//! Timing segment and block sizes against each other.
//!
//! All sizes take turns for a few rounds. The leaders among many are often just lucky, so those then meet the
//! default in *finals*, which are timed afresh. A size wins only if it beats the default in every one.

use crate::failure::Outcome;
use factorsieve::{Engine, EngineBuilder, Error, Interval, Plan};
use std::time::{Duration, Instant};

const SEGMENT_KIB: [u64; 6] = [64, 128, 256, 512, 1024, 2048];
const ROUNDS: usize = 3;
const FINALS: usize = 8;
const FINALISTS: usize = 3;
/// A slow machine gets fewer rounds before the finals, not a longer wait.
const TIME_FOR_ROUNDS: Duration = Duration::from_secs(28);
/// A smaller gain over the default is taken for noise.
const LEAST_GAIN: f64 = 1.02;
/// A job that takes longer for each term spends little of its time in the sieve. Its runs are cut short to
/// about so many seconds.
const SLOW_TERM_SECONDS: f64 = 30e-9;
const RUN_SECONDS: f64 = 0.5;

/// The job that is tuned, on any of its terms.
pub trait Timed {
    fn plan(&self, engine: &Engine, terms: Interval) -> Result<Plan, Error>;

    /// Runs it, and drops its results.
    fn run(&self, engine: &Engine, terms: Interval) -> Result<(), Error>;
}

pub struct Trial {
    pub segment_size: u64,
    pub block_size: u64,
    settings: EngineBuilder,
    /// Terms a second, in each run.
    rates: Vec<f64>,
    /// In each final, its rate over the default's.
    pub gains: Vec<f64>,
}

impl Trial {
    fn new(segment_size: u64, block_size: u64, settings: EngineBuilder) -> Self {
        Self { segment_size, block_size, settings, rates: Vec::new(), gains: Vec::new() }
    }

    pub fn runs(&self) -> usize {
        self.rates.len()
    }

    /// The median of the terms a second.
    pub fn rate(&self) -> f64 {
        median(&self.rates)
    }

    /// How far its fastest and its slowest run lie apart, as a share of the median.
    pub fn spread(&self) -> f64 {
        let (least, most) = extremes(&self.rates);
        (most - least) / self.rate()
    }

    /// The median of its gains in the finals, and the least and the greatest. `None` if it was in none.
    pub fn gain(&self) -> Option<(f64, (f64, f64))> {
        (!self.gains.is_empty()).then(|| (median(&self.gains), extremes(&self.gains)))
    }

    fn is_unbeaten(&self) -> bool {
        self.gains.iter().all(|&gain| gain >= LEAST_GAIN)
    }
}

fn median(values: &[f64]) -> f64 {
    let mut values = values.to_vec();
    values.sort_by(f64::total_cmp);
    f64::midpoint(values[(values.len() - 1) / 2], values[values.len() / 2])
}

fn extremes(values: &[f64]) -> (f64, f64) {
    values.iter().fold((f64::INFINITY, 0.0), |(least, most), &it| (least.min(it), most.max(it)))
}

pub struct Sweep {
    /// The terms that each run factors.
    pub sample: Interval,
    /// Whether they fill several blocks, so that the runs tell something of the block size.
    pub has_blocks: bool,
    /// Ascending by segment size, then block size.
    pub trials: Vec<Trial>,
    pub default: usize,
    pub winner: usize,
}

impl Sweep {
    /// `report` gets the runs that are done and those that are planned.
    pub fn run(
        job: &dyn Timed,
        base: EngineBuilder,
        interval: Interval,
        mut report: impl FnMut(u64, u64),
    ) -> Outcome<Self> {
        let (started, engine) = (Instant::now(), base.clone().build()?);
        let (sample, has_blocks) = sample_of(interval, &job.plan(&engine, interval)?);
        // This builds the table that all trials share.
        job.run(&engine, sample)?;
        let trials = Self::candidates(job, base.primes_from(&engine), sample)?;
        let mut sweep = Self { has_blocks, ..trials };

        let (count, mut done) = (sweep.trials.len(), 0);
        let planned = (ROUNDS * count + FINALS * (FINALISTS + 1)) as u64;
        let mut time = |trial: &mut Trial| -> Outcome<f64> {
            let (engine, started) = (trial.settings.clone().build()?, Instant::now());
            job.run(&engine, sample)?;
            let rate = sample.len() as f64 / started.elapsed().as_secs_f64();
            trial.rates.push(rate);
            done += 1;
            report(done, planned);
            Ok(rate)
        };
        // Taking turns spreads the machine's drift over all sizes.
        for round in 0..ROUNDS {
            let round_started = Instant::now();
            sweep.trials.iter_mut().try_for_each(|trial| time(trial).map(drop))?;
            if round > 0 && started.elapsed() + round_started.elapsed() > TIME_FOR_ROUNDS {
                break;
            }
        }
        let mut finalists: Vec<usize> = (0..count).filter(|&at| at != sweep.default).collect();
        finalists.sort_by(|&a, &b| sweep.trials[b].rate().total_cmp(&sweep.trials[a].rate()));
        finalists.truncate(FINALISTS);
        for _ in 0..FINALS {
            let of_default = time(&mut sweep.trials[sweep.default])?;
            for &at in &finalists {
                let gain = time(&mut sweep.trials[at])? / of_default;
                sweep.trials[at].gains.push(gain);
            }
            if !finalists.iter().any(|&at| sweep.trials[at].is_unbeaten()) {
                break;
            }
        }
        sweep.winner = winner_of(&sweep.trials).unwrap_or(sweep.default);
        Ok(sweep)
    }

    /// Sizes that the planner would round to the same plan, or that do not fit, are left out.
    fn candidates(job: &dyn Timed, base: EngineBuilder, sample: Interval) -> Outcome<Self> {
        let plan = job.plan(&base.clone().build()?, sample)?;
        let (cell, segment_size, block_size) =
            (plan.cell(), plan.segment_size(), plan.block_size());
        let mut trials = vec![Trial::new(segment_size, block_size, base.clone())];
        for segment in SEGMENT_KIB.map(|size| size << 10).into_iter().chain([segment_size]) {
            for block in [block_size / 2, block_size, block_size * 2] {
                let settings =
                    base.clone().segment_size(segment).block_size(block.clamp(1, 1 << 31));
                let plan = match job.plan(&settings.clone().build()?, sample) {
                    Err(Error::MemoryCap { .. } | Error::Resources(_)) => continue,
                    plan => plan?,
                };
                let is_sieved_alike = plan.cell() == cell && plan.block_size() > block / 2;
                let is_same = |trial: &Trial| {
                    trial.segment_size == plan.segment_size()
                        && trial.block_size.abs_diff(block) <= block / 8
                };
                if is_sieved_alike && !trials.iter().any(is_same) {
                    trials.push(Trial::new(plan.segment_size(), block, settings));
                }
            }
        }
        trials.sort_by_key(|trial| (trial.segment_size, trial.block_size));
        let default = trials.partition_point(|trial| {
            (trial.segment_size, trial.block_size) < (segment_size, block_size)
        });
        Ok(Self { sample, has_blocks: false, trials, default, winner: default })
    }

    /// The winner's rate over the default's.
    pub fn gain(&self) -> f64 {
        self.trials[self.winner].gain().map_or(1.0, |(median, _)| median)
    }
}

/// The terms that each run takes, from the end of `interval`, and whether they fill several blocks.
fn sample_of(interval: Interval, plan: &Plan) -> (Interval, bool) {
    let (kept, seconds) = (plan.kept_terms() as f64, plan.seconds());
    // Two of the largest blocks, so that scattering and sieving overlap as in a long job.
    let by_blocks = 4.0 * plan.block_size() as f64 / kept;
    let is_slow = seconds * plan.threads() as f64 > SLOW_TERM_SECONDS * kept;
    let share = by_blocks.min(if is_slow { RUN_SECONDS / seconds } else { 1.0 });
    let start = interval.len().saturating_sub((share * interval.len() as f64).ceil() as u64);
    (interval.slice(start..u64::MAX), share == by_blocks && start > 0)
}

/// The finalist with the greatest gain, among those that have won every final.
fn winner_of(trials: &[Trial]) -> Option<usize> {
    let unbeaten = trials.iter().enumerate().filter(|(_, it)| it.is_unbeaten());
    let gains = unbeaten.filter_map(|(at, trial)| Some((at, trial.gain()?.0)));
    gains.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(at, _)| at)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_size_that_wins_every_final_beats_the_default() {
        let trial =
            |gains: &[f64]| Trial { gains: gains.into(), ..Trial::new(0, 0, Engine::builder()) };
        let [default, lucky, slight, steady] =
            [&[][..], &[1.3, 0.99, 1.2], &[1.01, 1.03, 1.03], &[1.05, 1.03, 1.04]];
        assert_eq!(winner_of(&[default, lucky, slight].map(trial)), None);
        assert_eq!(winner_of(&[default, lucky, steady].map(trial)), Some(2));
        assert_eq!(trial(steady).gain(), Some((1.04, (1.03, 1.05))));
    }
}
