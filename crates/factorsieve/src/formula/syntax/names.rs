//! What each name means. The arithmetic functions come from the list in `columns`.

use super::{Fold, Kind, List, Variable};
use crate::columns::Function;
use crate::formula::operations::Operation;

const NAMES: &[(&str, Kind)] = &[
    ("n", Kind::Variable(Variable::Term)),
    ("p", Kind::Variable(Variable::Prime)),
    ("e", Kind::Variable(Variable::Exponent)),
    ("if", Kind::If),
    ("mangoldt", Kind::Mangoldt),
    ("factors", Kind::List(List::Factors)),
    ("divisors", Kind::List(List::Divisors)),
    ("prod", Kind::Fold(Fold::Product)),
    ("sum", Kind::Fold(Fold::Sum)),
    ("all", Kind::Fold(Fold::All)),
    ("any", Kind::Fold(Fold::Any)),
    ("log", Kind::Operation(Operation::Log)),
    ("sqrt", Kind::Operation(Operation::Sqrt)),
    ("exp", Kind::Operation(Operation::Exp)),
    ("sin", Kind::Operation(Operation::Sin)),
    ("cos", Kind::Operation(Operation::Cos)),
    ("floor", Kind::Operation(Operation::Floor)),
    ("ceil", Kind::Operation(Operation::Ceil)),
    ("abs", Kind::Operation(Operation::Abs)),
    ("min", Kind::Operation(Operation::Min)),
    ("max", Kind::Operation(Operation::Max)),
    ("gcd", Kind::Operation(Operation::Gcd)),
    ("lcm", Kind::Operation(Operation::Lcm)),
    ("isqrt", Kind::Operation(Operation::Isqrt)),
    ("is_square", Kind::Operation(Operation::IsSquare)),
    ("kronecker", Kind::Operation(Operation::Kronecker)),
    ("powmod", Kind::Operation(Operation::PowMod)),
];

/// Those of PARI/GP and SymPy, and the letters of a paper.
const OTHER_NAMES: &[(&str, &[&str])] = &[
    ("omega", &["primenu", "ω"]),
    ("big_omega", &["bigomega", "primeomega", "Ω", "\u{2126}"]),
    ("mobius", &["moebius", "möbius", "mu", "μ", "\u{B5}"]),
    ("phi", &["eulerphi", "euler_phi", "totient", "φ", "ϕ"]),
    ("sigma", &["divisor_sigma", "σ"]),
    ("tau", &["numdiv", "divisor_count", "τ"]),
    ("carmichael", &["reduced_totient"]),
    ("radical", &["rad"]),
    ("is_prime", &["isprime"]),
    ("is_squarefree", &["issquarefree"]),
    ("mangoldt", &["Λ"]),
    ("factors", &["factor", "factorint"]),
    ("log", &["ln"]),
    ("ceil", &["ceiling"]),
    ("isqrt", &["sqrtint"]),
    ("is_square", &["issquare"]),
    ("kronecker", &["kronecker_symbol"]),
];

fn all() -> impl Iterator<Item = (&'static str, Kind)> {
    let functions = Function::ALL.iter().filter(|&&function| function != Function::N);
    let functions = functions.map(|&function| (function.name(), Kind::Function(function)));
    functions.chain(NAMES.iter().cloned())
}

pub(super) fn standard(kind: &Kind) -> &'static str {
    all().find(|(_, entry)| entry == kind).map_or("", |(name, _)| name)
}

/// The case of Latin letters is ignored, except where it would tell two functions apart.
pub(super) fn meaning(typed: &str) -> Result<Kind, String> {
    let name = typed.to_ascii_lowercase();
    if name == "omega" && typed.starts_with('O') {
        return Err(format!(
            "'{typed}' is ambiguous: write omega for the distinct prime factors, or big_omega to count them with multiplicity"
        ));
    }
    if name == "lambda" || name == "λ" {
        return Err(format!("'{typed}' is ambiguous: write liouville, carmichael or mangoldt"));
    }
    if ["pi", "π", "primepi"].contains(&&name[..]) {
        return Err(format!(
            "'{typed}' is ambiguous: count primes with `sum is_prime`, or write the constant as {}",
            std::f64::consts::PI
        ));
    }
    let other = OTHER_NAMES.iter().find(|(_, others)| others.contains(&&name[..]));
    let standard = other.map_or(&name[..], |(standard, _)| standard);
    let found = all().find(|(entry, _)| *entry == standard).map(|(_, kind)| kind);
    found.ok_or_else(|| format!("unknown name '{typed:.40}': did you mean {}?", nearest(&name)))
}

fn nearest(name: &str) -> &'static str {
    let others = OTHER_NAMES
        .iter()
        .flat_map(|&(standard, others)| others.iter().map(move |&other| (other, standard)));
    // Of equally near names the last wins, so for one stray letter it is n.
    let known = others.chain(all().map(|(entry, _)| (entry, entry))).chain([("n", "n")]);
    let likeness = |known: &str| strsim::normalized_damerau_levenshtein(name, known);
    known.max_by(|a, b| likeness(a.0).total_cmp(&likeness(b.0))).map_or("n", |(_, entry)| entry)
}
