//! Adds the terms m × P^e for one m, where P is a prime above those of m.

use super::lucy::{Filling, RoundSlice};
use super::tables::{Extent, Lookup, Quotient, add_times};
use super::walk::{Node, Walk};
use crate::formula::{MOST_DEGREE, PrimePower};
use crate::math::{Word, run_of_sign};
use crate::tree::Primes;

/// How many coefficients a polynomial in the last prime can have.
const TERMS: usize = MOST_DEGREE as usize + 1;
/// Filling the tables for x takes about as long as testing this times x^0.75 integers for primality.
const TESTS_PER_TABLE: f64 = 1.0 / 32.0;

impl<'a, W: Word> Walk<'a, W> {
    /// Adds m × P for every prime P above those of m, where m is the node.
    pub fn add_last_primes(&mut self, node: Node) {
        let (bulk, classes, after) = (&self.shared.bulk, self.classes, node.prime.max(node.lower));
        for (at, &prime) in classes.divisors.iter().enumerate() {
            if after < prime && prime <= node.upper {
                self.add_power(node, node.power(classes.of_divisor(at), 1, true), prime);
            }
        }
        self.make_room(node);
        for (zone, after, last) in classes.zones_between(after, node.upper) {
            if node.depth == 0 || bulk.compares() {
                (0..classes.units.len())
                    .for_each(|unit| self.add_class(node, (zone, unit), after, last));
                continue;
            }
            for (slot, &(moment, table)) in bulk.moments.slots.iter().enumerate() {
                let moment = self.moment(node, moment);
                if last <= self.ends.upper.reach {
                    let to = self.states.open_sums(self.path[node.depth], zone, slot);
                    self.lookups[0][table].add_between(after, last, moment, to);
                    continue;
                }
                for (bound, times) in [(last, moment), (after, W::default() - moment)] {
                    let Some(end) = self.end_with(node, bound) else {
                        let sums = self.zone_sums(zone - usize::from(bound == after));
                        let to = self.states.open_sums(self.path[node.depth], zone, slot);
                        add_times(to, times, &sums[table * to.len()..]);
                        continue;
                    };
                    let to = self.states.open_sums(self.path[node.depth], zone, slot);
                    let of = Quotient { value: bound, divisor: node.m };
                    self.lookups[end][table].add_row(of, 0, times, to);
                }
            }
        }
    }

    /// Adds the one term that is the node times this power of `prime`.
    #[inline(always)]
    pub fn add_power(&mut self, node: Node, power: PrimePower, prime: u64) {
        let Some(mut ending) = self.states.next(self.path[node.depth], power) else { return };
        self.extend_moments(node, power, prime);
        let moments = &self.moments[node.depth + 1];
        while let Some(difference) = self.states.difference(ending) {
            let terms = difference.iter().map(|&(at, times)| times * moments[at].signed());
            let Some(decided) = self.states.decide(ending, terms.sum::<i128>().cmp(&0)) else {
                return;
            };
            ending = decided;
        }
        add_times(self.states.sums(ending), W::of(1), moments);
    }

    /// Which tables have a row for the primes up to `bound`: 0 for those of the block's upper end, and
    /// 1 for those of its lower end. `None` if neither has one.
    #[inline(always)]
    fn end_with(&self, node: Node, bound: u64) -> Option<usize> {
        let is_upper = bound <= self.ends.upper.reach || bound == node.upper;
        (is_upper || bound == node.lower).then_some(usize::from(!is_upper))
    }

    /// Adds m × P for the primes P of one class that are above `after` and up to `last`. A comparison
    /// in the program may cut that range into runs, each with its own ending.
    #[inline(never)]
    fn add_class(&mut self, node: Node, (zone, unit): (usize, usize), after: u64, last: u64) {
        let (shared, power) = (self.shared, node.power(self.classes.of_unit(zone, unit), 1, true));
        let Some(ending) = self.states.next(self.path[node.depth], power) else { return };
        self.polynomials.clear();
        self.polynomials.resize(shared.bulk.moments.all.len() * TERMS, W::default());
        for (at, edge) in shared.bulk.moments.edges.iter().enumerate() {
            let (moment, weight) =
                (self.moment(node, edge.from), shared.weights.polynomial(power, at));
            let terms = self.polynomials[edge.to * TERMS..].iter_mut().zip(weight);
            terms.for_each(|(sum, &coefficient)| *sum += moment * coefficient);
        }
        self.add_range(node, (ending, unit), after, last);
    }

