//! The differential addition chain of both stages. It is the same on every curve, so it is found once.
//!
//! Points have no y, so two can be added only if their difference is known.

use crate::math::{gcd, odd_primes_below};
use std::collections::BTreeMap;

/// A place for a point. The curve's own point starts in place 0.
pub(super) type Place = u8;

#[derive(Clone, Copy)]
pub(super) enum Step {
    Double { to: Place, of: Place },
    Add { to: Place, of: [Place; 2], difference: Place },
}

/// How hard a curve tries. It finds the primes p modulo which its point's order is a product of
/// prime powers up to B1, and of one more prime up to B2, which is about `stride` × `strides`.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    pub b1: u32,
    /// A multiple of 6.
    pub stride: u32,
    pub strides: u32,
}

pub(super) struct Chain {
    pub steps: Vec<Step>,
    pub places: usize,
    /// Where the point Q is that the first stage leads to.
    pub first_stage: Place,
    /// The multiples of Q that are compared.
    pub compared: Vec<Place>,
    /// Indices into `compared`, of k × stride × Q and j × Q. Their x agree modulo p if the order of
    /// Q is k × stride ± j.
    pub pairs: Vec<[u8; 2]>,
}

/// The first stage needs only so many points at a time.
const CHAIN_PLACES: Place = 4;

impl Chain {
    pub fn new(Effort { b1, stride, strides }: Effort) -> Self {
        let primes = odd_primes_below(stride * strides + stride / 2);
        let (small, large) = primes.split_at(primes.partition_point(|&prime| prime <= b1));
        let (mut steps, mut point) = (Vec::new(), 0);
        for &prime in small {
            // The curves' orders are multiples of 12, so it pays to go further with 2 and 3.
            for _ in 0..b1.ilog(prime) + u32::from(prime == 3) {
                point = multiply(&mut steps, point, prime);
            }
        }
        steps.extend((0..b1.ilog2() + 2).map(|_| Step::Double { to: point, of: point }));

        let mut multiples = Multiples { steps, places: BTreeMap::from([(1, point)]) };
        let offsets = (1..stride / 2).filter(|&offset| gcd(offset.into(), stride.into()) == 1);
        let wanted: Vec<u32> = offsets.chain((1..=strides).map(|count| count * stride)).collect();
        let compared = wanted.iter().map(|&multiple| multiples.reach(multiple)).collect();
        // A prime below half a stride makes a compared point vanish, which all pairs then show.
        let pair = |&prime: &u32| {
            let nearest = (prime + stride / 2) / stride * stride;
            let index = |multiple| wanted.binary_search(&multiple).ok().map(|index| index as u8);
            Some([index(nearest)?, index(prime.abs_diff(nearest))?])
        };
        let mut pairs: Vec<_> = large.iter().filter_map(pair).collect();
        pairs.sort_unstable();
        pairs.dedup();
        let places = usize::from(CHAIN_PLACES) + multiples.places.len();
        Self { steps: multiples.steps, places, first_stage: point, compared, pairs }
    }
}

/// Multiplies a point by an odd prime, and returns where the product is.
///
/// From 2 and 1, the pair (a, b) becomes a + b with either of them, so its difference is always at
/// hand. Euclid's algorithm gives that chain backwards, and the best partner of the prime is tried for.
fn multiply(steps: &mut Vec<Step>, point: Place, prime: u32) -> Place {
    let chain = |partner: u32| {
        let (mut a, mut b, mut keeps_greater) = (prime, partner, Vec::new());
        while a > 2 {
            keeps_greater.push(b > a - b);
            (a, b) = (b.max(a - b), b.min(a - b));
        }
        keeps_greater
    };
    let shortest = (1..=prime / 2).map(chain).min_by_key(Vec::len).unwrap_or_default();
    let (mut a, mut b, mut difference) = ((point + 1) % CHAIN_PLACES, point, point);
    steps.push(Step::Double { to: a, of: point });
    for keeps_greater in shortest.into_iter().rev() {
        let is_free = |place: &Place| ![a, b, difference].contains(place);
        let to = (0..CHAIN_PLACES).find(is_free).expect("three points leave a place");
        steps.push(Step::Add { to, of: [a, b], difference });
        (a, b, difference) = if keeps_greater { (to, a, b) } else { (to, b, a) };
    }
    a
}

/// The multiples of a point that have been reached.
struct Multiples {
    steps: Vec<Step>,
    places: BTreeMap<u32, Place>,
}

impl Multiples {
    fn reach(&mut self, multiple: u32) -> Place {
        if let Some(&place) = self.places.get(&multiple) {
            return place;
        }
        let is_known = |other: u32| self.places.contains_key(&other);
        let is_summand =
            |&b: &u32| 2 * b < multiple && is_known(multiple - b) && is_known(multiple - 2 * b);
        let summand = match self.places.keys().copied().find(is_summand) {
            Some(known) => known,
            None if multiple.is_multiple_of(2) => multiple / 2,
            // Steps of 6 pass no multiple of 2 or 3.
            None if multiple > 6 => 6,
            None => multiple / 2,
        };
        let of = [self.reach(multiple - summand), self.reach(summand)];
        let difference = (of[0] != of[1]).then(|| self.reach(multiple.abs_diff(2 * summand)));
        let to = CHAIN_PLACES + self.places.len() as Place;
        self.steps.push(match difference {
            Some(difference) => Step::Add { to, of, difference },
            None => Step::Double { to, of: of[0] },
        });
        self.places.insert(multiple, to);
        to
    }
}
