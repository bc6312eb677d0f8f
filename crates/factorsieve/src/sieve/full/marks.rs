//! How each prime below 2^16, and each of its powers, gets into full cells.

use crate::math::Divisor;
use crate::sieve::cell::{FIRST_MEDIUM, Large, Medium, Small, Word};
use crate::sieve::classes::{Class, common_large_primes, strided_primes};
use crate::sieve::layout::Layout;
use crate::sieve::pattern::Pattern;
use crate::sieve::rare::{RARE_PERIOD, RarePowers};
use crate::sieve::spec::SieveSpec;
use crate::sieve::strides::Strides;

/// The pattern takes the prime powers that divide this.
const PATTERN_PERIOD: u64 = 27 * 25 * 7;

pub(in crate::sieve) struct Marks {
    /// The small words that a band starts with.
    pub(super) pattern: Pattern<u64>,
    pub(super) small: Strides<Small>,
    /// Higher powers of 3 and 5, whose place in a word is behind other primes.
    pub(super) patterned_powers: Strides<Small>,
    pub(super) medium: Strides<Medium>,
    pub rare_powers: RarePowers,
    /// Whether any large word gets a prime.
    pub(super) has_large: bool,
    /// The large word that every term starts with: large primes that divide them all.
    pub(super) common_large: u64,
    /// The terms in which one of those repeats.
    pub(super) common_squares: Vec<Class>,
    /// To recover the primes that a full word dropped.
    pub(super) divisors: Vec<Divisor>,
}

impl Marks {
    pub fn new(spec @ SieveSpec { terms, bound, .. }: SieveSpec, layout: &Layout) -> Self {
        let (primes, common) = (strided_primes(terms, bound), common_large_primes(terms));
        let squares = common.iter().flat_map(|&prime| {
            Class::of_powers(terms, prime)
                .into_iter()
                .filter(move |it| it.0 == u64::from(prime).pow(2))
        });
        let mut marks = Self {
            pattern: Pattern::new(Small::EMPTY, PATTERN_PERIOD, layout.band),
            small: Strides::new(layout.band),
            patterned_powers: Strides::new(layout.band),
            medium: Strides::new(layout.segment),
            rare_powers: Vec::new(),
            has_large: spec.table_limit() > 0 || !common.is_empty(),
            common_large: common
                .iter()
                .fold(Large::EMPTY, |word, &prime| Large::append(word, prime.into())),
            common_squares: squares.map(|(_, class)| class).collect(),
            divisors: primes.iter().map(|&prime| Divisor::new(prime.into())).collect(),
        };
        for prime in primes {
            for (power, class) in Class::of_powers(terms, prime) {
                marks.add(prime, power, class);
            }
        }
        marks
    }

    /// A power that comes right after its prime is appended beside it.
    fn add(&mut self, prime: u32, power: u64, class: Class) {
        match prime {
            _ if PATTERN_PERIOD.is_multiple_of(power) => {
                self.pattern.mark(class, |word| Small::append(word, prime.into()))
            }
            _ if power > prime.into() && class.period >= RARE_PERIOD => {
                self.rare_powers.push((prime as u16, class))
            }
            3 | 5 => self.patterned_powers.add(prime, class),
            ..FIRST_MEDIUM => self.small.add(prime, class),
            _ => self.medium.add(prime, class),
        }
    }
}