    fn add_range(&mut self, node: Node, (ending, unit): (u32, usize), mut after: u64, last: u64) {
        let Some(difference) = self.states.difference(ending) else {
            let mut between = [W::default(); TERMS];
            self.add_column(node, (last, unit), W::of(1), &mut between);
            self.add_column(node, (after, unit), W::default() - W::of(1), &mut between);
            for (sum, terms) in
                self.states.sums(ending).iter_mut().zip(self.polynomials.chunks(TERMS))
            {
                let degrees = self.shared.bulk.moments.degrees.iter();
                degrees
                    .zip(between)
                    .for_each(|(&degree, primes)| *sum += terms[degree as usize] * primes);
            }
            return;
        };
        let mut coefficients = [0; TERMS];
        for &(moment, times) in difference {
            let terms = coefficients.iter_mut().zip(&self.polynomials[moment * TERMS..]);
            terms.for_each(|(sum, &term)| *sum += times * term.signed());
        }
        let len = coefficients.iter().rposition(|&it| it != 0).map_or(0, |degree| degree + 1);
        while after < last {
            let (sign, end) = run_of_sign(&coefficients[..len], after + 1, last);
            if let Some(decided) = self.states.decide(ending, sign) {
                self.add_range(node, (decided, unit), after, end);
            }
            after = end;
        }
    }

    /// Adds `times` the sum over one unit's primes up to `bound`. `to` has an entry for the table of
    /// each degree.
    fn add_column(&self, node: Node, (bound, unit): (u64, usize), times: W, to: &mut [W]) {
        if let Some(end) = self.end_with(node, bound) {
            let (lookups, of) =
                (self.lookups[end].iter(), Quotient { value: bound, divisor: node.m });
            return lookups
                .zip(to.chunks_mut(1))
                .for_each(|(it, to)| it.add_row(of, unit, times, to));
        }
        let mut add = |sums: &[W]| {
            let entries = sums[unit..].iter().step_by(self.classes.units.len());
            to.iter_mut().zip(entries).for_each(|(sum, &entry)| *sum += times * entry)
        };
        match self.classes.ends.binary_search(&bound) {
            Ok(zone) => add(self.zone_sums(zone)),
            Err(_) => add(&self.sums_up_to(bound)),
        }
    }

    /// The sums over the primes up to the end of a zone, which must not be above x. The first worker
    /// that needs them works them out.
    pub fn zone_sums(&self, zone: usize) -> &'a [W] {
        self.shared.zone_sums[zone].get_or_init(|| self.sums_up_to(self.classes.ends[zone]))
    }

    /// The sums over the primes up to any `bound` that is at most x, for each table and unit. If a row
    /// lies just below the bound, the primes in between are found by testing. Otherwise the spare
    /// tables are filled for the bound.
    #[cold]
    fn sums_up_to(&self, bound: u64) -> Vec<W> {
        let (shared, classes, Extent { x, reach, .. }) =
            (self.shared, self.classes, self.ends.upper);
        let (degrees, units) = (&shared.bulk.moments.degrees, classes.units.len());
        let rows = |lookups: &[Box<dyn Lookup<W> + '_>], of: Quotient| {
            let mut rows = vec![W::default(); degrees.len() * units];
            lookups
                .iter()
                .zip(rows.chunks_mut(units))
                .for_each(|(it, row)| it.add_row(of, 0, W::of(1), row));
            rows
        };
        let divisor = x / bound.saturating_add(1) + 1;
        let below = Quotient { value: bound.min(reach).max(x / divisor), divisor };
        if (bound - below.value) as f64 <= TESTS_PER_TABLE * libm::pow(bound as f64, 0.75) {
            let (mut rows, primes) = (rows(&self.lookups[0], below), Primes::new(shared.isa, 0));
            for prime in primes.between(below.value + 1, bound).take_while(|_| !self.stop.is_set())
            {
                let Some(unit) = classes.unit_if_coprime(prime) else { continue };
                rows.chunks_mut(units)
                    .zip(degrees)
                    .for_each(|(row, &degree)| row[unit] += W::power(prime, degree));
            }
            return rows;
        }
        let (tables, extent) = (&*shared.spare_tables.lock(), Extent::new(bound, u64::MAX, 0));
        let filling = Filling { classes, primes: &shared.primes, tables, extent, stop: self.stop };
        for round in (0..extent.rounds()).take_while(|_| !self.stop.is_set()) {
            filling.run(round, RoundSlice { index: 0, count: 1 });
        }
        rows(&tables.lookups(extent, extent.reach), Quotient { value: bound, divisor: 1 })
    }
}
