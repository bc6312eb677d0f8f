//! The states that one worker has met, with its sums for each. The program runs once for a state, and
//! not for each of its integers.
//!
//! An *open* state is that of an m, to which more primes will be added. It has a sum for each slot and each
//! class of the last prime. An *ending* is the state of a whole integer, and has the sum of each moment.

use super::{Groups, Shared};
use crate::formula::{Outcome, PrimePower, State};
use crate::math::{Monomial, Polynomial, W128, W192, Word};
use std::cmp::Ordering;
use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

/// The open state of 1, which no other m shares.
pub(super) const ROOT: u32 = 0;
/// Marks in place of a state's number. The state has not been worked out yet, or none of its integers
/// counts.
const UNKNOWN: u32 = u32::MAX;
const NOTHING: u32 = u32::MAX - 1;
/// About what the vectors and maps take for a state besides its entries.
const STATE_BYTES: usize = 400;

/// A polynomial in the variables, as the place of each of its moments with that moment's coefficient.
pub(super) type Combination = Vec<(usize, i128)>;

pub(super) struct States<W> {
    pub shared: Arc<Shared<W>>,
    open: Vec<Open>,
    endings: Vec<Ending>,
    /// The numbers of the open states and of the endings, by their entries.
    known: [HashMap<State, u32>; 2],
    /// The sums of the open states, by state, zone, slot and unit.
    open_sums: Vec<W>,
    /// The sums of the endings, by ending and moment.
    sums: Vec<W>,
    dimensions: Dimensions,
    bytes: usize,
    totals: Totals,
}

/// A row of totals for each key. It takes no more once it has more than `most` rows.
#[derive(Default)]
struct Totals {
    rows: BTreeMap<i128, Vec<W192>>,
    most: usize,
}

/// The numbers of classes, units, slots and moments, which the indices of the sums are made from.
#[derive(Clone, Copy)]
struct Dimensions {
    classes: usize,
    units: usize,
    slots: usize,
    moments: usize,
    /// How many sums one open state has.
    open_sums: usize,
}

struct Open {
    state: State,
    /// Where one more prime power leads: to an open state, or to an ending if the power is the last.
    /// The index is made from the exponent, the class, and whether the power is the last.
    next: Vec<u32>,
}

enum Ending {
    Terms { key: i128, values: Vec<Combination> },
    Undecided { difference: Combination, state: State, signs: Vec<Ordering>, by_sign: [u32; 3] },
}

fn found(id: u32) -> Option<u32> {
    (id != NOTHING).then_some(id)
}

impl<W: Word> States<W> {
    pub fn new(shared: Arc<Shared<W>>) -> Self {
        let (classes, moments) = (&shared.bulk.summand.classes, &shared.bulk.moments);
        let (units, slots) = (classes.units.len(), moments.slots.len());
        let open_sums = classes.of_divisor(0) * slots;
        let (classes, moments) = (classes.count(), moments.all.len());
        let dimensions = Dimensions { classes, units, slots, moments, open_sums };
        let (open, endings, known, open_sums, sums, bytes) = Default::default();
        let totals = Totals { rows: BTreeMap::new(), most: shared.most_groups };
        let mut this =
            Self { shared, open, endings, known, open_sums, sums, dimensions, bytes, totals };
        this.add_open(this.shared.bulk.summand.start());
        this
    }

    /// The open state after one more power, or the ending if that is the last. `None` if nothing in it counts.
    #[inline(always)]
    pub fn next(&mut self, open: u32, power: PrimePower) -> Option<u32> {
        let index = 2 * ((power.exponent as usize - 1) * self.dimensions.classes + power.class)
            + usize::from(power.is_last);
        match self.open[open as usize].next.get(index) {
            None | Some(&UNKNOWN) => found(self.find_next(open as usize, power, index)),
            Some(&next) => found(next),
        }
    }

    #[cold]
    fn find_next(&mut self, open: usize, power: PrimePower, index: usize) -> u32 {
        let state = self.shared.bulk.summand.next(&self.open[open].state, power);
        let id = self.id_of(state, power.is_last);
        let next = &mut self.open[open].next;
        if next.len() <= index {
            self.bytes += 2 * size_of::<u32>() * (index + 1 - next.len());
            next.resize(index + 1, UNKNOWN);
        }
        next[index] = id;
        id
    }

