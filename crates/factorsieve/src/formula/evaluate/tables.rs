//! The fast way for a loop whose body depends on p and e alone, such as `prod(p^e + 1)`. The powers of
//! primes below 2^16 are looked up. The up to three larger primes take a round each, with e = 1. If the
//! body has no p, only the *signature* of a row matters, which is the list of its exponents.

use super::loops::ActiveLoop;
use super::planes::{sign_word, update};
use super::register::Plane;
use super::{Evaluator, Frame, Mask, Scratch};
use crate::columns::{CHUNK, Chunk, PowerTable, Signatures};
use crate::formula::program::LoopStep;
use crate::formula::syntax::Fold;
use crate::formula::{Lane, Number};
use crate::math::odd_primes_below;
use crate::pipeline::Stop;
use crate::sieve::{IRREGULAR, cell::FIRST_LARGE};
use crate::simd::{GROUP, Ops, vectorized};
use crate::values::{Factorization, Integers, MAX_OMEGA, Terms};
use std::array::from_fn;
use std::hint::select_unpredictable;
use std::iter::{once, repeat_n};

/// Stands for a product that does not fit 64 bits. Further factors leave it so, unless one is 0.
const TOO_LARGE: i64 = i64::MIN;

/// The values of a loop's body at the small prime powers. They are integers of 64 bits, or the bits of
/// reals.
pub(super) struct Table {
    combining: Combining,
    identity: u64,
    powers: PowerTable<u64>,
    /// Every power of a prime below 2^16, ascending, for the rows that `powers` cannot do.
    all: Vec<((u32, u32), u64)>,
    /// For a body with no p, three tables: by the exponent of 2, by the exponents of the small primes,
    /// and by the number of other primes.
    by_signature: Option<Box<[[u64; 256]; 3]>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Combining {
    Product,
    /// A product that is known to fit for every integer of the job, and so needs no check.
    SafeProduct,
    Sum,
    RealProduct,
    RealSum,
    Min,
    Max,
}

/// For each row, the loop's value on the primes below 2^16, and the larger primes that are still to
/// come. Those ascend, with a 1 in front for each that is missing.
pub(super) struct Split {
    pub below: Plane,
    large: [Box<Plane>; 3],
}

impl Combining {
    #[inline(always)]
    fn apply(self, a: u64, b: u64) -> u64 {
        match self {
            Self::Product => (a as i64).checked_mul(b as i64).unwrap_or(TOO_LARGE) as u64,
            Self::SafeProduct => a.wrapping_mul(b),
            Self::Sum => a.wrapping_add(b),
            Self::Min => select_unpredictable((a as i64) < b as i64, a, b),
            Self::Max => select_unpredictable(a as i64 > b as i64, a, b),
            Self::RealProduct => (f64::from_bits(a) * f64::from_bits(b)).to_bits(),
            Self::RealSum => (f64::from_bits(a) + f64::from_bits(b)).to_bits(),
        }
    }

    fn entry(self, value: Number) -> Option<u64> {
        let Number::Integer(integer) = value else { return Some(value.to_f64().to_bits()) };
        let narrow = i64::try_from(integer).unwrap_or(TOO_LARGE);
        let adds_safely = narrow.checked_mul(MAX_OMEGA as i64).is_some();
        (self == Self::Product || adds_safely).then_some(narrow as u64)
    }
}

impl Split {
    pub const BYTES: usize = 4 * size_of::<Plane>();

    pub fn new() -> Box<Self> {
        Box::new(Self { below: Plane::ZERO, large: [Plane::ZERO; 3].map(Box::new) })
    }
}

impl Table {
    /// A bound on the bytes of a table, with those of `all`.
    pub const BYTES: usize = PowerTable::<u64>::BYTES + (1 << 20);

