//! One sieve at work: it scatters each block, and has its kind of cell fill each band.

use super::band::Band;
use super::blocks::{PartHits, Ring, Scattered};
use super::buckets::{Offset, WithPrime};
use super::cell::CellKind;
use super::layout::Layout;
use super::rare::RarePowers;
use super::resolved::Resolved;
use super::scatter::{Primes, scatter};
use super::segment::{BUCKET_PLANE, Place, Segment, Steps};
use super::spec::SieveSpec;
use super::{counting, full, logarithms};
use crate::pipeline::{Slice, Stop};
use crate::simd::{Isa, vectorized};
use crate::system::Pages;
use crate::table::PrimeTable;
use crate::values::{Error, Result, Sequence};
use std::iter::StepBy;
use std::ops::Range;
use std::sync::Arc;

impl Layout {
    /// The plane that takes the buckets comes last.
    fn plane_bytes(&self) -> usize {
        match self.cell {
            CellKind::Full => 8 * full::plane_words(self).iter().sum::<usize>(),
            CellKind::Counting => counting::plane_bytes(self).iter().sum(),
            CellKind::Logarithms => logarithms::plane_bytes(self).iter().sum(),
        }
    }

    /// The address space that one worker maps and does not use.
    pub fn worker_reserve(&self) -> usize {
        self.cell.plane_bytes() * (BUCKET_PLANE - self.span)
    }

    /// One worker's planes, resolved columns and cursors.
    pub fn worker_bytes(&self) -> u64 {
        (self.plane_bytes() + size_of::<Resolved>() + (88 << 10)) as u64
    }
}

/// What all workers of one job share.
pub(crate) struct Sieve {
    isa: Isa,
    spec: SieveSpec,
    layout: Layout,
    table: Arc<PrimeTable>,
    marks: Marks,
    /// The blocks in flight of each tier.
    rings: Vec<Ring>,
}

enum Marks {
    Full(Box<full::Marks>),
    Counting(Box<counting::Marks>),
    Logarithms(Box<logarithms::Marks>),
}

impl Marks {
    fn rare_powers(&self) -> &RarePowers {
        match self {
            Self::Full(marks) => &marks.rare_powers,
            Self::Counting(marks) => &marks.rare_powers,
            Self::Logarithms(marks) => &marks.rare_powers,
        }
    }
}

impl Sieve {
    pub fn new(isa: Isa, spec: SieveSpec, layout: &Layout, table: Arc<PrimeTable>) -> Result<Self> {
        let (SieveSpec { terms, bound, cell }, layout) = (spec, spec.layout(layout));
        assert!(cell != CellKind::Counting || bound == u64::MAX, "counts need every prime");
        let rings = layout.tiers.iter().map(|tier| Ring::new(terms, &layout, tier));
        let rings = rings.collect::<Result<Vec<_>>>()?;
        let marks = match cell {
            CellKind::Full => Marks::Full(full::Marks::new(spec, &layout).into()),
            CellKind::Counting => Marks::Counting(counting::Marks::new(terms, &layout).into()),
            CellKind::Logarithms => {
                let slices: Vec<_> = rings.iter().flat_map(|ring| ring.slices.clone()).collect();
                Marks::Logarithms(logarithms::Marks::new(spec, &layout, &slices).into())
            }
        };
        Ok(Self { isa, spec, table, marks, rings, layout })
    }

    /// Scatters one slice of the table over one block.
    pub fn scatter(&self, slice: Slice, stop: &Stop) -> Result<()> {
        let ring = &self.rings[slice.tier];
        let (start, block) = (slice.block * ring.block_len, ring.block(slice.block));
        let terms = self.spec.terms.run(start, ring.block_len);
        if (slice.tier, slice.index) == (0, 0) {
            let (len, band) = (terms.count as usize, self.layout.band);
            block.rare.write().list(self.marks.rare_powers(), start, len, band);
        }
        let range = &ring.slices[slice.index];
        let into = &mut *block.buckets[slice.index].write();
        let limit = SieveSpec { terms, ..self.spec }.table_limit().min(*range.end());
        loop {
            into.hits.clear();
            into.squares.clear();
            if let Some(table) = ring.roots.get(slice.index) {
                let pieces = table.up_to(limit, (self.isa, self.spec.terms, &self.table));
                for (least, piece) in pieces.take_while(|_| !stop.is_set()) {
                    let (primes, roots) = (&piece.primes[..], &piece.roots[..]);
                    self.file(terms, Primes::WithRoots { primes, roots, start, least }, into, stop);
                }
            } else {
                self.file(
                    terms,
                    Primes::OfTable(self.table.reader(*range.start()..=limit)),
                    into,
                    stop,
                );
            }
            if !into.hits.overran() {
                return Ok(());
            }
            into.hits = into.hits.enlarged()?;
        }
    }

