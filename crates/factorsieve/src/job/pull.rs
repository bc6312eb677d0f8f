//! Pulling a consumer's outputs in order while the workers run ahead.

use super::given::Intake;
use super::launch::Launch;
use super::source::{Consumer, Feed, Produced};
use super::{Job, Workload};
use crate::pipeline::{Event, Reducer};
use crate::values::{Error, Result};

/// It ends after an error, and dropping it stops the workers.
pub(super) struct Pull<'a, C: Consumer> {
    pub job: Job<'a>,
    /// The terms whose outputs were given.
    pub done: u64,
    consumer: C,
    spans: std::vec::IntoIter<Workload>,
    running: Option<(Workload, Reducer<Feed<C>>)>,
    intake: Option<Intake<'a>>,
    /// It comes after the output for the terms before it.
    error: Option<Error>,
}

impl<'a, C: Consumer + Clone + 'static> Pull<'a, C> {
    pub fn start(job: Job<'a>, consumer: C) -> Result<Self> {
        let spans = job.spans_to_run(job.all_terms())?.into_iter();
        let mut pull =
            Self { job, done: 0, consumer, spans, running: None, intake: None, error: None };
        pull.start_span()?;
        Ok(pull)
    }

    fn start_span(&mut self) -> Result<()> {
        self.running = None;
        self.intake.as_ref().map_or(Ok(()), Intake::outcome)?;
        if let Some(span) = self.spans.next() {
            let Launch { feed, shape, pool, stop, intake } =
                self.job.launch(span, self.consumer.clone(), true)?;
            self.running = Some((span, Reducer::start(feed, shape, pool, stop)));
            self.intake = intake;
        }
        Ok(())
    }

    /// The next output that is not empty.
    pub fn next(&mut self, is_empty: fn(&C::Output) -> bool) -> Option<Result<C::Output>> {
        loop {
            if let Some(error) = self.error.take() {
                self.running = None;
                return Some(Err(error));
            }
            let (span, reducer) = self.running.as_mut()?;
            let supplied = self.intake.as_mut().map_or(Ok(()), |intake| reducer.top_up(intake));
            match supplied.and_then(|()| reducer.next_event()) {
                Ok(Event::Output(Produced { output, through, fault })) => {
                    (self.done, self.error) = (span.done_after(through), fault.map(Error::from));
                    self.job.report(self.done);
                    if !is_empty(&output) {
                        return Some(Ok(output));
                    }
                }
                Ok(Event::Waiting) => self.job.report(self.done),
                Ok(Event::Finished) => self.error = self.start_span().err(),
                Err(error) => self.error = Some(error),
            }
        }
    }
}
