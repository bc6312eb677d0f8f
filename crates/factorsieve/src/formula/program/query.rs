//! What a job asks of its formulas.

use super::{Compiler, Need, Program, sieves};
use crate::columns::Function;
use crate::formula::Formula;
use crate::sieve::CellKind;
use crate::values::{Filter, Result, Terms};
use std::ops::Range;

#[derive(Clone, Default)]
pub(crate) struct Query {
    pub condition: Option<Formula>,
    /// What the consumer may ask for, by index.
    pub outputs: Vec<Formula>,
    pub subject: Subject,
}

/// Whose factorizations the consumer reads, and the filter tests.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Subject {
    #[default]
    Term,
    /// The consumer reads only functions of n that a counting cell gives.
    Counts,
    /// The consumer reads only n and the outputs. The filter is still on n.
    Unread,
    /// n - 1, for the primes among the terms.
    GroupOrder,
}

impl Subject {
    /// For a consumer that reads just these columns.
    pub fn reading(functions: &[Function]) -> Self {
        match functions.iter().filter(|&&own| own != Function::N).map(|own| own.cell()).max() {
            None => Self::Unread,
            Some(CellKind::Counting) => Self::Counts,
            Some(CellKind::Full) => Self::Term,
        }
    }

    /// What the consumer needs of it.
    pub fn cell(self) -> CellKind {
        match self {
            Self::Term | Self::GroupOrder => CellKind::Full,
            Self::Counts | Self::Unread => CellKind::Counting,
        }
    }
}

impl Query {
    pub fn has_formulas(&self) -> bool {
        self.condition.is_some() || !self.outputs.is_empty()
    }

    pub fn compile(&self, filter: &Filter, terms: Terms) -> Result<Program> {
        let (mut program, filtered) = self.steps(filter, terms)?;
        sieves::assign(&mut program, filtered, filter.greatest_allowed())?;
        Ok(program)
    }

    /// For any integers in any order, which no sieve can serve.
    pub fn compile_for_list(&self, filter: &Filter) -> Result<Program> {
        Ok(self.steps(filter, Terms::ALL)?.0)
    }

    /// Cuts the indices so that in each span a linear argument can be factored throughout, or
    /// nowhere. For `phi(n-1)` from 1 on, the first term is a span of its own.
    pub fn spans(&self, filter: &Filter, terms: Terms) -> Result<Vec<Range<u64>>> {
        let (program, _) = self.steps(filter, terms)?;
        let mut cuts = Vec::new();
        for factored in &program.factored {
            let Some((first, step @ 1..)) = program.nodes[factored.value].line else { continue };
            let terms_up_to =
                |most: i128| most.saturating_sub(first).div_euclid(step).saturating_add(1);
            cuts.extend(
                [0, u64::MAX.into()].map(terms_up_to).map(u64::try_from).into_iter().flatten(),
            );
        }
        cuts.retain(|cut| (1..terms.count).contains(cut));
        cuts.sort_unstable();
        cuts.dedup();
        let starts = [0].into_iter().chain(cuts.clone());
        Ok(starts
            .zip(cuts.into_iter().chain([terms.count]))
            .map(|(start, end)| start..end)
            .collect())
    }

    /// Also the argument that the filter tests.
    fn steps(&self, filter: &Filter, terms: Terms) -> Result<(Program, Option<usize>)> {
        let name = if self.subject == Subject::GroupOrder { "n-1" } else { "n" };
        let subject: Formula = name.parse()?;
        let is_prime = (self.subject == Subject::GroupOrder).then(|| "is_prime".into());
        let tests = is_prime.into_iter().chain(tests_of(filter, name));
        let tests: Vec<Formula> = tests.map(|test| test.parse()).collect::<Result<_>>()?;

        let mut compiler = Compiler::new(terms, &subject);
        let is_read = self.subject != Subject::Unread;
        let need = if is_read { Need::Cell(self.subject.cell()) } else { Need::Primality };
        let filtered = (is_read || !filter.passes_all()).then(|| compiler.subject(&subject, need));
        let condition = compiler.all_of(tests.iter().chain(&self.condition));
        let outputs = self.outputs.iter().map(|output| compiler.formula(output)).collect();
        let Compiler { nodes, folds, factored, .. } = compiler;
        let subject = filtered.filter(|_| is_read);
        let program = Program {
            terms,
            nodes,
            folds,
            factored,
            streams: Vec::new(),
            condition,
            outputs,
            subject,
        };
        let filtered = filtered.map(|argument| program.factored_by(argument));
        Ok((program, filtered))
    }
}

/// Smoothness comes first: the other tests need all the factors, which a sieve that stops at the
/// bound finds only for smooth integers.
fn tests_of(filter: &Filter, x: &str) -> Vec<String> {
    let tests = [
        filter.smooth.map(|bound| format!("greatest_prime({x}) <= {}", bound.max(1))),
        filter.primes.then(|| format!("is_prime({x})")),
        filter.squarefree.then(|| format!("is_squarefree({x})")),
        filter.omega.map(|count| format!("omega({x}) == {count}")),
        filter.big_omega.map(|count| format!("big_omega({x}) == {count}")),
        filter.rough.map(|bound| format!("least_prime({x}) >= {bound} or {x} == 1")),
    ];
    tests.into_iter().flatten().collect()
}
