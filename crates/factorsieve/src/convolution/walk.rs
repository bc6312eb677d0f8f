//! Adds up h(d) G(x/d) over all d.
//!
//! The walk builds each d from its primes, the least first. Most d end in a square p² that leaves no room for
//! another prime, and many such p give the same quotient x/d. Those are added up together, so the walk has far fewer
//! steps than there are d.
//!
//! The least d have the most work. So every piece visits them and takes its share of that work, and the pieces take
//! turns with the rest.

use super::Piece;
use super::quotients::{Class, Divisors, Quotients};
use super::tables::Tables;
use crate::math::{W192, Word, floor_root};
use crate::pipeline::Stop;
use crate::simd::Portable;

/// The d up to this many times the square of the number of pieces are shared.
const SHARED: u64 = 4;
/// A node with a y up to this is soon done, and does not ask whether to stop.
const BRIEF: u64 = 1 << 24;

/// One d, which stands for the multiples d × n with n up to `y`.
#[derive(Clone, Copy)]
pub(super) struct Node {
    pub y: u64,
    pub residue: u64,
    pub h: W192,
}

struct Walk<'a> {
    tables: &'a Tables,
    quotients: &'a mut Quotients,
    stop: &'a Stop,
    piece: Piece,
    /// The nodes with a greater y are shared.
    shared_above: u64,
    /// How many tasks the other pieces take before this one takes the next.
    wait: u64,
    total: W192,
    left: Vec<Node>,
}

/// A piece of the sum up to `x`. If g has μ as a factor, the piece's nodes beyond the tables are left to the caller.
pub(super) fn add_up(
    tables: &Tables,
    x: u64,
    piece: Piece,
    quotients: &mut Quotients,
    stop: &Stop,
) -> (W192, Vec<Node>) {
    let (shared_above, wait) = (x / (SHARED * piece.count * piece.count), piece.index);
    let mut walk = Walk {
        tables,
        quotients,
        stop,
        piece,
        shared_above,
        wait,
        total: W192::default(),
        left: Vec::new(),
    };
    walk.visit(Node::one(x), 0, true);
    if tables.convolution.has_squares() {
        walk.add_large_squares(x);
    }
    (walk.total, walk.left)
}

impl Node {
    pub fn one(x: u64) -> Self {
        Self { y: x, residue: 1, h: W192::of(1) }
    }

    /// The node of d times a prime power, which comes with its h.
    #[inline(always)]
    pub fn times(self, tables: &Tables, &(power, h): &(u64, W192)) -> Self {
        let residue = tables.convolution.residue(self.residue * tables.convolution.residue(power));
        Self { y: self.y / power, residue, h: self.h * h }
    }
}