    fn file(&self, terms: Sequence, primes: Primes<'_>, into: &mut Scattered, stop: &Stop) {
        if self.layout.cell == CellKind::Full {
            vectorized!(with_primes: self.isa, |ops| scatter::<WithPrime>(ops, terms, primes, into, stop));
        } else {
            vectorized!(offsets: self.isa, |ops| scatter::<Offset>(ops, terms, primes, into, stop));
        }
    }

    /// Gives back the memory of a slice's hits.
    pub fn release(&self, slice: Slice) {
        self.rings[slice.tier].block(slice.block).buckets[slice.index].write().hits.release();
    }

    pub fn new_segment(&self) -> Result<Segment> {
        Ok(Segment {
            planes: Pages::with_reserve(self.layout.plane_bytes(), self.layout.worker_reserve())
                .map_err(Error::resources)?,
            cursors: Default::default(),
            resolved: Resolved::new(self.spec.terms, self.layout.band),
        })
    }

    /// Sieves one part with cells of logarithms, and adds a bit to `smooth` for each term. No smooth term
    /// lacks its bit, and from the row that it returns on, no other has one.
    pub fn find_smooth(&self, segment: &mut Segment, part: u64, smooth: &mut Vec<u64>) -> usize {
        let Marks::Logarithms(marks) = &self.marks else { unreachable!("it has other cells") };
        let (isa, layout, all_terms, start) =
            (self.isa, &self.layout, &self.spec.terms, part * self.layout.part);
        let len = all_terms.run(start, layout.part).count as usize;
        let hits = &PartHits::new(&self.rings, start, len);
        (0..len).step_by(layout.span).fold(0, |doubtful, offset| {
            let place =
                Place { isa, layout, all_terms, hits, index: start + offset as u64, offset };
            let terms = layout.span.min(len - offset);
            if logarithms::sieve_span(marks, place, terms, segment, smooth) {
                doubtful
            } else {
                offset + terms
            }
        })
    }

    /// Sieves one part of a scattered block, one band at a time, so that several sieves can keep in step.
    pub fn bands<'a>(&'a self, segment: &'a mut Segment, part: u64) -> Bands<'a> {
        let start = part * self.layout.part;
        let len = self.spec.terms.run(start, self.layout.part).count as usize;
        let hits = PartHits::new(&self.rings, start, len);
        Bands { sieve: self, hits, segment, start, offsets: (0..len).step_by(self.layout.band) }
    }
}

/// The bands of one part that are still to be sieved.
pub(crate) struct Bands<'a> {
    sieve: &'a Sieve,
    hits: PartHits<'a>,
    segment: &'a mut Segment,
    start: u64,
    offsets: StepBy<Range<usize>>,
}

impl Bands<'_> {
    #[inline(always)]
    pub fn next(&mut self, steps: Steps) -> Option<Band<'_>> {
        let (sieve, offset) = (self.sieve, self.offsets.next()?);
        let (isa, layout, all_terms) = (sieve.isa, &sieve.layout, &sieve.spec.terms);
        let (hits, index) = (&self.hits, self.start + offset as u64);
        let place = Place { isa, layout, all_terms, hits, index, offset };
        self.segment.resolved.start_band(place.terms());
        Some(match &sieve.marks {
            Marks::Full(marks) => full::sieve_band(marks, place, self.segment, steps),
            Marks::Counting(marks) => counting::sieve_band(marks, place, self.segment),
            Marks::Logarithms(_) => unreachable!("those cells have no bands"),
        })
    }
}
