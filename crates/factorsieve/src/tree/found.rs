//! The integers that a walk has found. Those that share their first prime powers share a chain of links.

use super::Tails;
use crate::simd::prefetch;
use crate::values::{Factorization, MAX_OMEGA};
use std::ops::{Deref, Range};
use std::sync::atomic::{AtomicI64, Ordering::Relaxed};

/// So many links at the end of a chain are seldom in the cache.
const PREFETCHED: usize = 2;
/// Ends a chain.
pub(super) const NO_LINK: u32 = u32::MAX;

#[derive(Default)]
pub(crate) struct Found {
    leaves: Vec<Leaf>,
    links: Vec<Link>,
    /// Whether the walk has ended early, for lack of room.
    pub is_cut_short: bool,
}

/// The bytes by which all the [`Found`] of a job may still grow.
pub(crate) struct Room(AtomicI64);

impl Room {
    pub fn new(bytes: i64) -> Self {
        Self(AtomicI64::new(bytes))
    }

    /// Lets `items` grow by half, if that much is left.
    #[cold]
    fn grow<T>(&self, items: &mut Vec<T>) -> bool {
        let more = items.capacity() / 2 + 4 * MAX_OMEGA;
        let bytes = (more * size_of::<T>()) as i64;
        let is_granted = self.0.fetch_sub(bytes, Relaxed) >= bytes;
        if is_granted {
            items.reserve_exact(items.capacity() + more - items.len());
        }
        is_granted
    }
}

/// An integer: the product of a chain and a tail.
#[derive(Clone, Copy)]
struct Leaf {
    value: u64,
    link: u32,
    tail: u32,
}

/// A prime power, and the link with the next lesser prime.
#[derive(Clone, Copy)]
struct Link {
    prime: u64,
    parent: u32,
    exponent: u8,
}

/// The integers of a range from several walks: each with its walk, and its place in that.
#[derive(Default)]
pub(crate) struct Merged(Vec<(u64, u32, u32)>);

impl Found {
    /// The memory for each integer, with two links and the room that vectors keep as they grow.
    pub const BYTES: u64 = 64;

    pub(super) fn clear(&mut self) {
        self.leaves.clear();
        self.links.clear();
        self.is_cut_short = false;
    }

    /// Whether one more integer fits, with a whole chain. If not, the walk is cut short.
    #[inline]
    pub(super) fn make_room(&mut self, room: &Room) -> bool {
        let Self { leaves, links, is_cut_short } = self;
        *is_cut_short |= leaves.len() == leaves.capacity() && !room.grow(leaves)
            || links.len() + MAX_OMEGA > links.capacity() && !room.grow(links);
        !*is_cut_short
    }

    #[inline]
    pub(super) fn link(&mut self, parent: u32, (prime, exponent): (u64, u32)) -> u32 {
        self.links.push(Link { prime, parent, exponent: exponent as u8 });
        self.links.len() as u32 - 1
    }

    #[inline]
    pub(super) fn push(&mut self, value: u64, link: u32, tail: u32) {
        self.leaves.push(Leaf { value, link, tail });
    }

    pub(super) fn sort(&mut self) {
        self.leaves.sort_unstable_by_key(|leaf| leaf.value);
    }

    #[inline]
    fn prefetch(&self, index: usize, depth: usize) {
        let parent =
            |link: u32, _| self.links.get(link as usize).map_or(NO_LINK, |link| link.parent);
        let link = (0..depth).fold(self.leaves[index].link, parent);
        prefetch(self.links.as_ptr().wrapping_add(link as usize).cast());
    }

    #[inline]
    fn factor(&self, index: usize, tails: &Tails, factors: &mut Factorization) {
        let Leaf { value, mut link, tail } = self.leaves[index];
        let (mut chain, mut len) = ([0; MAX_OMEGA], 0);
        (factors.n, factors.len) = (value, 0);
        tails.include(tail, factors);
        while link != NO_LINK {
            (chain[len], link, len) = (link, self.links[link as usize].parent, len + 1);
        }
        for Link { prime, exponent, .. } in
            chain[..len].iter().rev().map(|&it| self.links[it as usize])
        {
            factors.include(prime, exponent);
        }
    }
}

impl Merged {
    /// The memory for each integer.
    pub const BYTES: u64 = 48;

    /// Takes those from `first` to `last`. False if they are more than `most`, or some are missing.
    pub fn set(
        &mut self,
        walks: &[impl Deref<Target = Found>],
        (first, last): (u64, u64),
        most: usize,
    ) -> bool {
        self.0.clear();
        for (walk, found) in (0..).zip(walks) {
            let start = found.leaves.partition_point(|leaf| leaf.value < first);
            let within =
                (start as u32..).zip(&found.leaves[start..]).take_while(|it| it.1.value <= last);
            let fitting = within.take((most - self.0.len()).saturating_add(1));
            self.0.extend(fitting.map(|(index, leaf)| (leaf.value, walk, index)));
            if found.is_cut_short || self.0.len() > most {
                return false;
            }
        }
        // This sort merges runs that are in order already.
        self.0.sort_by_key(|entry| entry.0);
        true
    }

    pub fn values(&self) -> impl ExactSizeIterator<Item = u64> {
        self.0.iter().map(|entry| entry.0)
    }

    /// Gives `take` the factorizations of those with these indices.
    #[inline]
    pub fn factor(
        &self,
        indices: Range<usize>,
        walks: &[impl Deref<Target = Found>],
        tails: &Tails,
        mut take: impl FnMut(&Factorization),
    ) {
        let each = self.0[indices]
            .iter()
            .map(|&(_, walk, index)| (&*walks[walk as usize], index as usize));
        // Links lie in the order of the walk, so each would be a wait for memory.
        for depth in 0..PREFETCHED {
            each.clone().for_each(|(found, index)| found.prefetch(index, depth));
        }
        let mut factors = Factorization::start(1);
        for (found, index) in each {
            found.factor(index, tails, &mut factors);
            take(&factors);
        }
    }
}
