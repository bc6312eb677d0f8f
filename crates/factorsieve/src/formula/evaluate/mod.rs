//! Runs a program on one chunk of terms.
//!
//! A node is evaluated on demand, for a set of rows, and remembers which are done. So a guard
//! narrows what follows it, and a repeated part costs nothing. When a step fails in some row, that
//! row and all later ones are dropped and the rest go on: what remains is the first failure.
//!
//! | module | what it does |
//! | --- | --- |
//! | `register`, `planes` | hold a node's values, and loop over them |
//! | `arithmetic`, `bytes`, `division`, `reals`, `wide` | do the steps that need only their operands |
//! | `patterns` | copies the values that repeat |
//! | `careful`, `records` | settle the decisions on reals that are close, and compare the keys of records |
//! | `modular` | does gcds, symbols, powers, roots and orders, with the live rows side by side |
//! | `survivors`, `numbering` | gather the rows that pass some tests, and number those that pass all |
//! | `cells`, `lists` | get an argument's functions and primes, from its sieve or directly |
//! | `wide_arguments` | does the same for the rows in which an argument is above 2^64 − 1 |
//! | `loops`, `combine` | run a loop round by round, and join its values |
//! | `rounds`, `scans` | run ranges and iterations, and look up the folds over windows |
//! | `spread`, `tables` | give each divisor a lane, and look the small prime powers up |

mod arithmetic;
mod bytes;
mod careful;
mod cells;
mod combine;
mod division;
mod lists;
mod loops;
mod modular;
mod numbering;
mod patterns;
mod planes;
mod reals;
mod records;
mod register;
mod rounds;
mod scans;
mod spread;
mod survivors;
mod tables;
mod wide;
mod wide_arguments;

pub(crate) use careful::Doubt;
pub(crate) use numbering::Numbering;
pub(crate) use records::{Key, Verdict};
pub(crate) use register::{Plane, View};
pub(crate) use scans::{Lack, Lookup, ScanValues};
pub(crate) use survivors::Survivors;

use super::operations::{Cause, Operation};
use super::program::{Id, Node, Origin, Over, Screen, Step};
use super::{Lane, Number, Program, Width};
use crate::columns::{CHUNK, Mask, Packed, Window, list_terms};
use crate::direct::Factorer;
use crate::pipeline::Stop;
use crate::simd::{Isa, vectorized};
use crate::values::{Error, Factorization, Integers, Terms, WideFactorization};
use cells::Cells;
use lists::Lists;
use patterns::{PATTERN_BYTES, Pattern};
use register::{Outcome, Register};
use scans::ScanState;
use spread::{Divisors, Spread};
use std::sync::Arc;
use tables::{Split, Table};

/// A program with its tables, shared by the workers.
pub(crate) struct Evaluator {
    pub program: Arc<Program>,
    places: Places,
    isa: Isa,
    /// The table of each loop that has one.
    tables: Vec<Option<Table>>,
    /// For each node that is a [`Step::Symbol`], one period of its values.
    symbols: Vec<Vec<u8>>,
    /// The pattern of each node that has one.
    patterns: Vec<Option<Pattern>>,
    /// For each node, the operands that need evaluating: each once, and no constant.
    awaited: Vec<Vec<Id>>,
    /// The program's screen, if its survivors are gathered.
    screen: Option<Screen>,
}

/// Where an argument's cells are: its row r is row r - `lag` of the window with this index.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Place {
    pub window: usize,
    pub lag: usize,
}

/// For each argument, where the method puts the cells of each of its tracks. An argument with no place
/// is factored directly, when it is needed.
pub(crate) type Places = Vec<Vec<Place>>;

/// One worker's buffers.
pub(crate) struct Scratch {
    registers: Vec<Register>,
    cells: Cells,
    split: Box<Split>,
    modular: modular::Buffers,
    /// Spare buffers. A loop takes one for as long as it runs.
    lists: Vec<Lists>,
    divisors: Vec<Divisors>,
    /// For each scope: the number of the present round if its loop is over a range, and the lanes of
    /// that round if it is over divisors.
    rounds: Vec<u32>,
    spreads: Vec<Spread>,
    scans: Vec<ScanState>,
    /// The terms of the present part, if they are wide. A frame's `integers` then only count the rows.
    pub wide_terms: Vec<u128>,
    /// How many integers the direct method has factored, since this was last taken.
    pub factored: u64,
    /// Whether an earlier part of this worker has had a doubt.
    pub has_doubted: bool,
}