impl Walk<'_> {
    /// Whether this piece does the next task.
    fn takes(&mut self, is_shared: bool) -> bool {
        if is_shared {
            self.wait = self.wait.checked_sub(1).unwrap_or(self.piece.count - 1);
        }
        !is_shared || self.wait == self.piece.count - 1
    }

    /// Adds a node and its multiples by the primes from this rank on.
    fn visit(&mut self, node @ Node { y, .. }: Node, from: usize, is_shared: bool) {
        let tables @ Tables { primes, powers, .. } = self.tables;
        self.add(node, is_shared);
        let mut leaves = W192::default();
        for (rank, prime) in (from..).zip(&primes[from..]).take_while(|it| it.1.least_power <= y) {
            if y < prime.crowded_below {
                self.add_last_squares(node, rank, is_shared);
                break;
            } else if y > BRIEF && self.stop.is_set() {
                break;
            }
            let next_power = primes.get(rank + 1).map_or(u64::MAX, |it| it.least_power);
            for power in powers[prime.powers.clone()].iter().take_while(|it| it.0 <= y) {
                let stays_shared =
                    is_shared && u128::from(power.0) * u128::from(self.shared_above) < y.into();
                if stays_shared || self.takes(is_shared) {
                    let child = node.times(tables, power);
                    // Most nodes are leaves within the table, and a call would take longer than their work.
                    if child.y < next_power && child.y <= tables.sizes.reach && !stays_shared {
                        leaves += power.1 * tables.sum_of_g(child.y, child.residue);
                    } else {
                        self.visit(child, rank + 1, stays_shared);
                    }
                }
            }
        }
        self.total += node.h * leaves;
    }

    /// Adds h(d) G(y).
    #[inline(always)]
    fn add(&mut self, node @ Node { y, residue, h }: Node, is_shared: bool) {
        let tables @ Tables { convolution, .. } = self.tables;
        let sum = match &tables.plain[..] {
            [a, b] if y > tables.sizes.reach => {
                self.hyperbola(node, [a, b], if is_shared { self.piece } else { Piece::WHOLE })
            }
            _ if !self.takes(is_shared) => return,
            _ if y <= tables.sizes.reach => tables.sum_of_g(y, residue),
            _ if convolution.mobius.is_some() => return self.left.push(node),
            [classes] => {
                let of = |it: &Class| {
                    Some(convolution.weight(residue * it.first)? * it.sign * it.sum(it.count(y)))
                };
                classes.iter().filter_map(of).fold(W192::default(), |sum, term| sum + term)
            }
            _ => convolution.weight(residue).unwrap_or_default(),
        };
        self.total += h * sum;
    }

    /// A piece of G(y) by Dirichlet's method: of each i × j up to y, one is at most √y. If both are, they count twice.
    fn hyperbola(
        &mut self,
        Node { y, residue, .. }: Node,
        [a, b]: [&[Class]; 2],
        piece: Piece,
    ) -> W192 {
        let (root, mut total, is_symmetric) = (floor_root(y, 2), W192::default(), a == b);
        for (i, j) in a.iter().flat_map(|i| b.iter().map(move |j| (i, j))) {
            let Some(weight) = self.tables.convolution.weight(residue * i.first * j.first) else {
                continue;
            };
            let mut side = |near: &Class, far: &Class| {
                let (start, end) = piece.of(0, near.count(root));
                self.quotients.sum(y, far, Divisors::Members(near, start, end), near.degree)
            };
            let one = side(i, j);
            let both = one + if is_symmetric { one } else { side(j, i) };
            let twice = if piece.index == 0 {
                i.sum(i.count(root)) * j.sum(j.count(root))
            } else {
                W192::default()
            };
            total += weight * i.sign * j.sign * (both - twice);
        }
        total
    }

    /// Adds the multiples d × p², for the primes from this rank on. They have no further prime. Each n gets g(n)
    /// times the sum of h(p²) over the primes with d × p² × n ≤ x.
    fn add_last_squares(&mut self, Node { y, h, .. }: Node, rank: usize, is_shared: bool) {
        let Tables { primes, ranks, sums_of_g, sizes, convolution, .. } = self.tables;
        if !self.takes(is_shared) {
            return;
        }
        let last =
            (y / primes[rank].value.pow(2)).min(self.tables.ones.unwrap_or(u64::MAX)) as usize;
        let mut total = W192::default();
        for (n, sums) in (1..).zip(sums_of_g[..=last].windows(2)) {
            let greatest = floor_root(y / n, 2).min(sizes.greatest_prime);
            total += (sums[1] - sums[0])
                * primes[ranks[(greatest as usize - 1) / 2] as usize - 1].squares;
        }
        let before = rank.checked_sub(1).map_or(W192::default(), |it| primes[it].squares);
        self.total += h * (total - before * sums_of_g[last]) * convolution.weights[0].into();
    }

    /// Adds the d that have a prime p beyond those of the walk. Such a term is p² × n, where n has only lesser primes. So
    /// these d add up to h(p²) times the sum of f up to x/p².
    fn add_large_squares(&mut self, x: u64) {
        let tables @ Tables { convolution, classes, .. } = self.tables;
        let (after, last) = self.piece.of(tables.sizes.greatest_prime, x.isqrt());
        if after == last {
            return;
        }
        let (mut reader, mut buffer) =
            (tables.table.reader(after as u32 + 1..=last as u32), [0; 1024]);
        while let len @ 1.. = reader.read(Portable, &mut buffer) {
            let mut primes = &buffer[..len];
            while let Some(prime) = primes.first().map(|&it| u64::from(it)) {
                let y = x / (prime * prime);
                let greatest = if classes.units.len() == 1 { floor_root(x / y, 2) } else { prime };
                let (alike, rest) =
                    primes.split_at(primes.partition_point(|&it| u64::from(it) <= greatest));
                let sum_of_powers = |exponent: u32| match exponent {
                    0 => W192::of(alike.len() as u64),
                    1 => W192::of(alike.iter().map(|&it| u64::from(it)).sum()),
                    2 => alike
                        .iter()
                        .map(|&it| i128::from(u64::from(it).pow(2)))
                        .sum::<i128>()
                        .into(),
                    _ => alike
                        .iter()
                        .fold(W192::default(), |sum, &it| sum + W192::power(it.into(), exponent)),
                };
                let h = convolution.h[classes.of_prime(prime)][1].with_powers(sum_of_powers);
                self.total +=
                    h * tables.weighted(&tables.sums_of_f, y, convolution.residue(prime * prime));
                primes = rest;
            }
        }
    }
}
