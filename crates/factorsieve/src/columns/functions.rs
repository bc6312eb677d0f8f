//! The one list of arithmetic functions. An entry here gives a function to [`Columns`] and
//! [`Factored`], and so to the command, Python and C.

use super::carmichael::carmichael;
use super::chunk::CHUNK;
use super::view::{Column, OnDemand};
use super::{Chunk, Columns, Factored, Values, products, signature};
use crate::math::gcd;
use crate::sieve::CellKind;
use crate::simd::{GROUP, Ops, set_bits, vectorized};
use crate::values::{Error, Factorization, Result, WideFactorization, sign};
use crate::values::{MAX_OMEGA, MAX_TAU, MAX_WIDE_OMEGA};
use std::{fmt, str::FromStr};

/// An entry is `Variant name: type in a column => type of one value`, the cell that it needs, a
/// bound by the greatest n, and how to fill `to` for the regular cells of one group of a chunk.
/// Other rows use the method of the same name that [`Factorization`] must have.
macro_rules! functions {
    ($(
        $(#[$doc:meta])*
        $variant:ident $name:ident: $stored:ty => $single:ty, from $cell:ident, at most |$last:pat_param| $bound:expr; {
            |$ops:pat_param, $chunk:ident, $group:ident, $to:ident| $fast:expr
        }
    )*) => {
        /// An arithmetic function that the engine computes for many integers at once.
        ///
        /// ```
        /// use factorsieve::Function;
        ///
        /// let tau: Function = "tau".parse()?;
        /// assert_eq!(tau.of(&factorsieve::factor(360)?), 24);
        /// assert!(Function::ALL.contains(&Function::IsPrime));
        /// # Ok::<(), factorsieve::Error>(())
        /// ```
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Function {
            $($(#[$doc])* $variant,)*
        }

        impl Function {
            /// Every function. Later releases may add some at the end.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// The name of its column and of its methods, such as `big_omega`.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => stringify!($name),)*
                }
            }

            /// The function's value for one integer. True is 1.
            pub fn of(self, factors: &Factorization) -> i128 {
                match self {
                    $(Self::$variant => factors.$name() as i128,)*
                }
            }

            /// The least that it can be computed from.
            pub(crate) fn cell(self) -> CellKind {
                match self {
                    $(Self::$variant => CellKind::$cell,)*
                }
            }

            /// No value for an integer up to `last` has a greater magnitude.
            pub(crate) fn bound(self, last: u128) -> u128 {
                match self {
                    $(Self::$variant => {
                        let $last = last;
                        $bound
                    })*
                }
            }

            /// A column with no row, which tells the type of the values.
            pub(crate) fn empty_column(self) -> Values<'static> {
                match self {
                    $(Self::$variant => <&[$stored]>::default().into(),)*
                }
            }
        }

        mod padded {
            use super::*;

            $(#[inline]
            pub fn $name<'a>(columns: &Columns<'a>) -> &'a [$stored; CHUNK] {
                &columns.buffers.$name.get(|column| fill::$name(&columns.chunk, column)).0
            })*
        }

        mod fill {
            use super::*;

            $(pub(super) fn $name(chunk: &Chunk<'_>, column: &mut Column<$stored>) {
                #[inline(always)]
                fn regular($ops: impl Ops, $chunk: &Chunk<'_>, Column(values): &mut Column<$stored>) {
                    for ($group, $to) in $chunk.groups().zip(values.as_chunks_mut::<GROUP>().0) {
                        $fast;
                    }
                }
                vectorized!(chunk.isa, |ops| regular(ops, chunk, column));
                for irregular in chunk.irregular {
                    column.0[irregular.row % CHUNK] = irregular.factors.$name() as $stored;
                }
            })*
        }

        /// A worker's room for each column.
        #[derive(Default)]
        pub(crate) struct ColumnBuffers {
            $($name: OnDemand<Column<$stored>>,)*
        }

        impl ColumnBuffers {
            #[inline(always)]
            pub fn lend<'a>(&'a mut self, chunk: Chunk<'a>) -> Columns<'a> {
                $(self.$name.reset();)*
                self.again(chunk)
            }

            /// For the chunk that they were last lent with, or a copy of it.
            #[inline(always)]
            pub fn again<'a>(&'a self, chunk: Chunk<'a>) -> Columns<'a> {
                Columns { chunk, buffers: self }
            }
        }

        impl<'a> Columns<'a> {
            /// A function's values for whole groups, with leftovers past the last row.
            #[inline(never)]
            pub(crate) fn padded_values(&self, function: Function) -> Values<'a> {
                match function {
                    $(Function::$variant => padded::$name(self)[..].into(),)*
                }
            }

            /// The column of a function that is chosen at run time.
            pub fn values(&self, function: Function) -> Values<'_> {
                match function {
                    $(Function::$variant => self.$name().into(),)*
                }
            }

            $($(#[$doc])*
            #[inline]
            pub fn $name(&self) -> &[$stored] {
                &padded::$name(self)[..self.len()]
            })*
        }

        impl Factored<'_> {
            $($(#[$doc])*
            #[inline]
            pub fn $name(&self) -> $single {
                padded::$name(self.columns)[self.row % CHUNK].into()
            })*
        }
    };
}