/// The evaluation of one chunk.
pub(crate) struct Frame<'a> {
    evaluator: &'a Evaluator,
    scratch: &'a mut Scratch,
    /// The n of each row.
    pub integers: Integers<'a>,
    positions: Positions<'a>,
    windows: &'a [Window<'a>],
    stop: &'a Stop,
    /// The scope whose lanes are being evaluated, and the lanes that come before any fault.
    space: usize,
    alive: Mask,
    fault: Option<Fault>,
    /// The rows before this one are done with, since the output has skipped a fault.
    first_row: usize,
    /// A doubt for each row that has any, and those rows.
    pub doubts: Vec<Doubt>,
    doubted: Mask,
}

/// Where a frame's rows are in their part.
#[derive(Clone, Copy)]
enum Positions<'a> {
    /// The rows are consecutive, and follow this many others.
    After(usize),
    /// The planner or a method has picked the rows from these terms.
    Among(Terms),
    /// The rows are [`Survivors`], and have these indices. Each argument then has a window of its own.
    Gathered(&'a [u64]),
}

/// The terms of a chunk, from a method that leaves out those that cannot pass.
#[derive(Clone, Copy)]
pub(crate) struct Picked<'a> {
    /// The terms, ascending.
    pub integers: &'a [u64],
    /// The indices of the arguments whose smoothness tests the terms are known to pass.
    pub smooth: &'a [usize],
}

/// A part of a formula that has no value.
pub(crate) struct Fault {
    n: u128,
    /// The row of the term in its frame, and its index in the whole part.
    pub row: usize,
    pub index: u64,
    origin: Origin,
    cause: Cause,
    /// If the part is a scan: the integer of its window that has no value, and the fault there.
    inner: Option<(i128, Arc<Fault>)>,
}

/// An output's values for some rows, side by side. A list has factorizations, and any other output has
/// numbers.
#[derive(Default)]
pub(crate) struct Computed {
    pub numbers: Vec<Number>,
    pub factorizations: Vec<Factorization>,
    /// The factorizations of wide integers, each with its place among the others. That place holds a 1.
    pub wide: Vec<(usize, WideFactorization)>,
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        fault.origin.error(fault.n, fault.reason())
    }
}

impl Fault {
    /// Whether a value is too large, where other faults are of values that do not exist.
    pub fn is_overflow(&self) -> bool {
        matches!(
            self.cause,
            Cause::Overflow | Cause::RealOverflow | Cause::LargeTerm | Cause::ManyDivisors
        )
    }

    fn reason(&self) -> String {
        match &self.inner {
            Some((integer, it)) => {
                format!("at {integer}, in '{}': {}", it.origin.text(), it.reason())
            }
            None => self.cause.to_string(),
        }
    }
}

impl Evaluator {
    /// With `has_tables`, loops over the prime powers get tables. Those are faster but take
    /// milliseconds to fill, so only a job with a sieve asks for them.
    pub fn new(program: Arc<Program>, places: Places, isa: Isa, has_tables: bool) -> Self {
        let symbols = program.nodes.iter().map(|node| modular::symbols(&program, node)).collect();
        let screen = Self::screen(&program, &places);
        let awaited = program.nodes.iter().map(|Node { operands, .. }| {
            let is_due = |&(at, id): &(usize, &Id)| {
                !operands[..at].contains(id)
                    && !matches!(program.nodes[*id].step, Step::Constant(..))
            };
            operands.iter().enumerate().filter(is_due).map(|(_, &id)| id).collect()
        });
        let awaited = awaited.collect();
        let mut evaluator = Self {
            tables: Vec::new(),
            patterns: Vec::new(),
            symbols,
            awaited,
            screen,
            program,
            places,
            isa,
        };
        let table = |step| has_tables.then(|| Table::new(&evaluator, step)).flatten();
        evaluator.tables = evaluator.program.loops.iter().map(table).collect();
        evaluator
    }

    /// An evaluator for a whole job, in which the values that repeat are worth working out beforehand.
    pub fn with_patterns(self) -> Self {
        Self { patterns: self.patterns(), ..self }
    }

    /// An evaluator that needs no cells from a method, since it factors each argument directly.
    pub fn direct(program: Arc<Program>, isa: Isa) -> Self {
        let places = vec![Vec::new(); program.arguments.len()];
        Self::new(program, places, isa, false)
    }

    /// The program's screen, if gathering its survivors pays. It does where a later step works on many
    /// rows side by side, as `powmod` and the direct method do. It is ruled out if a range reads
    /// neighbouring terms, which gathered rows have lost.
    fn screen(program: &Program, places: &Places) -> Option<Screen> {
        let has_lanes =
            program.factors_directly(places) || program.nodes.iter().any(modular::has_lanes);
        let mut placed = program.arguments.iter().zip(places).filter(|it| !it.1.is_empty());
        program.screen.filter(|_| has_lanes && placed.all(|it| !program.is_moving(it.0)))
    }

