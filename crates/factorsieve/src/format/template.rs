//! Laying a line out as stretches of words, with the lists between them.

use super::digits::{Words, word_of};
use super::factors::{FactorText, LEAD};
use super::stretch::{MOST_WORDS, Stretch};
use super::syntax::REPEATS;
use super::{Column, Field, Syntax};
use crate::columns::{CHUNK, Columns, Function, Values};
use crate::direct;
use crate::formula::{self, Computed, Width};
use crate::simd::{GROUP, Ops};
use crate::values::{Domain, Factorization, MAX_TAU, Terms};

/// What follows a stretch of words.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum List {
    None,
    Factors,
    Divisors,
    /// The formula with this index: a real or its floor, a very long integer, or a list.
    Formula(usize, Option<formula::List>),
    /// The formula with this index is a wide n, whose 128 bits have no sign.
    WideTerm(usize),
}

/// Some words of a line, and then perhaps a list.
#[derive(Clone)]
#[repr(C)]
pub(super) struct Section {
    /// The words of the section. Their fixed text is filled in once.
    pub stretch: Stretch,
    numbers: Vec<Number>,
    pub list: List,
}

#[derive(Clone, Copy)]
enum Source {
    Function(Function),
    /// The formula with this index. If it can be negative, the word before is for its sign.
    Formula {
        index: usize,
        is_signed: bool,
    },
}

/// A number's place among the words of a stretch.
#[derive(Clone, Copy)]
struct Number {
    source: Source,
    first_word: usize,
    words: usize,
}

/// The bytes of `-2.2250738585072014e-308`.
const LONGEST_REAL: u64 = 24;

/// A bound on the text of `count` divisors of an integer whose logarithm to base 10 has this floor. The
/// divisors pair off, and each pair has at most one digit more than the integer.
pub(super) fn divisor_bytes(count: u64, log: u64) -> u64 {
    count * (log + 4) / 2 + 2
}

/// A line that is laid out for integers up to some bound.
pub(crate) struct Template {
    pub(super) syntax: Syntax,
    pub(super) sections: Vec<Section>,
    pub(super) factors: Option<FactorText>,
    /// For each formula, whether its values come from doubles.
    pub(super) are_real: Vec<bool>,
    /// The last text of a line, and its length.
    pub(super) end: (u64, u8),
}

impl Template {
    /// At most one column may be [`Field::Factors`]. Wide terms have no cells, so for them each column is a formula.
    pub fn new(syntax: Syntax, columns: &[Column], terms: Terms, width: Width) -> Self {
        let (sections, factors, are_real, end) = Default::default();
        let mut template = Self { syntax, sections, factors, are_real, end };
        let mut text = String::new();
        for (at, Column { name, formula, field, .. }) in columns.iter().enumerate() {
            text += &syntax.lead(at, name);
            let fixed = std::mem::take(&mut text).into_bytes();
            match field {
                _ if width == Width::Wide || width == Width::AmongWide && formula.has_gap() => {
                    let (index, is_term) =
                        (template.are_real.len(), *field == Field::Function(Function::N));
                    template.add_text(&fixed);
                    template.are_real.push(formula.is_real());
                    template.open_section(0).list = if is_term {
                        List::WideTerm(index)
                    } else {
                        List::Formula(index, formula.list())
                    };
                }
                &Field::Function(function) => {
                    template.add_text(&fixed);
                    template.add_number(
                        Source::Function(function),
                        function.bound(terms.last().into()),
                    );
                }
                Field::Formula => {
                    template.add_text(&fixed);
                    template.add_formula(formula, terms);
                }
                Field::Factors => {
                    let (before, lead) = fixed.split_at(fixed.len().saturating_sub(LEAD));
                    template.add_text(before);
                    template.open_section(0).list = List::Factors;
                    text += template.factors.insert(FactorText::new(syntax, lead)).closing();
                }
                Field::Divisors => {
                    template.add_text(&fixed);
                    template.open_section(0).list = List::Divisors;
                }
            }
        }
        text += syntax.line[2];
        Self { end: (word_of(text.as_bytes()), text.len() as u8), ..template }
    }

    /// The memory that all workers share, and that of each. Each of the two has room for the longest lists
    /// of divisors that a line can have.
    pub fn bytes(columns: &[Column], terms: Terms) -> (u64, u64) {
        let lists = columns.iter().filter(|it| it.formula.list() == Some(formula::List::Divisors));
        let longest = |it: &Column| {
            let (last, count) = (it.formula.bounds(terms)?.greatest_factorable(), MAX_TAU.into());
            Some(divisor_bytes(count, last.ilog10().into()) + count * size_of::<u64>() as u64)
        };
        let lists: u64 = lists.filter_map(longest).sum();
        let has_tables = columns.iter().any(|column| column.field == Field::Factors);
        let formulas = columns.iter().filter(|column| column.field == Field::Formula).map(|it| {
            let number = size_of::<formula::Number>();
            let value = if it.is_list() { size_of::<Factorization>() } else { number };
            CHUNK * value + (1 + it.name.len() / (8 * MOST_WORDS)) * size_of::<Section>()
        });
        let tables = if has_tables { FactorText::TABLE_BYTES } else { 0 };
        (tables + lists, formulas.sum::<usize>() as u64 + lists)
    }