    fn id_of(&mut self, state: State, is_ending: bool) -> u32 {
        if let Some(&id) = self.known[usize::from(is_ending)].get(&state) {
            return id;
        }
        let id = match is_ending {
            true => self.add_ending(&state, Vec::new()),
            false if self.shared.bulk.summand.is_live(&state) => self.add_open(state.clone()),
            false => NOTHING,
        };
        self.bytes += STATE_BYTES + 2 * size_of_val(&state[..]);
        self.known[usize::from(is_ending)].insert(state, id);
        id
    }

    fn add_open(&mut self, state: State) -> u32 {
        self.bytes += 2 * size_of::<W>() * self.dimensions.open_sums;
        self.open_sums.resize(self.open_sums.len() + self.dimensions.open_sums, W::default());
        self.open.push(Open { state, next: Vec::new() });
        self.open.len() as u32 - 1
    }

    /// Runs the program for a state. If that fails, no term has the state, since the planner has ruled
    /// failures out.
    fn add_ending(&mut self, state: &State, signs: Vec<Ordering>) -> u32 {
        let bulk = &self.shared.bulk;
        let combination = |polynomial: &Polynomial| -> Combination {
            polynomial
                .terms()
                .iter()
                .map(|&(it, times)| (bulk.moments.index_of(it), times))
                .collect()
        };
        self.endings.push(match bulk.summand.outcome(state, &signs) {
            Outcome::Skipped | Outcome::Fails(_) => return NOTHING,
            Outcome::Terms { key, values } => {
                Ending::Terms { key, values: values.iter().map(combination).collect() }
            }
            Outcome::Undecided(difference) => Ending::Undecided {
                difference: combination(&difference),
                state: state.clone(),
                signs,
                by_sign: [UNKNOWN; 3],
            },
        });
        self.bytes +=
            2 * size_of::<W>() * self.dimensions.moments + 64 * (1 + bulk.summand.formulas());
        self.sums.resize(self.sums.len() + self.dimensions.moments, W::default());
        self.endings.len() as u32 - 1
    }

    /// The polynomial whose sign an ending still depends on, if it is undecided.
    #[inline(always)]
    pub fn difference(&self, ending: u32) -> Option<&Combination> {
        if let Ending::Undecided { difference, .. } = &self.endings[ending as usize] {
            Some(difference)
        } else {
            None
        }
    }

    /// The ending of those integers of an undecided `ending` whose difference has this sign. `None` if
    /// they do not count.
    pub fn decide(&mut self, ending: u32, sign: Ordering) -> Option<u32> {
        let at = (sign as isize + 1) as usize;
        let Ending::Undecided { state, signs, by_sign, .. } = &self.endings[ending as usize] else {
            return Some(ending);
        };
        if by_sign[at] != UNKNOWN {
            return found(by_sign[at]);
        }
        let id = self.add_ending(&state.clone(), [signs, &[sign][..]].concat());
        if let Ending::Undecided { by_sign, .. } = &mut self.endings[ending as usize] {
            by_sign[at] = id;
        }
        found(id)
    }

    /// An open state's sums for one slot and zone, by unit.
    #[inline(always)]
    pub fn open_sums(&mut self, open: u32, zone: usize, slot: usize) -> &mut [W] {
        let Dimensions { units, slots, .. } = self.dimensions;
        &mut self.open_sums
            [open as usize * self.dimensions.open_sums + (zone * slots + slot) * units..][..units]
    }

    /// An ending's sums, by moment.
    #[inline(always)]
    pub fn sums(&mut self, ending: u32) -> &mut [W] {
        &mut self.sums[ending as usize * self.dimensions.moments..][..self.dimensions.moments]
    }

    #[inline(always)]
    pub fn is_full(&self) -> bool {
        self.bytes > self.shared.state_bytes
    }

    /// Adds all sums to the totals, and forgets every state but the open ones on `path`. Those get new
    /// numbers, apart from the root, which comes first.
    #[cold]
    pub fn keep_only(&mut self, path: &mut [u32]) {
        self.settle();
        let states: Vec<State> =
            path.iter().map(|&id| self.open[id as usize].state.clone()).collect();
        *self = Self { totals: std::mem::take(&mut self.totals), ..Self::new(self.shared.clone()) };
        path.iter_mut().zip(states).skip(1).for_each(|(id, state)| *id = self.id_of(state, false));
        // The states on the path are not counted, or they alone could keep the memory full.
        self.bytes = 0;
    }