    pub fn has_screen(&self) -> bool {
        self.screen.is_some()
    }

    /// The bytes that all workers share, and the bytes of each worker.
    pub fn bytes(program: &Program, places: &Places) -> (u64, u64) {
        let tables = program.loops.iter().filter(|step| step.first_power.is_some()).count();
        let registers: usize = program.nodes.iter().map(Register::bytes).sum();
        let rows = match places.iter().filter(|places| places.is_empty()).count() {
            0 => 0,
            direct => direct * size_of::<Factorization>() + Factorer::ROW_BYTES,
        };
        let is_wide = |it: &&Node| it.is_wide() && matches!(it.step, Step::Argument(_));
        let rows = rows + program.nodes.iter().filter(is_wide).count() * WideFactorization::BYTES;
        let loops = program.loops.iter().map(|step| match step.over {
            Over::Factors(_) => Lists::BYTES + Split::BYTES,
            Over::Divisors(of, _) => Lists::BYTES + Spread::bytes(program.nodes[of].bounds),
            Over::Range(..) | Over::Rounds(_) => size_of::<Spread>(),
        });
        let has_lanes = program.nodes.iter().any(modular::has_lanes);
        let lanes = usize::from(has_lanes) * (modular::Buffers::BYTES + Lists::BYTES);
        // A screen's survivors can spill into a second chunk.
        let gathered = 2 * usize::from(Self::screen(program, places).is_some())
            + usize::from(program.holds_rows);
        let is_evaluated = program.has_condition() || !program.outputs.is_empty();
        let chunks = 2 * usize::from(is_evaluated) + gathered * places.len();
        let symbols: usize = program.nodes.iter().map(|node| modular::period(program, node)).sum();
        let is_small = |node: &&Node| matches!(node.lane, Lane::Truth | Lane::Byte);
        let patterns = program.nodes.iter().filter(is_small).count() * PATTERN_BYTES;
        let per_worker = registers
            + program.scans.len() * ScanValues::BYTES
            + CHUNK * rows
            + loops.sum::<usize>()
            + lanes
            + chunks * Window::CHUNK_BYTES;
        ((tables * Table::BYTES + symbols + patterns) as u64, per_worker as u64)
    }

    pub fn scratch(&self) -> Scratch {
        Scratch {
            registers: self.program.nodes.iter().map(Register::new).collect(),
            cells: Cells::new(&self.program, self.isa),
            split: Split::new(),
            modular: modular::Buffers::default(),
            lists: Vec::new(),
            divisors: Vec::new(),
            rounds: vec![0; self.program.scopes.len()],
            spreads: self.program.scopes.iter().map(|_| Spread::EMPTY).collect(),
            scans: self.program.scans.iter().map(|_| ScanState::default()).collect(),
            wide_terms: Vec::new(),
            factored: 0,
            has_doubted: false,
        }
    }

    /// A frame for the chunk of a part's integers that begins at `start`.
    #[inline(always)]
    pub fn frame<'a>(
        &'a self,
        scratch: &'a mut Scratch,
        part: Integers<'a>,
        start: usize,
        windows: &'a [Window<'a>],
        stop: &'a Stop,
    ) -> Frame<'a> {
        for (register, node) in scratch.registers.iter_mut().zip(&self.program.nodes) {
            if !matches!(node.step, Step::Constant(..)) {
                register.done = Mask::NONE;
            }
        }
        let integers = part.run(start, CHUNK);
        let (positions, alive) = (Positions::After(start), Mask::before(integers.len()));
        let (evaluator, space, fault, doubts, doubted) = (self, 0, None, Vec::new(), Mask::NONE);
        Frame {
            evaluator,
            scratch,
            integers,
            positions,
            windows,
            stop,
            space,
            alive,
            fault,
            first_row: 0,
            doubts,
            doubted,
        }
    }

    /// A frame for a chunk of terms that a method has picked from a part.
    pub fn picked_frame<'a>(
        &'a self,
        scratch: &'a mut Scratch,
        (part, picked): (Terms, Picked<'a>),
        windows: &'a [Window<'a>],
        stop: &'a Stop,
    ) -> Frame<'a> {
        let mut frame = self.frame(scratch, Integers::Listed(picked.integers), 0, windows, stop);
        frame.place_among(part);
        let passed =
            self.program.smooth_tests.iter().filter(|it| picked.smooth.contains(&it.argument));
        frame.assume(passed.flat_map(|it| it.whole));
        frame
    }
}

