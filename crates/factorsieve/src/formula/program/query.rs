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
        let mut program = self.steps(filter, terms)?;
        sieves::assign(&mut program)?;
        Ok(program)
    }

    /// For any integers in any order, which no sieve can serve.
    pub fn compile_for_list(&self, filter: &Filter) -> Result<Program> {
        self.steps(filter, Terms::ALL)
    }

    /// Cuts the indices so that in each span a linear argument can be factored throughout, or
    /// nowhere. For `phi(n-1)` from 1 on, the first term is a span of its own.
    pub fn spans(&self, filter: &Filter, terms: Terms) -> Result<Vec<Range<u64>>> {
        let program = self.steps(filter, terms)?;
        let mut cuts = Vec::new();
        for factored in &program.arguments {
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

    fn steps(&self, filter: &Filter, terms: Terms) -> Result<Program> {
        let only_primes = self.subject == Subject::GroupOrder;
        let named: Formula = if only_primes { "n-1" } else { "n" }.parse()?;
        let mut compiler = Compiler::new(terms, &named);
        let (filtered, is_read) = (compiler.formula(&named), self.subject != Subject::Unread);
        let subject = is_read.then(|| compiler.argument(filtered, Need::Primality));
        let condition =
            compiler.conditions(only_primes, (filter, filtered), self.condition.as_ref());
        subject.inspect(|_| _ = compiler.argument(filtered, Need::Cell(self.subject.cell())));
        let outputs = self.outputs.iter().map(|output| compiler.formula(output)).collect();
        let Compiler { nodes, folds, arguments, .. } = compiler;
        Ok(Program {
            terms,
            nodes,
            folds,
            arguments,
            streams: Vec::new(),
            condition,
            outputs,
            subject,
        })
    }
}