    pub fn add_one(&mut self) {
        if let Outcome::Terms { key, values } = self.shared.bulk.summand.outcome_of_one() {
            self.totals.add_row(key, values.iter().map(|it| it.constant().unwrap_or(0).into()));
        }
    }

    pub fn has_too_many_groups(&self) -> bool {
        self.totals.is_full()
    }

    /// Gives `None` if the groups were too many to keep.
    pub fn take_totals(&mut self) -> Option<Groups> {
        self.settle();
        let (is_whole, rows) = (!self.totals.is_full(), std::mem::take(&mut self.totals.rows));
        let rows =
            rows.into_iter().map(|(key, row)| (key, row.into_iter().map(Into::into).collect()));
        is_whole.then(|| rows.collect())
    }

    /// Moves the open states' sums to their endings, and those to the totals.
    fn settle(&mut self) {
        let shared = self.shared.clone();
        let (summand, moments) = (&shared.bulk.summand, &shared.bulk.moments);
        let before = self.bytes;
        for open in 1..self.open.len() as u32 {
            // Each open state may lead to a new ending for each class, so the endings must be dropped
            // on the way.
            if self.bytes > before + shared.state_bytes / 2 {
                self.forget_endings();
                self.bytes = before;
            }
            for class in 0..summand.classes.of_divisor(0) {
                let (zone, unit) = (class / self.dimensions.units, class % self.dimensions.units);
                let power = PrimePower { class, exponent: 1, is_first: false, is_last: true };
                for (slot, &(moment, table)) in moments.slots.iter().enumerate() {
                    let sum = std::mem::take(&mut self.open_sums(open, zone, slot)[unit]);
                    let Some(ending) =
                        (sum != W::default()).then(|| self.next(open, power)).flatten()
                    else {
                        continue;
                    };
                    for (at, edge) in
                        moments.edges.iter().enumerate().filter(|it| it.1.from == moment)
                    {
                        let weight = shared
                            .weights
                            .polynomial(power, at)
                            .get(moments.degrees[table] as usize);
                        self.sums(ending)[edge.to] += sum * weight.copied().unwrap_or_default();
                    }
                }
            }
        }
        self.add_up_endings();
    }

    fn forget_endings(&mut self) {
        self.add_up_endings();
        (self.endings, self.sums, self.known[1]) = Default::default();
        self.open.iter_mut().for_each(|open| open.next = Vec::new());
    }

    /// Moves the endings' sums to the totals.
    fn add_up_endings(&mut self) {
        let (summand, moments) = (&self.shared.bulk.summand, &self.shared.bulk.moments);
        for (ending, sums) in
            self.endings.iter().zip(self.sums.chunks_exact_mut(self.dimensions.moments.max(1)))
        {
            let counted = if summand.has_key {
                &sums[moments.index_of(Monomial::ONE)..][..1]
            } else {
                &sums[..]
            };
            if let (Ending::Terms { key, values }, true) =
                (ending, counted.iter().any(|&it| it != W::default()))
            {
                let total = |value: &Combination| {
                    value.iter().fold(W192::default(), |total, &(at, times)| {
                        total + exact(sums[at]) * times.into()
                    })
                };
                self.totals.add_row(*key, values.iter().map(total));
            }
            sums.fill(W::default());
        }
    }
}

/// A sum as a wide integer. A sum of two words has a sign, and a sum of one word is a count.
fn exact<W: Word>(sum: W) -> W192 {
    if size_of::<W>() == size_of::<W128>() { sum.signed().into() } else { sum.widened() }
}

impl Totals {
    fn is_full(&self) -> bool {
        self.rows.len() > self.most
    }

    fn add_row(&mut self, key: i128, row: impl ExactSizeIterator<Item = W192>) {
        if !self.is_full() {
            let sums = self.rows.entry(key).or_insert_with(|| vec![W192::default(); row.len()]);
            sums.iter_mut().zip(row).for_each(|(sum, more)| *sum += more);
        }
    }
}
