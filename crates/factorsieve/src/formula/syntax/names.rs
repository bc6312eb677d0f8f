//! What each name means. The arithmetic functions come from the list in `columns`, and the operations
//! from their table.

use super::tree::Shorthand;
use super::{Fold, Kind, List, Variable, hints};
use crate::columns::Function;
use crate::formula::operations::Operation;

const LOOP: &str = "a formula in p and e, n";

/// Each name, with its arguments as messages and the help show them, and its meaning.
const NAMES: &[(&str, &str, Kind)] = &[
    ("n", "", Kind::Variable(Variable::Term)),
    ("index", "", Kind::Variable(Variable::Index)),
    ("gap", "", Kind::Variable(Variable::Gap)),
    ("run", "", Kind::Variable(Variable::Run)),
    ("if", "condition, a, b", Kind::If),
    ("sigma", "n, power=1", Kind::Sigma),
    ("mangoldt", "n", Kind::Mangoldt),
    ("primitive_root", "n", Kind::PrimitiveRoot),
    ("order", "a, n", Kind::Order),
    ("factors", "n", Kind::List(List::Factors)),
    ("divisors", "n", Kind::List(List::Divisors)),
    ("prod", LOOP, Kind::Fold(Fold::Product)),
    ("sum", LOOP, Kind::Fold(Fold::Sum)),
    ("all", LOOP, Kind::Fold(Fold::All)),
    ("any", LOOP, Kind::Fold(Fold::Any)),
];

/// The names that came after the first release. A released formula may call a variable so, and therefore a
/// variable or a definition may hide these.
const LATER_NAMES: &[(&str, &str, Kind)] = &[
    ("sopf", "n", Kind::Shorthand(Shorthand::SumOfPrimes { has_repeats: false })),
    ("sopfr", "n", Kind::Shorthand(Shorthand::SumOfPrimes { has_repeats: true })),
    ("next_prime", "n", Kind::NextPrime),
    ("prev_prime", "n", Kind::PreviousPrime),
    ("mertens", "n", Kind::Shorthand(Shorthand::TotalOf(Function::Mobius))),
    ("primepi", "n", Kind::Shorthand(Shorthand::TotalOf(Function::IsPrime))),
    ("total", "formula", Kind::Shorthand(Shorthand::Total)),
    ("iterate", "function, start, times", Kind::Shorthand(Shorthand::Iterate)),
    ("steps", "function, start, goal, most", Kind::Shorthand(Shorthand::Steps)),
];

/// The names that functions have in PARI/GP, SymPy and the OEIS, and the letters of a paper.
const OTHER_NAMES: &[(&str, &[&str])] = &[
    ("omega", &["primenu", "ω"]),
    ("big_omega", &["bigomega", "primeomega", "Ω", "\u{2126}"]),
    ("mobius", &["moebius", "möbius", "mu", "μ", "\u{B5}"]),
    ("phi", &["eulerphi", "euler_phi", "totient", "φ", "ϕ"]),
    ("sigma", &["divisor_sigma", "σ"]),
    ("tau", &["numdiv", "divisor_count", "τ"]),
    ("carmichael", &["reduced_totient"]),
    ("radical", &["rad"]),
    ("least_prime", &["spf"]),
    ("greatest_prime", &["gpf"]),
    ("is_prime", &["isprime"]),
    ("is_squarefree", &["issquarefree"]),
    ("is_powerful", &["ispowerful"]),
    ("mangoldt", &["Λ"]),
    ("primitive_root", &["g"]),
    ("order", &["n_order"]),
    ("factors", &["factor", "factorint"]),
    ("log", &["ln"]),
    ("ceil", &["ceiling"]),
    ("isqrt", &["sqrtint"]),
    ("iroot", &["sqrtnint"]),
    ("ilog", &["logint"]),
    ("digit_sum", &["sumdigits"]),
    ("is_square", &["issquare"]),
    ("kronecker", &["kronecker_symbol"]),
];

pub(in crate::formula) fn all() -> impl Iterator<Item = (&'static str, &'static str, Kind)> {
    let functions = Function::ALL.iter().filter(|it| !matches!(it, Function::N | Function::Sigma));
    let functions = functions.map(|&function| (function.name(), "n", Kind::Function(function)));
    let operations = Operation::ALL.iter().filter_map(|&operation| {
        let (name, arguments) = operation.facts().call?;
        Some((name, arguments, Kind::Operation(operation)))
    });
    functions.chain(NAMES.iter().cloned()).chain(operations).chain(LATER_NAMES.iter().cloned())
}

/// Whether no variable or definition may have this name.
pub(super) fn is_reserved(name: &str) -> bool {
    all().any(|entry| entry.0 == name) && LATER_NAMES.iter().all(|entry| entry.0 != name)
}

/// The standard name of a function or a variable, and its arguments.
pub(super) fn signature(kind: &Kind) -> (&'static str, &'static str) {
    all().find(|entry| entry.2 == *kind).map_or(("", ""), |(name, usage, _)| (name, usage))
}

/// The default of each argument in a list such as `n, base=10`. An argument that is called n defaults
/// to the term.
pub(super) fn defaults(arguments: &str) -> Vec<Option<Kind>> {
    let default = |argument: &str| match argument.split_once('=') {
        Some((_, value)) => value.parse().ok().map(Kind::Integer),
        None => (argument == "n").then_some(Kind::Variable(Variable::Term)),
    };
    arguments.split(", ").filter(|argument| !["", "..."].contains(argument)).map(default).collect()
}

/// What a typed name means, or else a message with a hint. The case of Latin letters is ignored, except
/// where it would tell two functions apart.
pub(super) fn meaning(typed: &str) -> Result<Kind, String> {
    let name = typed.to_ascii_lowercase();
    if name == "omega" && typed.starts_with('O') {
        return Err(format!(
            "'{typed}' is ambiguous: write omega for the distinct prime factors, or big_omega to count them with multiplicity"
        ));
    }
    let other = OTHER_NAMES.iter().find(|(_, others)| others.contains(&&name[..]));
    let standard = other.map_or(&name[..], |(standard, _)| standard);
    let found = all().find(|entry| entry.0 == standard).map(|entry| entry.2);
    found.ok_or_else(|| hints::for_name(typed, spellings()))
}

/// Every way to write each name, with its standard one.
fn spellings() -> impl Iterator<Item = (&'static str, &'static str)> {
    let others = OTHER_NAMES.iter().flat_map(|&(name, all)| all.iter().map(move |&it| (it, name)));
    all().map(|entry| (entry.0, entry.0)).chain(others)
}