    /// Gives `None` if the loop cannot have a table. That is also so if the body fails or is in doubt
    /// for some power, since the job may never meet that power.
    pub fn new(evaluator: &Evaluator, step: &LoopStep) -> Option<Self> {
        let program = &evaluator.program;
        let argument = step.first_power.and(step.over.argument())?;
        evaluator.places[program.argument_index(argument)].first()?;
        let lane = program.nodes[step.body.value].lane;
        let combining = match (step.fold, lane) {
            (Fold::Product, Lane::Real) => Combining::RealProduct,
            (Fold::Sum, Lane::Real) => Combining::RealSum,
            (Fold::Product | Fold::All, _) => Combining::Product,
            (Fold::Sum | Fold::Any, _) => Combining::Sum,
            (Fold::Min, Lane::Signed) => Combining::Min,
            (Fold::Max, Lane::Signed) => Combining::Max,
            _ => return None,
        };
        let identity = step.fold.identity(lane) as u64;
        let last = program.nodes[argument].bounds.greatest_word().max(2);
        let primes = odd_primes_below(last.saturating_add(1).min(FIRST_LARGE.into()) as u32);
        let exponents = |prime: u32| {
            (1..=last.ilog(prime.into())).map(move |exponent| ((prime, exponent), identity))
        };
        let mut all: Vec<_> = [2].into_iter().chain(primes).flat_map(exponents).collect();

        let (mut scratch, stop) = (evaluator.scratch(), Stop::default());
        for entries in all.chunks_mut(CHUNK) {
            let terms = Terms { count: entries.len() as u64, ..Terms::NONE };
            let mut frame = evaluator.frame(&mut scratch, Integers::Terms(terms), 0, &[], &stop);
            let [p, e] = frame.prime_and_exponent(step.body);
            for (((power, _), p), e) in entries.iter().zip(&mut p.0).zip(&mut e.0) {
                (*p, *e) = (power.0.into(), power.1.into());
            }
            let live = frame.evaluate_body(step.body, &Mask::before(entries.len()));
            if frame.fault.is_some() || !frame.doubts.is_empty() {
                return None;
            }
            for row in live.iter() {
                entries[row].1 = combining.entry(frame.view(step.body.value).number(row))?;
            }
        }
        let combining = if combining == Combining::Product && is_safe(&all, last) {
            Combining::SafeProduct
        } else {
            combining
        };
        let powers = PowerTable::new(last, identity, |prime, exponent| find(&all, prime, exponent));
        let mut table = Self { combining, identity, powers, all, by_signature: None };
        // A signature gives no order of the primes, and reals must be combined in ascending order.
        let has_prime =
            program.nodes.iter().any(|node| node.operands.contains(&step.body.variable));
        if !has_prime && step.body.value != step.body.variable && lane != Lane::Real {
            table.by_signature = Some(table.signatures());
        }
        Some(table)
    }

    /// The three tables for a body with no p. They take its values from the powers of 2, which have
    /// every exponent that any prime can.
    fn signatures(&self) -> Box<[[u64; 256]; 3]> {
        let of = |exponents: &mut dyn Iterator<Item = u32>| {
            let values = exponents.flat_map(|exponent| self.powers.get(2, exponent));
            values.fold(self.identity, |all, value| self.combining.apply(all, value))
        };
        Box::new([
            from_fn(|twos| of(&mut once(twos as u32))),
            from_fn(|pattern| of(&mut Signatures::small_exponents(pattern as u8))),
            from_fn(|others| of(&mut repeat_n(1, others % 8))),
        ])
    }

