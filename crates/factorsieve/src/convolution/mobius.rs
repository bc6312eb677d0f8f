//! The values of μ on one residue class, from the sieve's counting cells, a segment at a time.

use super::quotients::Class;
use super::tables::Tables;
use crate::math::{W192, Word};
use crate::pipeline::{Blocking, Slice, Stop};
use crate::sieve::{CellKind, Layout, Segment, Sieve, SieveSpec, Steps, Tier, cell::FIRST_LARGE};
use crate::table::prime_count_bound;
use crate::values::{Result, Terms};

const SEGMENT_BYTES: u64 = 256 << 10;
/// A block has about so many terms for each prime that is scattered over it.
const TERMS_PER_PRIME: u64 = 32;

/// The members of a class, after so many and until there have been so many.
pub(super) struct Mobius<'a> {
    pub class: &'a Class,
    sieve: Sieve,
    layout: Layout,
    segment: Segment,
    part: u64,
    /// How many members come before the segment, how many before the next, and how many there are in the end.
    pub start: u64,
    pub end: u64,
    last: u64,
    /// μ + 1 for each member of the segment, and then zeros up to a multiple of 8.
    values: Vec<u8>,
    /// The sum of the values before an index has two parts: that of the earlier groups of 8, and that of its own.
    of_groups: Vec<u32>,
    in_group: Vec<u8>,
    /// If the class has a degree k above 0, the sum of μ(m) m^k before each index.
    with_powers: Vec<W192>,
    /// The members with μ = 1 and with μ = −1, once they have been asked for.
    by_sign: Option<[Vec<u64>; 2]>,
}

fn layout(spec: SieveSpec) -> Layout {
    let mut layout = Layout::with_segment_bytes(
        spec.cell,
        SEGMENT_BYTES.min(spec.terms.count.next_multiple_of(1 << 12) * 2),
    );
    let block = (TERMS_PER_PRIME * prime_count_bound(spec.table_limit()) as u64)
        .min(spec.terms.count)
        .min(1 << 24);
    let blocking =
        Blocking { parts_per_block: block.div_ceil(layout.part), slices: 1, rounds: 1, ring: 1 };
    layout
        .tiers
        .push(Tier { primes: FIRST_LARGE + 1..=spec.table_limit().max(FIRST_LARGE), blocking });
    layout
}

fn spec(terms: Terms) -> SieveSpec {
    SieveSpec { terms: terms.into(), bound: u64::MAX, cell: CellKind::Counting }
}

/// A bound on the bytes of one worker's sieve up to `last`, and the address space that it maps besides.
pub(super) fn bytes(last: u64, degree: u32) -> [u64; 2] {
    let spec = spec(Terms { first: 1, step: 1, count: last.max(1) });
    let (layout, of_term) =
        (layout(spec), 3 + 8 + if degree > 0 { size_of::<W192>() as u64 } else { 0 });
    let of_sieve = layout.worker_bytes() + layout.bucket_bytes(spec.terms) + (1 << 20);
    [
        of_sieve + of_term * layout.part,
        layout.worker_reserve() as u64 + layout.bucket_reserve(spec.terms),
    ]
}

impl<'a> Mobius<'a> {
    pub fn new(tables: &Tables, class: &'a Class, start: u64, last: u64) -> Result<Self> {
        let spec = spec(Terms { first: class.at(start), step: class.step, count: last - start });
        let layout = layout(spec);
        let sieve = Sieve::new(tables.isa, spec, &layout, tables.table.clone())?;
        let (segment, (values, of_groups, in_group, with_powers, by_sign)) =
            (sieve.new_segment()?, Default::default());
        Ok(Self {
            class,
            sieve,
            layout,
            segment,
            part: 0,
            start,
            end: start,
            last,
            values,
            of_groups,
            in_group,
            with_powers,
            by_sign,
        })
    }

    /// Sieves the next segment. Gives false if there is none.
    pub fn advance(&mut self, stop: &Stop) -> Result<bool> {
        let parts = self.layout.tiers[0].blocking.parts_per_block;
        if self.end < self.last && self.part.is_multiple_of(parts) {
            self.sieve.scatter(Slice { tier: 0, block: self.part / parts, index: 0 }, stop)?;
        }
        if self.end == self.last || stop.is_set() {
            return Ok(false);
        }
        self.values.clear();
        let mut bands = self.sieve.bands(&mut self.segment, self.part);
        while let Some(band) = bands.next(Steps::ALL) {
            let counts = band.resolved.omega[..band.len()].iter().zip(&band.resolved.big_omega);
            self.values.extend(
                counts.map(|(&omega, &all)| if omega == all { 2 - all % 2 * 2 } else { 1 }),
            );
        }
        (self.part, self.start, self.by_sign) = (self.part + 1, self.end, None);
        self.end += self.values.len() as u64;
        drop(bands);
        self.add_up();
        Ok(true)
    }

    fn add_up(&mut self) {
        let Self { class, values, of_groups, in_group, with_powers, .. } = self;
        if class.degree > 0 {
            let terms = (self.start..).zip(&*values).map(|(at, &it)| {
                W192::power(class.at(at), class.degree) * (i128::from(it) - 1).into()
            });
            with_powers.clear();
            with_powers.push(W192::default());
            terms.for_each(|term| with_powers.push(with_powers[with_powers.len() - 1] + term));
        }
        values.resize((values.len() + 1).next_multiple_of(8), 0);
        in_group.resize(values.len(), 0);
        of_groups.resize(values.len() / 8, 0);
        let mut sum = 0;
        for ((values, in_group), before) in
            values.as_chunks().0.iter().zip(in_group.as_chunks_mut().0).zip(of_groups)
        {
            // This product has the running sums of the eight bytes.
            let sums = u64::from_le_bytes(*values).wrapping_mul(u64::MAX / 0xFF);
            (*in_group, *before, sum) = ((sums << 8).to_le_bytes(), sum, sum + (sums >> 56) as u32);
        }
    }

    /// The sum of μ over the segment's members that are among the first `count` of the class.
    #[inline(always)]
    pub fn plain_sum(&self, count: u64) -> i64 {
        let at = (count - self.start) as usize;
        i64::from(self.of_groups[at / 8]) + i64::from(self.in_group[at]) - at as i64
    }

    /// The sum of μ(m) m^k over those members, where k is the degree of the class.
    #[inline(always)]
    pub fn sum(&self, count: u64) -> W192 {
        match self.class.degree {
            0 => i128::from(self.plain_sum(count)).into(),
            _ => self.with_powers[(count - self.start) as usize],
        }
    }

    /// The segment's members with μ = 1, and those with μ = −1.
    pub fn by_sign(&mut self) -> &[Vec<u64>; 2] {
        let with = |value: u8| {
            let (mut members, mut len) =
                (vec![0; self.values.iter().filter(|&&it| it == value).count() + 1], 0);
            for (at, &it) in (self.start..self.end).zip(&self.values) {
                members[len] = self.class.at(at);
                len += usize::from(it == value);
            }
            members.truncate(len);
            members
        };
        self.by_sign.get_or_insert_with(|| [2, 0].map(with))
    }
}
