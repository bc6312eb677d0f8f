//! The sums whose g has μ as a factor, in about x^(2/3) steps.
//!
//! Write f = c ∗ μ, and let M be the sum of μ. Take a *cut* u near the cube root of x. Since c = f ∗ 1, the sum of f is
//!
//! ```text
//! Σ f(t) + Σ c(n) M(x/n) − Σ f(t) M(x/(t j))       over t ≤ u, n > u and t j > u.
//! ```
//!
//! That needs M only below x/u, where the sieve gives it. With c = μ ∗ 1 it is the identity of Deléglise and Rivat.
//! Each t makes one *strand*, the sum over its j, and so does each d of c = h ∗ (the plain factor). A strand looks M up
//! for each of its lesser j. For the greater j, which often have the same quotient, it goes through the values of μ.
//!
//! Each piece takes the μ(m) of one range of m. The least m have most of the work, so there the pieces take turns
//! with the strands.

use super::Piece;
use super::factors::Convolution;
use super::mobius::{self, Mobius};
use super::quotients::{Class, Divisors, Quotients};
use super::tables::Tables;
use super::walk::Node;
use crate::math::{W192, Word, floor_root};
use crate::pipeline::Stop;
use crate::values::Result;

/// The cut over the cube root of x, where sieving and strands have the same classes as in the sum of μ.
const CUT: f64 = 0.55;
/// A strand looks M up for the j whose square is at most y over this.
const LOOKUP_COST: u64 = 3;
/// A strand takes so many times as long if μ comes with a power of m.
const WIDE_COST: f64 = 8.0;
/// All pieces sieve the least m. They do so this many times less than they sieve the others.
const LEAST_SHARE: u64 = 16;

/// The sum of `weight` × j^k × M(y/j) over some members j of a class. M has only the μ(m) of the piece's range.
struct Strand<'a> {
    y: u64,
    weight: W192,
    class: &'a Class,
    /// The strand has the members after the first `start`. Those after the first `end` have been added up.
    start: u64,
    end: u64,
    /// The quotient y/j of the last member that has not.
    next: u64,
}

impl Convolution {
    /// Of all integers, the share that is sieved; and the work of one strand, where that in the sum of μ is 1.
    pub fn densities(&self) -> Option<[f64; 2]> {
        let factor = self.mobius.as_ref()?;
        let (classes, modulus) = (factor.progressions(self.modulus()), self.modulus() as f64);
        let (count, step) = (classes.clone().count() as f64, classes.clone().next()?.1 as f64);
        // Of the pairs of classes, about this share has a weight.
        let share = self.weights.iter().filter(|&&it| it != 0).count() as f64 / modulus;
        Some([
            count / step,
            2.0 * count * (count * share).max(1.0) / step
                * if factor.degree > 0 { WIDE_COST } else { 1.0 },
        ])
    }

    /// The cut for the sum up to `x`, or 0 if g has no μ.
    pub fn cut(&self, x: u64) -> u64 {
        let Some([sieved, work]) = self.densities() else { return 0 };
        ((CUT * libm::cbrt(x as f64 * (2.0 * sieved / work).powi(2))) as u64).min(x.isqrt())
    }

