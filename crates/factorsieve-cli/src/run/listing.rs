//! Results that stream out part by part, and can be taken up again where a checkpoint says.

use super::written::{LENGTH, TAIL_CRC, tail_crc};
use super::{Results, Session};
use crate::args::JobArgs;
use crate::failure::{Outcome, advise, refuse};
use crate::format::checked;
use crate::os;
use crate::output::Output;
use factorsieve::{Checkpoint, Listing};

/// Under a checkpoint, at most twice this is ever waiting for the disk, so that a save is quick.
const WRITE_BACK_BYTES: u64 = 32 << 20;

/// Runs a listing to its end. Under a checkpoint the output stands under its own name from the
/// start, where the next run looks for it.
pub fn write_listing(
    mut session: Session,
    args: &JobArgs,
    listing: Listing,
    has_records: bool,
) -> Outcome {
    let header = if session.is_first_shard() { listing.header() } else { String::new() };
    let (mut run, output) = session.start(args, listing, Results::Listing)?;
    let mut written = Written { output, len: 0, written_back: 0 };
    match run.checkpoint() {
        Some(checkpoint) if checkpoint.is_resumed() => written.resume(checkpoint)?,
        Some(checkpoint) => {
            written.add(header.as_bytes())?;
            written.output.commit()?;
            written.record(checkpoint)?;
        }
        None => written.add(header.as_bytes())?,
    }
    session.save_at_start(&mut run)?;
    // What was written after the last save will be written again.
    if run.checkpoint().is_some_and(|saved| !saved.remaining().is_empty()) {
        written.output.attempt(|file| file.set_len(written.len))?;
    }
    if has_records && !session.is_first_shard() {
        advise("these are the records within this shard alone; merge finds those of the whole");
    }
    while let Some(lines) = session.next(&mut run, |checkpoint| written.record(checkpoint))? {
        checked(&lines).for_each_piece(|piece| written.add(piece))?;
        if run.checkpoint().is_some() && written.len - written.written_back >= WRITE_BACK_BYTES {
            written.output.attempt(|file| os::write_back(file, written.written_back))?;
            written.written_back = written.len;
        }
    }
    written.output.commit()
}

struct Written {
    output: Output,
    len: u64,
    /// The length when writing back last began.
    written_back: u64,
}

impl Written {
    fn resume(&mut self, checkpoint: &Checkpoint) -> Outcome {
        self.len = checkpoint.counter(LENGTH).unwrap_or(0);
        self.written_back = self.len;
        let (name, len) = (&self.output.name, self.len);
        let found = self.output.attempt(|file| file.metadata())?.len();
        if found < len {
            refuse(format!(
                "{name} has {found} bytes, shorter than the {len} that its checkpoint records"
            ))
        } else if checkpoint.counter(TAIL_CRC) != Some(self.tail_crc()?) {
            refuse(format!(
                "{name} is not the output that the checkpoint records: the bytes before byte {len} differ"
            ))
        } else if found > len && checkpoint.remaining().is_empty() {
            refuse(format!(
                "{name} has grown since its job finished: it has {found} bytes, longer than the {len} that its checkpoint records"
            ))
        } else {
            Ok(())
        }
    }

    /// Leaves the file's position at `len`.
    fn tail_crc(&self) -> Outcome<u64> {
        self.output.attempt(|file| tail_crc(file, self.len))
    }

    fn add(&mut self, bytes: &[u8]) -> Outcome {
        self.len += bytes.len() as u64;
        self.output.write(bytes)
    }

    /// The output is durable before the checkpoint that vouches for it.
    fn record(&self, checkpoint: &mut Checkpoint) -> Outcome {
        self.output.attempt(|file| file.sync_all())?;
        checkpoint.set_counter(LENGTH, self.len);
        checkpoint.set_counter(TAIL_CRC, self.tail_crc()?);
        Ok(())
    }
}