    /// The slow way to split one row. `None` if a large prime repeats.
    fn split(&self, factors: &Factorization) -> Option<(u64, [u64; 3])> {
        let (mut below, mut large) = (self.identity, [1; 3]);
        for (prime, exponent) in factors.iter() {
            if prime < FIRST_LARGE.into() {
                let (value, search) =
                    (self.powers.get(prime, exponent), || find(&self.all, prime, exponent));
                below = self.combining.apply(below, value.unwrap_or_else(search));
            } else if exponent == 1 {
                large = [large[1], large[2], prime];
            } else {
                return None;
            }
        }
        Some((below, large))
    }
}

/// Looks one group's rows up by their signatures, and returns the rows that it cannot do.
#[inline(always)]
fn look_up_signatures(
    ops: impl Ops,
    [twos, small, others]: &[[u64; 256]; 3],
    chunk: &Chunk<'_>,
    index: usize,
    combine: impl Fn(u64, u64) -> u64,
    to: &mut [u64; GROUP],
) -> u64 {
    let (group, rows) = (chunk.group(index), u64::MAX >> (GROUP - chunk.rows_in(index)));
    let signatures = Signatures::of(ops, group);
    for (at, to) in to.iter_mut().enumerate() {
        let odd = combine(
            small[usize::from(signatures.small[at])],
            others[signatures.others[at] as usize % 8],
        );
        *to = combine(twos[usize::from(group.twos[at])], odd);
    }
    rows & (signatures.misfits | ops.equal_bits(group.omega, IRREGULAR))
}

/// Whether the product of these values over the prime powers of any integer up to `last` fits a word with room to
/// spare. That product is the integer times the ratio of each value to its power, and few primes divide an integer.
fn is_safe(all: &[((u32, u32), u64)], last: u64) -> bool {
    let ratio = |&((prime, exponent), value): &((u32, u32), u64)| {
        (value as i64).unsigned_abs() as f64 / u64::from(prime).pow(exponent) as f64
    };
    let of_primes =
        all.chunk_by(|a, b| a.0.0 == b.0.0).map(|it| it.iter().map(ratio).fold(1.0, f64::max));
    let mut ratios: Vec<f64> = of_primes.collect();
    ratios.sort_by(|a, b| b.total_cmp(a));
    ratios.iter().take(MAX_OMEGA).fold(last as f64, |bound, it| bound * it) < (1u64 << 62) as f64
}

fn find(all: &[((u32, u32), u64)], prime: u64, exponent: u32) -> u64 {
    all[all.partition_point(|&(power, _)| power < (prime as u32, exponent))].1
}

impl Frame<'_> {
    /// Runs a loop with its table, and returns the rows that are left for the general way.
    #[inline(never)]
    pub(super) fn loop_by_table(&mut self, active: &mut ActiveLoop<'_>, rows: &Mask) -> Mask {
        let ActiveLoop { id, step, table: Some(table), ref mut progress } = *active else {
            return *rows;
        };
        let sieved = step.over.argument().and_then(|argument| self.sieved(argument));
        let (Some(sieved), Some(body)) = (sieved, step.first_power) else { return *rows };
        let scratch = &mut *self.scratch;
        let (chunk, is_whole) = sieved.chunk(rows, &mut scratch.cells.packed);
        let (split, result) = (&mut *scratch.split, &mut scratch.registers[id]);
        let mut undone = split.look_up(table, &chunk);
        if !is_whole {
            undone = split.spread(rows, undone);
        }
        let (below, is_test) = (&split.below, step.fold.is_test());
        let mut with_large = [Mask::NONE; 3];
        vectorized!(chunk.isa, |ops| {
            if table.combining == Combining::Product {
                undone = undone | below.equal_to(ops, rows, TOO_LARGE as u64);
            }
            let done = *rows & !undone;
            if is_test {
                progress.decided = done & !below.equal_to(ops, rows, table.identity);
            } else {
                if matches!(table.combining, Combining::Min | Combining::Max) {
                    progress.seen = done & !below.equal_to(ops, rows, table.identity);
                }
                // Other rows may already hold their final values.
                update(ops, &done, &mut result.low, below, |_, word| word);
                if let Some(high) = &mut result.high {
                    update(ops, &done, high, below, |_, word| sign_word(word));
                }
            }
            let large = split.large.iter().filter(|_| table.by_signature.is_none());
            for (with_prime, primes) in with_large.iter_mut().zip(large) {
                *with_prime = done & !primes.equal_to(ops, rows, 1);
            }
        });
        for (column, with_prime) in with_large.into_iter().enumerate() {
            let open = with_prime & self.alive & !active.progress.decided;
            if !open.is_empty() {
                self.start_round(body.scope);
                let Scratch { registers, split, .. } = self.scratch;
                registers[body.variable].lend();
                std::mem::swap(&mut registers[body.variable].low, &mut split.large[column]);
                self.finish_round(active, body, &open);
            }
        }
        undone & *rows & self.alive
    }
}

impl Split {
    /// Splits each row of the chunk, in order. Returns the rows in which a large prime repeats, since
    /// those cannot be split.
    fn look_up(&mut self, table: &Table, chunk: &Chunk<'_>) -> Mask {
        let (Self { below, large }, mut slow) = (self, Mask::NONE);
        macro_rules! with_a_loop_for {
            ($($way:ident)*) => {
                match table.combining {
                    $(Combining::$way => vectorized!(chunk.isa, |ops| for index in chunk.groups() {
                        let large = large.each_mut().map(|primes| primes.group_mut(index));
                        let (combine, to) = (|a, b| Combining::$way.apply(a, b), below.group_mut(index));
                        slow.0[index] = match &table.by_signature {
                            Some(tables) => look_up_signatures(ops, tables, chunk, index, combine, to),
                            None => table.powers.look_up(ops, chunk, index, combine, to, large),
                        };
                    }),)*
                }
            };
        }
        with_a_loop_for!(Product SafeProduct Sum RealProduct RealSum Min Max);
        slow.filter(|row| {
            if table.by_signature.is_some() {
                let factors = chunk.factorization(row);
                let values = factors.iter().flat_map(|(_, exponent)| table.powers.get(2, exponent));
                below.0[row] =
                    values.fold(table.identity, |all, it| table.combining.apply(all, it));
                return false;
            }
            let Some((value, primes)) = table.split(&chunk.factorization(row)) else { return true };
            below.0[row] = value;
            large.iter_mut().zip(primes).for_each(|(column, prime)| column.0[row] = prime);
            false
        })
    }

    /// Moves the first rows out to the places in `rows`, from which they were packed. Returns their
    /// `flags`, moved likewise.
    fn spread(&mut self, rows: &Mask, flags: Mask) -> Mask {
        let (mut places, mut len, mut moved) = ([0; CHUNK], 0, Mask::NONE);
        rows.for_each(|row| (places[len], len) = (row as u16, len + 1));
        for plane in [&mut self.below].into_iter().chain(self.large.iter_mut().map(Box::as_mut)) {
            for (at, &row) in places[..len].iter().enumerate().rev() {
                plane.0[usize::from(row)] = plane.0[at];
            }
        }
        flags.for_each(|at| moved.add(places[at].into()));
        moved
    }
}