functions! {
    /// The integer itself.
    N n: u64 => u64, from Counting, at most |n| n; {
        |_, chunk, group, to| *to = *chunk.integers_of(group)
    }
    /// ω(n), the number of distinct prime factors.
    Omega omega: u8 => u32, from Counting, at most |n| by_width(n, MAX_OMEGA as u128, MAX_WIDE_OMEGA as u128); {
        |_, chunk, group, to| *to = *chunk.group(group).omega
    }
    /// Ω(n), the number of prime factors with multiplicity.
    BigOmega big_omega: u8 => u32, from Counting, at most |n| by_width(n, 63, 126); {
        |_, chunk, group, to| *to = each_cell!(chunk.group(group), |cell| cell.big_omega)
    }
    /// The Möbius function μ(n).
    Mobius mobius: i8 => i8, from Counting, at most |_| 1; {
        |_, chunk, group, to| *to = each_cell!(chunk.group(group), |cell| {
            i8::from(cell.omega == cell.big_omega) * sign(cell.big_omega.into())
        })
    }
    /// The Liouville function λ(n) = (−1)^Ω(n).
    Liouville liouville: i8 => i8, from Counting, at most |_| 1; {
        |_, chunk, group, to| *to = each_cell!(chunk.group(group), |cell| sign(cell.big_omega.into()))
    }
    /// Euler's totient φ(n).
    Phi phi: u64 => u64, from Full, at most |n| n; {
        |ops, chunk, group, to| products::phi(ops, chunk.group(group), to)
    }
    /// σ(n), the sum of the divisors, which can pass 2^64.
    Sigma sigma: u128 => u128, from Full, at most |n| n.saturating_mul(by_width(n, 7, 8)); {
        |ops, chunk, group, to| products::sigma(ops, chunk.group(group), chunk.greatest, to)
    }
    /// τ(n), the number of divisors.
    Tau tau: u32 => u32, from Full, at most |n| by_width(n, MAX_TAU.into(), 318_504_960); {
        |ops, chunk, group, to| signature::tau(ops, chunk.group(group), to)
    }
    /// Carmichael's function: the exponent of the multiplicative group modulo n.
    Carmichael carmichael: u64 => u64, from Full, at most |n| n; {
        |ops, chunk, group, to| *to = super::carmichael(ops, chunk.group(group))
    }
    /// The product of the distinct prime factors.
    Radical radical: u64 => u64, from Full, at most |n| n; {
        |ops, chunk, group, to| products::radical(ops, chunk.group(group), to)
    }
    /// The least prime factor, or 1 for n = 1.
    LeastPrime least_prime: u64 => u64, from Full, at most |n| n; {
        |_, chunk, group, to| *to = each_cell!(chunk.group(group), |cell| cell.least_prime())
    }
    /// The greatest prime factor, or 1 for n = 1.
    GreatestPrime greatest_prime: u64 => u64, from Full, at most |n| n; {
        |_, chunk, group, to| *to = each_cell!(chunk.group(group), |cell| cell.greatest_prime())
    }
    /// Whether n is prime.
    IsPrime is_prime: bool => bool, from Counting, at most |_| 1; {
        |_, chunk, group, to| *to = each_cell!(chunk.group(group), |cell| cell.big_omega == 1)
    }
    /// Whether no prime divides n twice.
    IsSquarefree is_squarefree: bool => bool, from Counting, at most |_| 1; {
        |_, chunk, group, to| *to = each_cell!(chunk.group(group), |cell| cell.omega == cell.big_omega)
    }
    /// The squarefree part: the product of the primes whose exponents are odd.
    Core core: u64 => u64, from Full, at most |n| n; {
        |ops, chunk, group, to| products::core(ops, chunk.group(group), to)
    }
    /// Whether each of its primes divides n twice or more. True for 1.
    IsPowerful is_powerful: bool => bool, from Full, at most |_| 1; {
        |_, chunk, group, to| *to = each_cell!(chunk.group(group), |cell| cell.is_powerful())
    }
    /// Whether n is a square, a cube or a higher power. False for 1.
    IsPower is_power: bool => bool, from Full, at most |_| 1; {
        |ops, chunk, group, to| *to = are_powers(ops, chunk, group)
    }
    /// Whether n has exactly one distinct prime factor.
    IsPrimePower is_prime_power: bool => bool, from Counting, at most |_| 1; {
        |_, chunk, group, to| *to = each_cell!(chunk.group(group), |cell| cell.omega == 1)
    }
}

