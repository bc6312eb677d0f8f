//! Sums of multiplicative functions by Dirichlet convolution, in about √x or x^(2/3) steps.
//! `method::convolution` shares the work among threads.
//!
//! A function f is written as g ∗ h, where g agrees with f at the primes and has sums that are easy to take. Then h is
//! 0 at the primes, and so at all but the powerful integers. The sum of f up to x is the sum of h(d) G(x/d), where
//! G is the sum of g. For example, 2^ω has g = τ, and h(m²) = μ(m).
//!
//! All arithmetic is modulo 2^192, which holds any total. The work for one x is cut into [pieces](Piece), whose
//! values add up to the sum.
//!
//! | module | what it does |
//! | --- | --- |
//! | `factors` | finds g and h, from the values of f at the prime powers |
//! | `quotients` | adds up polynomials in the quotients y/i, which is what all G come down to |
//! | `tables` | holds h at the small primes, and the sums of f and g up to about the cube root |
//! | `walk` | visits each d, and takes G in closed form or by the hyperbola method |
//! | `mertens` | takes the G that rest on the Mertens function |
//! | `mobius` | gets μ from the sieve |
//! | `estimate` | says how long all that takes |

mod estimate;
mod factors;
mod mertens;
mod mobius;
mod quotients;
mod tables;
#[cfg(test)]
mod tests;
mod walk;

pub(crate) use factors::Convolution;
pub(crate) use tables::{Sizes, Tables};

use crate::math::W192;
use crate::pipeline::Stop;
use crate::values::Result;
use quotients::Quotients;

/// One of so many shares of the work, counted from 0.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Piece {
    pub index: u64,
    pub count: u64,
}

impl Piece {
    const WHOLE: Self = Self { index: 0, count: 1 };

    /// The piece's share of the integers above `after` and up to `last`, as two such bounds.
    fn of(self, after: u64, last: u64) -> (u64, u64) {
        let edge = |index: u64| after + last.saturating_sub(after) * index / self.count;
        (edge(self.index), edge(self.index + 1))
    }
}

impl Tables {
    /// One piece of the sum up to `x`. It is wrong if `stop` has been set.
    pub fn add_up(&self, x: u64, piece: Piece, stop: &Stop) -> Result<W192> {
        let quotients = &mut Quotients::new(self.isa);
        let (total, left) = walk::add_up(self, x, piece, quotients, stop);
        Ok(total + mertens::add_up(self, x, piece, left, quotients, stop)?)
    }
}