impl Scratch {
    /// The cells that [`Frame::gather`] has put side by side.
    pub fn gathered(&mut self) -> &mut Packed {
        &mut self.cells.gathered
    }
}

impl<'a> Frame<'a> {
    fn program(&self) -> &'a Program {
        &self.evaluator.program
    }

    pub fn isa(&self) -> Isa {
        self.evaluator.isa
    }

    /// Says that the rows are only some of the terms of this part.
    pub fn place_among(&mut self, part: Terms) {
        self.positions = Positions::Among(part);
    }

    /// Where a row is in its part.
    #[inline(always)]
    pub fn index_of(&self, row: usize) -> u64 {
        match self.positions {
            Positions::After(start) => (start + row) as u64,
            Positions::Among(terms) => terms.index_of(self.integers.at(row)),
            Positions::Gathered(indices) => indices[row],
        }
    }

    /// The n of a row, also if that is wide.
    #[inline(always)]
    fn term(&self, row: usize) -> u128 {
        match self.program().width {
            Width::Wide => self.scratch.wide_terms[self.index_of(row) as usize],
            _ => self.integers.at(row).into(),
        }
    }

    /// Takes these tests as true in every row.
    fn assume(&mut self, tests: impl Iterator<Item = Id>) {
        for id in tests {
            let register = &mut self.scratch.registers[id];
            (register.truth, register.done) = (!Mask::NONE, !Mask::NONE);
        }
    }

    /// The rows that pass the job's filter and condition.
    pub fn passing(&mut self) -> Mask {
        let Some(condition) = self.program().condition else { return self.alive };
        self.holding(condition, &{ self.alive })
    }

    /// The rows among `rows` that pass the program's test with this index.
    pub fn test(&mut self, index: usize, rows: &Mask) -> Mask {
        self.holding(self.program().tests[index], rows)
    }

    /// Evaluates an output for `rows`, and returns the rows that come before any fault.
    pub fn compute(&mut self, output: usize, rows: &Mask) -> Mask {
        let id = self.program().outputs[output];
        match self.program().nodes[id].step {
            Step::Argument(_) => {
                self.factor(id, rows);
                self.check_list(output, rows);
            }
            _ => self.evaluate(id, rows),
        }
        *rows & self.alive
    }

    /// Evaluates all outputs, and returns the rows that pass and are before any fault.
    pub fn compute_all(&mut self) -> Mask {
        (0..self.program().outputs.len()).fold(self.passing(), |rows, at| self.compute(at, &rows))
    }

    #[inline(always)]
    pub fn output(&self, output: usize) -> View<'_> {
        self.view(self.program().outputs[output])
    }

    /// Copies an output's values for these rows, which must have been computed.
    pub fn collect(&self, output: usize, rows: &Mask, into: &mut Computed) {
        let (id, view) = (self.program().outputs[output], self.output(output));
        into.numbers.clear();
        into.factorizations.clear();
        into.wide.clear();
        match self.program().nodes[id].step {
            Step::Argument(_) => rows.for_each(|row| {
                if !self.is_wide(id, row) {
                    return into.factorizations.push(self.factorization(id, row));
                }
                into.wide.push((
                    into.factorizations.len(),
                    self.wide_factorization(id, row).into_owned(),
                ));
                into.factorizations.push(Factorization::start(1));
            }),
            _ => rows.for_each(|row| into.numbers.push(view.number(row))),
        }
    }

    /// Takes the first fault so far. Its row and the later ones can then be evaluated again.
    pub fn take_fault(&mut self) -> Option<Fault> {
        self.fault
            .take()
            .inspect(|_| self.alive = Mask::within(self.first_row..self.integers.len()))
    }

    /// Leaves only the rows after a fault that has been taken.
    pub fn skip(&mut self, fault: &Fault) {
        self.first_row = fault.row + 1;
        self.alive = self.alive & !Mask::before(self.first_row);
    }

    /// Undoes [`take_fault`](Self::take_fault).
    pub fn put_back(&mut self, fault: Option<Fault>) {
        self.fault = fault;
    }

    #[inline(always)]
    fn view(&self, id: Id) -> View<'_> {
        self.scratch.registers[id].view()
    }

    /// Evaluates a test for `rows`, and returns the rows where it holds.
    fn holding(&mut self, id: Id, rows: &Mask) -> Mask {
        self.evaluate(id, rows);
        *rows & self.alive & self.scratch.registers[id].truth
    }

    fn evaluate(&mut self, id: Id, rows: &Mask) {
        let rows = &(*rows & self.alive & !self.scratch.registers[id].done);
        if rows.is_empty() {
            return;
        }
        if let Some(Some(pattern)) = self.evaluator.patterns.get(id)
            && self.repeat(id, pattern).is_some()
        {
            return;
        }
        let step = self.program().nodes[id].step;
        let outcome = match step {
            Step::Term if self.program().width == Width::Wide => self.list_wide_terms(id, rows),
            Step::Term => self.list_terms(id),
            Step::Not(_) | Step::And(..) | Step::Or(..) => self.logic(id, step, rows),
            Step::Argument(index) => self.argument(id, index, rows),
            Step::Function(function, argument) => self.function(id, function, argument, rows),
            Step::Sigma(argument, power) => self.sigma(id, argument, power, rows),
            Step::Smooth(x, bound) => self.bounded(id, x, (0, Some(bound)), rows),
            Step::Rough(x, bound) => self.bounded(id, x, (bound, None), rows),
            Step::PrimitiveRoot(is_prime, order) => self.primitive_root(id, is_prime, order, rows),
            Step::Loop(index) => self.run_loop(id, index, rows),
            Step::HasValue(of) => self.has_value(id, of, rows),
            Step::Iterate(iteration) => self.iterate(id, iteration, rows),
            Step::Scan(index) => self.scan(id, index, rows),
            Step::Local(..) => self.range_variable(id),
            Step::Doubt(close, cause) => self.doubt(id, close, cause, rows),
            Step::Import(outer, _) => self.import(id, outer, rows),
            Step::If(condition, a, b) => {
                let holding = self.holding(condition, rows);
                self.evaluate(a, &holding);
                self.evaluate(b, &(*rows & !holding));
                self.arithmetic(id, step, rows)
            }
            _ => {
                self.evaluator.awaited[id].iter().for_each(|&operand| self.evaluate(operand, rows));
                let rows = &(*rows & self.alive);
                match step {
                    Step::Integer(Operation::PowMod, ids) => self.powers(id, ids, rows),
                    Step::Integer(it, ids) if modular::is_euclidean(it) => {
                        self.euclid(id, ids, rows)
                    }
                    Step::Order(ids) => self.order(id, ids, rows),
                    Step::Symbol(rest, ..) => self.symbol(id, rest, rows),
                    _ => self.arithmetic(id, step, rows),
                }
            }
        };
        if let Err((row, cause)) = outcome {
            self.fail(id, row, cause);
        }
        let done = &mut self.scratch.registers[id].done;
        *done = *done | *rows & self.alive;
    }

    #[cold]
    fn fail(&mut self, id: Id, lane: usize, cause: Cause) {
        let (row, origin) = (self.row_in(0, lane), self.program().nodes[id].origin.clone());
        let (n, index) = (self.term(row), self.index_of(row));
        self.fault = Some(Fault { n, row, index, origin, cause, inner: None });
        self.alive = self.alive & Mask::before(lane);
    }

    #[inline(never)]
    fn logic(&mut self, id: Id, step: Step, rows: &Mask) -> Outcome {
        let holding = match step {
            Step::And(a, b) => {
                let first = self.holding(a, rows);
                self.holding(b, &first)
            }
            Step::Or(a, b) => {
                let first = self.holding(a, rows);
                first | self.holding(b, &(*rows & !first))
            }
            Step::Not(a) => !self.holding(a, rows),
            _ => unreachable!("it is called for these three"),
        };
        self.scratch.registers[id].set_truth(rows, holding);
        Ok(())
    }

    #[inline(never)]
    fn arithmetic(&mut self, id: Id, step: Step, rows: &Mask) -> Outcome {
        let is_slow = |&id: &Id| self.program().nodes[id].lane.is_slow();
        if is_slow(&id) || self.program().nodes[id].operands.first().is_some_and(is_slow) {
            return self.carefully(id, step, &(*rows & self.alive));
        }
        let (earlier, result) = self.scratch.registers.split_at_mut(id);
        let (isa, rows) = (self.evaluator.isa, &(*rows & self.alive));
        vectorized!(isa, |ops| arithmetic::compute(ops, step, rows, earlier, &mut result[0]))
    }

    #[inline(never)]
    fn list_terms(&mut self, id: Id) -> Outcome {
        let register = &mut self.scratch.registers[id];
        match self.integers {
            Integers::Terms(terms) => {
                list_terms(self.evaluator.isa, terms.into(), &mut register.low.0)
            }
            Integers::Listed(all) => register.low.0[..all.len()].copy_from_slice(all),
        }
        register.done = !Mask::NONE;
        Ok(())
    }
}