    /// A bound on the bytes of one worker for the sums up to `x`, and the address space that it maps besides.
    pub fn worker_bytes(&self, x: u64) -> [u64; 2] {
        let Some(factor) = &self.mobius else { return [0; 2] };
        let ([bytes, reserve], cut) =
            (mobius::bytes(x / (self.cut(x) + 1), factor.degree), self.cut(x));
        let nodes = self.special_factor(libm::pow(x as f64, 2.0 / 3.0), 0.0).min(1e15) as u64;
        [bytes + 2 * (cut + nodes) * size_of::<Strand<'_>>() as u64, reserve]
    }
}

/// One piece of what the walk has left out. `left` has the nodes for which it is this piece's turn.
pub(super) fn add_up(
    tables: &Tables,
    x: u64,
    piece: Piece,
    left: Vec<Node>,
    quotients: &mut Quotients,
    stop: &Stop,
) -> Result<W192> {
    let Tables { convolution, sums_of_f, sizes, .. } = tables;
    let Some(factor) = &convolution.mobius else { return Ok(W192::default()) };
    let (modulus, cut) = (convolution.modulus(), convolution.cut(x).min(x / (sizes.reach + 1)));
    let (classes, last) = (factor.classes(modulus), x / (cut + 1));
    let least = (last / (LEAST_SHARE * piece.count)).max(1);
    // The strands thin out as m grows, so the ranges grow too.
    let edge = |index: u64| {
        least
            + (u128::from(last.saturating_sub(least)) * u128::from(index * index)
                / u128::from(piece.count.pow(2))) as u64
    };
    let range = (edge(piece.index), edge(piece.index + 1));
    let mut nodes = Vec::new();
    list_nodes(tables, Node::one(x), 0, range.0.max(sizes.reach), &mut nodes);

    let mut total =
        if piece.index == 0 { tables.weighted(sums_of_f, cut, 1) } else { W192::default() };
    let only_one = [Class::new(1, 1, 0, 1)];
    let (plain, most) = tables.plain.first().map_or((&only_one[..], 1), |it| (it, u64::MAX));
    for ((after, last), nodes, turn) in
        [((0, least.min(last)), left, piece), (range, nodes, Piece::WHOLE)]
    {
        for class in classes.iter().filter(|it| it.count(after) < it.count(last)) {
            let mut strands = Vec::new();
            // Up to the square root of x, and so up to the cut, x/y gives a node's d exactly.
            let mut add = |Node { y, residue, h }: Node, all, most: u64| {
                for of_j in all as &[Class] {
                    let Some(weight) = convolution.weight(residue * class.first * of_j.first)
                    else {
                        continue;
                    };
                    let (start, end) =
                        (of_j.count(cut / (x / y)), of_j.count(y / (after + 1)).min(most));
                    if start < end {
                        let (weight, next) = (weight * h * of_j.sign, y / of_j.at(end - 1));
                        strands.push(Strand { y, weight, class: of_j, start, end, next });
                    }
                }
            };
            nodes.iter().for_each(|&node| add(node, plain, most));
            for t in (turn.index + 1..=cut).step_by(turn.count as usize) {
                let negated = sums_of_f[t.saturating_sub(modulus) as usize] - sums_of_f[t as usize];
                if negated != W192::default() {
                    add(
                        Node { y: x / t, residue: convolution.residue(t), h: negated },
                        &classes,
                        u64::MAX,
                    );
                }
            }
            let mobius = Mobius::new(tables, class, class.count(after), class.count(last))?;
            total += class.sign * along_strands(strands, mobius, quotients, stop)?;
        }
    }
    Ok(total)
}

/// Lists a node and its multiples by the primes from this rank on, as far as their y is above `floor`.
fn list_nodes(tables: &Tables, node: Node, from: usize, floor: u64, all: &mut Vec<Node>) {
    let most = node.y / (floor + 1);
    all.extend((most > 0).then_some(node));
    for (rank, prime) in
        (from..).zip(&tables.primes[from..]).take_while(|it| it.1.least_power <= most)
    {
        for power in tables.powers[prime.powers.clone()].iter().take_while(|it| it.0 <= most) {
            list_nodes(tables, node.times(tables, power), rank + 1, floor, all);
        }
    }
}

fn along_strands(
    mut strands: Vec<Strand<'_>>,
    mut mobius: Mobius<'_>,
    quotients: &mut Quotients,
    stop: &Stop,
) -> Result<W192> {
    let (mut total, mut mertens) = (W192::default(), W192::default());
    while mobius.advance(stop)? {
        let last = mobius.class.at(mobius.end - 1);
        for strand in strands.iter_mut().filter(|it| it.next <= last).take_while(|_| !stop.is_set())
        {
            total += strand.advance(last, mertens, &mut mobius, quotients);
        }
        mertens += mobius.sum(mobius.end);
    }
    // The j that are left have quotients beyond the range.
    let rest = strands.iter().map(|it| it.weight * (it.class.sum(it.end) - it.class.sum(it.start)));
    Ok(total + mertens * rest.fold(W192::default(), |sum, term| sum + term))
}

impl Strand<'_> {
    /// Adds up the j whose quotients are at most `last`, the segment's last m. `mertens` is M before the segment.
    fn advance(
        &mut self,
        last: u64,
        mertens: W192,
        mobius: &mut Mobius<'_>,
        quotients: &mut Quotients,
    ) -> W192 {
        let Self { y, class, end, .. } = *self;
        let start = class.count(y / (last + 1)).max(self.start);
        let middle = class.count(floor_root(y / LOOKUP_COST, 2)).max(1).clamp(start, end);
        let mut total = mertens * (class.sum(end) - class.sum(start));
        quotients.for_each(
            y,
            mobius.class,
            Divisors::Members(class, start, middle),
            |members, counts| {
                total += match (class.degree, mobius.class.degree) {
                    (0, 0) => {
                        i128::from(counts.iter().map(|&it| mobius.plain_sum(it)).sum::<i64>())
                            .into()
                    }
                    (degree, _) => {
                        members.iter().zip(counts).fold(W192::default(), |sum, (&j, &it)| {
                            sum + W192::power(j, degree) * mobius.sum(it)
                        })
                    }
                };
            },
        );
        if middle < end {
            // Each m counts for the j after `middle` and up to y/m.
            let (greatest, degree) = ((y / class.at(middle)).min(last), mobius.class.degree);
            total -= class.sum(middle) * mobius.sum(mobius.class.count(greatest));
            let [plus, minus] = mobius.by_sign().each_ref().map(|all| {
                quotients.sum(
                    y,
                    class,
                    Divisors::List(&all[..all.partition_point(|&it| it <= greatest)]),
                    degree,
                )
            });
            total += plus - minus;
        }
        (self.end, self.next) =
            (start, if start > self.start { y / class.at(start - 1) } else { u64::MAX });
        self.weight * total
    }
}