    /// A generous mean for the bytes of a line, and the same for an integer that is picked for its primes.
    /// That may have far more of them than is usual. Integers that the caller lists count as
    /// picked, and as having many divisors too.
    pub fn line_bytes(syntax: Syntax, columns: &[Column], domain: Domain) -> [u64; 2] {
        let (terms, is_list) = (domain.hull(), matches!(domain, Domain::List(_)));
        // All terms have the primes of this, and about five more.
        let shared = direct::factor(terms.common_divisor());
        let usual = 5 + u64::from(shared.big_omega());
        let abundance = if is_list { 256 } else { u64::from(shared.tau()) };
        let value = |Column { formula, field, .. }: &Column, picked: bool| {
            let digits = u64::from(formula.bounds(terms)?.magnitude().max(1).ilog10()) + 1;
            Some(match formula.list() {
                None => digits + 1,
                Some(formula::List::Factors) => {
                    let most = if syntax.powers == REPEATS { digits * 10 / 3 } else { digits };
                    let primes = if picked || *field != Field::Factors { most } else { usual };
                    digits + primes * 2 * syntax.factors[1].len() as u64
                }
                // An integer has ln n divisors on average, with half as many digits as itself.
                Some(formula::List::Divisors) => abundance * (3 * digits + 2) * (digits / 2 + 2),
            })
        };
        [is_list, true].map(|picked| {
            let each = columns.iter().enumerate().map(|(at, it)| {
                syntax.lead(at, &it.name).len() as u64 + value(it, picked).unwrap_or(LONGEST_REAL)
            });
            each.sum::<u64>() + 2
        })
    }

    /// The last section if it can take this many more words, or else a new one.
    fn open_section(&mut self, words: usize) -> &mut Section {
        let has_room =
            |last: &Section| last.list == List::None && last.stretch.used + words <= MOST_WORDS;
        if !self.sections.last().is_some_and(has_room) {
            let (stretch, numbers) = (Stretch::new(), Vec::new());
            self.sections.push(Section { stretch, numbers, list: List::None });
        }
        self.sections.last_mut().expect("there is one now")
    }

    fn add_text(&mut self, text: &[u8]) {
        for bytes in text.chunks(8) {
            let stretch = &mut self.open_section(1).stretch;
            stretch.words[stretch.used] = Words::fixed(bytes);
            stretch.used += 1;
        }
    }

    fn add_formula(&mut self, formula: &formula::Formula, terms: Terms) {
        let index = self.are_real.len();
        self.are_real.push(formula.is_real());
        match formula.bounds(terms).filter(|bounds| bounds.magnitude() <= u64::MAX.into()) {
            Some(bounds) if formula.list().is_none() => self.add_number(
                Source::Formula { index, is_signed: bounds.low < 0 },
                bounds.magnitude() as u128,
            ),
            _ => self.open_section(0).list = List::Formula(index, formula.list()),
        }
    }

    fn add_number(&mut self, source: Source, greatest: u128) {
        let sign = usize::from(matches!(source, Source::Formula { is_signed: true, .. }));
        let words = Words::needed(greatest);
        let Section { stretch, numbers, .. } = self.open_section(sign + words);
        numbers.push(Number { source, first_word: stretch.used + sign, words });
        stretch.used += sign + words;
    }
}

impl Section {
    /// Makes the digits of one group's numbers.
    #[inline(always)]
    pub fn prepare(
        &mut self,
        ops: impl Ops,
        columns: &Columns<'_>,
        computed: &[Computed],
        group: usize,
    ) {
        let halves = &mut [[0; GROUP]; 2];
        for number in &self.numbers {
            let (before, words) = self.stretch.words.split_at_mut(number.first_word);
            let (words, [low, high]) = (&mut words[..number.words], &mut *halves);
            let values = match number.source {
                Source::Function(function) => Some(columns.padded_values(function)),
                Source::Formula { index, is_signed } => {
                    let mut signs = [0; GROUP];
                    let numbers = &computed[index].numbers[group * GROUP..];
                    for ((low, sign), value) in low.iter_mut().zip(&mut signs).zip(numbers) {
                        let value = value.to_i128().unwrap_or(0);
                        (*low, *sign) = (value.unsigned_abs() as u64, u8::from(value < 0));
                    }
                    if let Some(word) = before.last_mut().filter(|_| is_signed) {
                        (word.text, word.len) = ([b'-'.into(); GROUP], signs);
                    }
                    None
                }
            };
            let (low, high) = match values {
                Some(Values::Bool(all)) => {
                    words[0].set_bytes(ops, &converted(all, group, u8::from), 1);
                    continue;
                }
                Some(Values::I8(all)) => {
                    words[0].set_signs(ops, &all.as_chunks().0[group]);
                    continue;
                }
                Some(Values::U8(all)) => (&converted(all, group, u64::from), &[0; GROUP]),
                Some(Values::U32(all)) => (&converted(all, group, u64::from), &[0; GROUP]),
                Some(Values::U64(all)) => (&all.as_chunks().0[group], &[0; GROUP]),
                Some(Values::U128(all)) => {
                    for (at, &value) in all.as_chunks::<GROUP>().0[group].iter().enumerate() {
                        (low[at], high[at]) = (value as u64, (value >> 64) as u64);
                    }
                    (&*low, &*high)
                }
                None => (&*low, &[0; GROUP]),
            };
            Words::set_all(ops, words, low, high);
        }
        self.stretch.line_up();
    }
}

#[inline(always)]
fn converted<T: Copy, U: Copy + Default>(
    all: &[T],
    group: usize,
    convert: impl Fn(T) -> U,
) -> [U; GROUP] {
    let mut values = [U::default(); GROUP];
    for (value, &source) in values.iter_mut().zip(&all.as_chunks::<GROUP>().0[group]) {
        *value = convert(source);
    }
    values
}