fn by_width(n: u128, of_words: u128, of_wide: u128) -> u128 {
    if n <= u64::MAX.into() { of_words } else { of_wide }
}

/// Every power is powerful, and those are rare enough for the slow way.
#[inline(always)]
fn are_powers(ops: impl Ops, chunk: &Chunk<'_>, group: usize) -> [bool; GROUP] {
    let powerful = each_cell!(chunk.group(group), |cell| u8::from(cell.is_powerful()));
    let mut flags = [false; GROUP];
    for at in set_bits(ops.equal_bits(&powerful, 1) & u64::MAX >> (GROUP - chunk.rows_in(group))) {
        flags[at] = chunk.factorization(group * GROUP + at).is_power();
    }
    flags
}

impl Function {
    /// Whether its values can be negative.
    pub fn is_signed(self) -> bool {
        matches!(self.empty_column(), Values::I8(_))
    }

    /// The function's value for an integer of any size. `None` if that is above 2^127 - 1.
    pub(crate) fn of_wide(self, factors: &WideFactorization) -> Option<i128> {
        let (omega, big_omega) = (factors.powers.len() as u32, factors.exponents().sum());
        let value: u128 = match self {
            Self::N => factors.n,
            Self::Omega => omega.into(),
            Self::BigOmega => u128::from(big_omega),
            Self::Mobius => return Some(i128::from(omega == big_omega) * i128::from(sign(omega))),
            Self::Liouville => return Some(sign(big_omega).into()),
            Self::Phi => factors.phi(),
            Self::Sigma => factors.sigma(),
            Self::Tau => factors.tau().into(),
            Self::Carmichael => factors.carmichael(),
            Self::Radical => factors.primes().product(),
            Self::LeastPrime => factors.primes().next().unwrap_or(1),
            Self::GreatestPrime => factors.primes().next_back().unwrap_or(1),
            Self::IsPrime => (big_omega == 1).into(),
            Self::IsSquarefree => (omega == big_omega).into(),
            Self::Core => factors.powers.iter().map(|it| it.0.pow(it.1 % 2)).product(),
            Self::IsPowerful => factors.exponents().all(|it| it > 1).into(),
            Self::IsPower => (factors.exponents().map(u64::from).fold(0, gcd) > 1).into(),
            Self::IsPrimePower => (omega == 1).into(),
        };
        value.try_into().ok()
    }
}

impl fmt::Display for Function {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// Takes a [`name`](Self::name), in its own case: `Omega` could mean either of two.
impl FromStr for Function {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        Self::ALL.iter().copied().find(|function| function.name() == name.trim()).ok_or_else(|| {
            let names: Vec<&str> = Self::ALL.iter().map(|function| function.name()).collect();
            Error::invalid(format!("unknown column '{name}': choose from {}", names.join(", ")))
        })
    }
}
