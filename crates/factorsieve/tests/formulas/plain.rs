//! Formulas as the manual defines them, one integer at a time and in big integers.

use num_bigint::{BigInt, Sign};
use num_rational::BigRational;
use num_traits::{Signed, Zero};
use std::cell::RefCell;
use std::cmp::Ordering;
use std::collections::HashMap;
use std::fmt;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

/// A name, a literal or an operator, with its operands. A loop's name is such as `sum for d in divisors`,
/// and it has its body, its guard, and its integer unless it is over a constant range. The
/// sources `range`, `window` and `values` have their ends or values there. A body `then` has the next `for`.
///
/// `call`, `iterate` and `steps` have the body of a definition first. Its parameter is x, or y if that is a
/// fraction.
#[derive(Clone)]
pub struct Tree(pub String, pub Vec<Tree>);

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Integer(BigInt),
    Real(f64),
}

/// A word of the message that the engine must give.
pub type Outcome<T = Value> = Result<T, &'static str>;

/// No error, but the sign that the enclosing loop goes on with its next round.
const EMPTY: &str = "empty";

impl fmt::Display for Tree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_call =
            self.0.starts_with(char::is_alphabetic) && !["and", "or"].contains(&&self.0[..]);
        let operands: Vec<String> = self.1.iter().map(Tree::to_string).collect();
        match (&self.0[..], &operands[..]) {
            (name, []) => f.write_str(name),
            ("in", [x, others @ ..]) => write!(f, "({x} in ({}))", others.join(", ")),
            (name, _) if name.contains(" for ") => {
                let loops = std::iter::successors(Some(self), |it| {
                    it.1[0].1.first().filter(|_| it.1[0].0 == "then")
                });
                let clauses: String = loops.clone().map(Tree::clause).collect();
                write!(
                    f,
                    "{}({}{clauses})",
                    name.split_once(' ').unwrap().0,
                    loops.last().unwrap().1[0]
                )
            }
            ("call", [_, x]) => write!(f, "{}({x})", self.1[0].definition().0),
            (name @ ("iterate" | "steps"), [_, others @ ..]) => {
                write!(f, "{name}({}, {})", self.1[0].definition().0, others.join(", "))
            }
            ("-" | "not", [a]) => write!(f, "({} {a})", self.0),
            (name, _) if is_call => write!(f, "{name}({})", operands.join(", ")),
            (symbol, _) => write!(f, "({})", operands.join(&format!(" {symbol} "))),
        }
    }
}

impl Tree {
    fn clause(&self) -> String {
        let (names, source) = self.0.split_once(' ').unwrap().1.split_once(" in ").unwrap();
        let of: Vec<String> = self.1[2..].iter().map(Tree::to_string).collect();
        let source = match source {
            "range" | "window" => format!("({})..({})", of[0], of[1]),
            "values" => format!("({})", of.join(", ")),
            _ => of.iter().fold(source.into(), |source, of| format!("{source}({of})")),
        };
        format!(" {names} in {source} if {}", self.1[1])
    }

    /// The name and the text of the definition that has this body.
    fn definition(&self) -> (String, String) {
        let name = format!(
            "f{:x}",
            BuildHasherDefault::<DefaultHasher>::default().hash_one(self.to_string()) as u32
        );
        (
            name.clone(),
            format!("{name}({}) = {self}; ", if self.has_fraction() { "y" } else { "x" }),
        )
    }

    fn has_fraction(&self) -> bool {
        let own =
            self.1.iter().skip(usize::from(["call", "iterate", "steps"].contains(&&self.0[..])));
        self.0 == "y" || own.into_iter().any(Tree::has_fraction)
    }

    /// The formula with its definitions in front.
    pub fn text(&self) -> String {
        fn define(tree: &Tree, text: &mut String) {
            tree.1.iter().for_each(|operand| define(operand, text));
            let definition = ["call", "iterate", "steps"]
                .contains(&&tree.0[..])
                .then(|| tree.1[0].definition().1);
            text.extend(definition.filter(|it| !text.contains(it)));
        }
        let mut text = String::new();
        define(self, &mut text);
        text + &self.to_string()
    }

    pub fn is_real(&self) -> bool {
        let any = |trees: &[Tree]| trees.iter().any(Tree::is_real);
        match &self.0[..] {
            "/" | "log" | "sqrt" | "exp" | "sin" | "cos" | "mangoldt" | "y" => true,
            "call" | "then" | "total" => self.1[0].is_real(),
            "^" => any(&self.1) || self.1[1].0 == "-" && self.1[1].1.len() == 1,
            "+" | "-" | "*" | "min" | "max" | "abs" | "prod" | "sum" => any(&self.1),
            "if" => any(&self.1[1..]),
            "sigma" => self.1.len() == 2 && self.1[1].0 == "-",
            name if name.contains(" for ") => !name.starts_with('a') && self.1[0].is_real(),
            literal => literal.contains('.'),
        }
    }

    /// Whether it is an integer, or a real that the manual calls a fraction.
    pub fn is_rational(&self) -> bool {
        let all = |trees: &[Tree]| trees.iter().all(Tree::is_rational);
        match &self.0[..] {
            _ if !self.is_real() => true,
            "log" | "sqrt" | "exp" | "sin" | "cos" | "mangoldt" => false,
            "^" => self.1[0].is_rational() && !self.1[1].is_real(),
            "if" => all(&self.1[1..]),
            name if name.contains(" for ") || name == "call" => self.1[0].is_rational(),
            _ => all(&self.1),
        }
    }

    /// The long form of a loop such as `sum(p, n)`.
    fn with_for(&self) -> Self {
        let operands = vec![self.1[0].clone(), Tree("1".into(), Vec::new()), self.1[1].clone()];
        Tree(format!("{} for p, e in factors", self.0), operands)
    }
}

impl Value {
    pub fn integer(&self) -> &BigInt {
        let Self::Integer(value) = self else { panic!("{self:?} is no integer") };
        value
    }

    fn real(&self) -> f64 {
        match self {
            Self::Integer(value) => value.to_string().parse().unwrap(),
            Self::Real(value) => *value,
        }
    }

    /// In units of the smallest real.
    pub fn exact(&self) -> BigInt {
        let Self::Real(value) = self else { return self.integer() << 1074 };
        let (fraction, exponent) = libm::frexp(*value);
        BigInt::from((fraction * 2f64.powi(53)) as i64) << (exponent + 1074) >> 53
    }

    pub fn holds(&self) -> bool {
        self.real() != 0.0
    }
}

/// The real nearest to so many units of the smallest, by way of its decimal digits.
pub fn nearest_real(units: &BigInt) -> f64 {
    format!("{}e-1074", units * BigInt::from(5).pow(1074)).parse().unwrap()
}

fn integer(value: impl Into<BigInt>) -> Outcome {
    let value = value.into();
    if i128::try_from(&value).is_ok() { Ok(Value::Integer(value)) } else { Err("overflow") }
}

fn truth(holds: bool) -> Outcome {
    integer(u8::from(holds))
}

fn is_zero(value: &BigInt) -> bool {
    value.sign() == Sign::NoSign
}

fn size(value: &BigInt) -> BigInt {
    value.magnitude().clone().into()
}

fn gcd(a: &BigInt, b: &BigInt) -> BigInt {
    if is_zero(b) { size(a) } else { gcd(b, &(a % b)) }
}

fn modulo(a: &BigInt, b: &BigInt) -> Outcome<BigInt> {
    if is_zero(b) { Err("division by zero") } else { Ok((a % b + b) % b) }
}

/// By quadratic reciprocity, one step at a time.
fn kronecker(a: &BigInt, b: &BigInt) -> i32 {
    let rest = |value: &BigInt, by: u8| u8::try_from(modulo(value, &by.into()).unwrap()).unwrap();
    if is_zero(b) {
        (size(a) == 1.into()).into()
    } else if b.sign() == Sign::Minus {
        kronecker(a, &-b) * if a.sign() == Sign::Minus { -1 } else { 1 }
    } else if rest(b, 2) == 0 {
        [0, 1, 0, -1, 0, -1, 0, 1][usize::from(rest(a, 8))] * kronecker(a, &(b / 2))
    } else if *b == 1.into() {
        1
    } else {
        let a = modulo(a, b).unwrap();
        let odd = &a >> a.trailing_zeros().unwrap_or(0);
        let flips = rest(&odd, 4) == 3 && rest(b, 4) == 3;
        if is_zero(&a) { 0 } else { kronecker(b, &a) * if flips { -1 } else { 1 } }
    }
}

fn in_base(name: &str, value: &BigInt, base: &BigInt) -> Outcome {
    if *base < 2.into() {
        return Err("base");
    }
    let rests = std::iter::successors(Some(size(value)), |rest| Some(rest / base));
    let digits: Vec<_> = rests.take_while(|rest| !is_zero(rest)).map(|rest| rest % base).collect();
    match name {
        "valuation" => integer(digits.iter().position(|digit| !is_zero(digit)).ok_or("valuation")?),
        "ilog" if value.sign() != Sign::Plus => Err("logarithm"),
        "ilog" => integer(digits.len() - 1),
        "digit_sum" => integer(digits.iter().sum::<BigInt>()),
        _ => integer(digits.iter().fold(BigInt::ZERO, |sum, digit| sum * base + digit)),
    }
}

fn on_integers(name: &str, operands: &[&BigInt]) -> Outcome {
    match (name, operands) {
        ("-", &[a]) => integer(-a),
        ("abs", &[a]) => integer(size(a)),
        ("floor" | "ceil" | "round", &[a]) => integer(a.clone()),
        ("valuation" | "ilog" | "digit_sum" | "digit_reverse", &[a, b]) => in_base(name, a, b),
        ("iroot", &[_, k]) if *k < 1.into() => Err("degree"),
        ("iroot", &[a, _]) if a.sign() == Sign::Minus => Err("negative"),
        ("iroot", &[a, k]) => integer(a.nth_root(u32::try_from(k).unwrap_or(200).min(200))),
        ("isqrt", &[a]) if a.sign() == Sign::Minus => Err("negative"),
        ("isqrt", &[a]) => integer(a.sqrt()),
        ("is_square", &[a]) => truth(a.sign() != Sign::Minus && a.sqrt().pow(2) == *a),
        ("+", &[a, b]) => integer(a + b),
        ("-", &[a, b]) => integer(a - b),
        ("*", &[a, b]) => integer(a * b),
        ("%", &[a, b]) => integer(modulo(a, b)?),
        ("//", &[a, b]) => integer((a - modulo(a, b)?) / b),
        ("^", &[a, b]) if size(a) == 1.into() => integer(a.pow(b.bit(0).into())),
        ("^", &[a, b]) if b.sign() == Sign::Minus => {
            Err(if is_zero(a) { "by zero" } else { "negative" })
        }
        ("^", &[a, b]) => integer(a.pow(u32::try_from(b).unwrap_or(200).min(200))),
        ("min", &[a, b]) => integer(a.min(b).clone()),
        ("max", &[a, b]) => integer(a.max(b).clone()),
        ("gcd", &[a, b]) => integer(gcd(a, b)),
        ("lcm", &[a, b]) => integer(size(&(a * b)) / gcd(a, b).max(1.into())),
        ("kronecker", &[a, b]) => integer(kronecker(a, b)),
        ("powmod", &[a, b, m]) => {
            let base = modulo(a, &size(m))?;
            let base = if b.sign() == Sign::Minus {
                base.modinv(&size(m)).ok_or("inverse")?
            } else {
                base
            };
            integer(modulo(&base.modpow(&size(b), &size(m)), m)?)
        }
        _ => panic!("unknown {name}"),
    }
}

fn on_reals(name: &str, operands: &[f64]) -> Outcome {
    let value = match (name, operands) {
        ("floor" | "ceil", &[a]) => {
            let whole = Value::Real(if name == "floor" { a.floor() } else { a.ceil() });
            return integer(whole.exact() >> 1074);
        }
        ("round", &[a]) => return integer(((Value::Real(a).exact() >> 1073) + 1) >> 1),
        ("/", &[_, 0.0]) => return Err("division by zero"),
        ("log", &[..=0.0]) => return Err("logarithm"),
        ("-", &[a]) => -a,
        ("abs", &[a]) => a.abs(),
        ("sqrt", &[a]) => a.sqrt(),
        ("log", &[a]) => libm::log(a),
        ("exp", &[a]) => libm::exp(a),
        ("sin", &[a]) => libm::sin(a),
        ("cos", &[a]) => libm::cos(a),
        ("+", &[a, b]) => a + b,
        ("-", &[a, b]) => a - b,
        ("*", &[a, b]) => a * b,
        ("/", &[a, b]) => a / b,
        ("^", &[0.0, b]) if b < 0.0 => return Err("division by zero"),
        ("^", &[a, b]) => libm::pow(a, b),
        ("min", &[a, b]) => a.min(b),
        ("max", &[a, b]) => a.max(b),
        _ => panic!("unknown {name}"),
    };
    if value.is_finite() {
        Ok(Value::Real(value))
    } else {
        Err(if value.is_nan() { "negative" } else { "overflow" })
    }
}

/// A proof for one word, and Fermat's test for two.
fn seems_prime(n: u128) -> bool {
    let passes = |base: u8| BigInt::from(base).modpow(&(n - 1).into(), &n.into()) == 1.into();
    u64::try_from(n).map_or_else(|_| [2, 3].into_iter().all(passes), primal_check::miller_rabin)
}

pub fn of_powers(name: &str, powers: &[(i128, u32)]) -> Outcome {
    let (omega, big_omega) = (powers.len(), powers.iter().map(|power| power.1).sum::<u32>());
    let product = |f: fn(i128, u32) -> i128| powers.iter().map(|&(p, e)| f(p, e)).product::<i128>();
    let exponent = |&(p, e): &(i128, u32)| {
        BigInt::from((p - 1) * p.pow(e - 1) / if p == 2 && e > 2 { 2 } else { 1 })
    };
    match name {
        "omega" => integer(omega),
        "big_omega" => integer(big_omega),
        "mobius" => integer(product(|_, e| if e == 1 { -1 } else { 0 })),
        "liouville" => integer(product(|_, e| (-1i128).pow(e))),
        "phi" => integer(product(|p, e| p.pow(e) - p.pow(e - 1))),
        "sigma" => integer(
            powers
                .iter()
                .map(|&(p, e)| (0..=e).map(|k| BigInt::from(p).pow(k)).sum::<BigInt>())
                .product::<BigInt>(),
        ),
        "tau" => integer(product(|_, e| (e + 1).into())),
        "radical" => integer(product(|p, _| p)),
        "carmichael" => {
            integer(powers.iter().map(exponent).fold(BigInt::from(1), |a, b| &a * &b / gcd(&a, &b)))
        }
        "least_prime" => integer(powers.first().map_or(1, |power| power.0)),
        "greatest_prime" => integer(powers.last().map_or(1, |power| power.0)),
        "is_prime" => truth(big_omega == 1),
        "is_squarefree" => truth(big_omega as usize == omega),
        "core" => integer(product(|p, e| p.pow(e % 2))),
        "is_powerful" => truth(powers.iter().all(|power| power.1 > 1)),
        "is_power" => truth(omega > 0 && (2..128).any(|k| powers.iter().all(|it| it.1 % k == 0))),
        "is_prime_power" => truth(omega == 1),
        "sopf" => integer(powers.iter().map(|power| power.0).sum::<i128>()),
        "sopfr" => integer(powers.iter().map(|&(p, e)| p * i128::from(e)).sum::<i128>()),
        "mangoldt" => Ok(Value::Real(if omega == 1 { libm::log(powers[0].0 as f64) } else { 0.0 })),
        _ => panic!("unknown {name}"),
    }
}

/// The sum of a total or a window, which is rounded only once.
fn exact_sum(tree: &Tree, terms: Vec<Value>) -> Outcome {
    let units: BigInt = terms.iter().map(Value::exact).sum();
    match tree.is_real() {
        true => Some(nearest_real(&units))
            .filter(|it| it.is_finite())
            .map(Value::Real)
            .ok_or("overflow"),
        false => integer(units >> 1074),
    }
}

pub const FUNCTIONS: [&str; 18] = [
    "omega",
    "big_omega",
    "mobius",
    "liouville",
    "phi",
    "sigma",
    "tau",
    "radical",
    "carmichael",
    "least_prime",
    "greatest_prime",
    "is_prime",
    "is_squarefree",
    "core",
    "is_powerful",
    "is_power",
    "is_prime_power",
    "mangoldt",
];

#[derive(Default)]
pub struct Plain {
    powers: RefCell<HashMap<u128, Vec<(i128, u32)>>>,
    /// The arguments of the calls that are being evaluated, each with the n and the variables around it.
    arguments: RefCell<Vec<Argument>>,
    /// The value of each total and window so far, by its text and n.
    scans: RefCell<HashMap<(String, u64), Outcome>>,
}

type Argument = (Tree, u64, Vec<(String, i128)>);
/// A way to evaluate a tree.
type Way<T> = fn(&Plain, &Tree, u64, &[(&str, i128)]) -> Outcome<T>;

impl Plain {
    fn call<T>(&self, tree: &Tree, n: u64, locals: &[(&str, i128)], way: Way<T>) -> Outcome<T> {
        let locals = locals.iter().map(|&(name, value)| (name.into(), value));
        self.arguments.borrow_mut().push((tree.1[1].clone(), n, locals.collect()));
        let value = way(self, &tree.1[0], n, &[]);
        self.arguments.borrow_mut().pop();
        value
    }

    /// An argument is evaluated only where the body reads it.
    fn parameter<T>(&self, way: Way<T>) -> Outcome<T> {
        let (tree, n, locals) = self.arguments.borrow_mut().pop().unwrap();
        let value = way(self, &tree, n, &Vec::from_iter(locals.iter().map(|it| (&it.0[..], it.1))));
        self.arguments.borrow_mut().push((tree, n, locals));
        value
    }

    fn iterate(&self, tree: &Tree, n: u64, locals: &[(&str, i128)]) -> Outcome {
        let operands = tree.1[1..]
            .iter()
            .map(|it| Ok(i128::try_from(self.value(it, n, locals)?.integer()).unwrap()));
        let operands = operands.collect::<Outcome<Vec<i128>>>()?;
        let (mut x, count) = (operands[0], operands[operands.len() - 1]);
        for step in 1..=count {
            x = self.value(&tree.1[0], n, &[("x", x)])?.integer().try_into().unwrap();
            if tree.0 == "steps" && x == operands[1] {
                return integer(step);
            }
        }
        match &tree.0[..] {
            "steps" => integer(0),
            _ if count < 0 => Err("negative"),
            _ => integer(x),
        }
    }

    fn nearest_prime(&self, x: &BigInt, step: i8) -> Outcome {
        let mut candidate = x.clone().max(step.into()) + step;
        while !of_powers("is_prime", &self.powers(&integer(candidate.clone())?)?)?.holds() {
            candidate += step;
        }
        integer(candidate)
    }

    /// Totals and windows take long, and their bodies have no variable from outside.
    fn scan(&self, tree: &Tree, n: u64) -> Outcome {
        let key = (tree.to_string(), n);
        let known = self.scans.borrow().get(&key).cloned();
        let value = known.unwrap_or_else(|| match &tree.0[..] {
            "total" => exact_sum(
                tree,
                (1..=n).map(|m| self.value(&tree.1[0], m, &[])).collect::<Outcome<_>>()?,
            ),
            _ => self.run_loop(tree, n, &[]),
        });
        self.scans.borrow_mut().insert(key, value.clone());
        value
    }

    fn powers(&self, value: &Value) -> Outcome<Vec<(i128, u32)>> {
        let n = u128::try_from(value.integer()).ok().filter(|&n| n > 0).ok_or("outside")?;
        let proven = || {
            let all = factorsieve::factor_wide(n).unwrap();
            assert!(
                all.is_sorted_by(|a, b| a.0 < b.0) && all.iter().all(|it| seems_prime(it.0)),
                "{n}"
            );
            assert_eq!(all.iter().map(|&(p, e)| p.pow(e)).product::<u128>(), n);
            all.into_iter().map(|(p, e)| (p as i128, e)).collect()
        };
        Ok(self.powers.borrow_mut().entry(n).or_insert_with(proven).clone())
    }

    pub fn value(&self, tree: &Tree, n: u64, locals: &[(&str, i128)]) -> Outcome {
        let (name, of) = (&tree.0[..], |at: usize| self.value(&tree.1[at], n, locals));
        if let Some(local) = locals.iter().rfind(|local| local.0 == name) {
            return integer(local.1);
        }
        let holds = |at: usize| self.holds(&tree.1[at], n, locals);
        let order = || self.compare([&tree.1[0], &tree.1[1]], n, locals);
        match name {
            "n" => integer(n),
            "x" | "y" => self.parameter(Self::value),
            "call" => self.call(tree, n, locals, Self::value),
            "iterate" | "steps" => self.iterate(tree, n, locals),
            "then" => self.is_entered(&tree.1[0], n, locals).and_then(|()| of(0)),
            _ if name == "total" || name.ends_with("window") => self.scan(tree, n),
            "mertens" | "primepi" => {
                let function = if name == "mertens" { "mobius" } else { "is_prime" };
                let each = (1..=i64::try_from(of(0)?.integer()).unwrap())
                    .map(|m| of_powers(function, &self.powers(&integer(m)?)?));
                exact_sum(tree, each.collect::<Outcome<_>>()?)
            }
            "next_prime" => self.nearest_prime(of(0)?.integer(), 1),
            "prev_prime" if *of(0)?.integer() <= 2.into() => Err("no prime"),
            "prev_prime" => self.nearest_prime(of(0)?.integer(), -1),
            _ if tree.1.is_empty() && tree.is_real() => Ok(Value::Real(name.parse().unwrap())),
            _ if tree.1.is_empty() => integer(name.parse::<BigInt>().unwrap()),
            "not" => truth(!holds(0)?),
            "and" => truth(holds(0)? && holds(1)?),
            "or" => truth(holds(0)? || holds(1)?),
            "if" => of(if holds(0)? { 1 } else { 2 })
                .map(|value| if tree.is_real() { Value::Real(value.real()) } else { value }),
            "==" => truth(order()?.is_eq()),
            "!=" => truth(order()?.is_ne()),
            "<" => truth(order()?.is_lt()),
            "<=" => truth(order()?.is_le()),
            ">" => truth(order()?.is_gt()),
            ">=" => truth(order()?.is_ge()),
            "in" => {
                let mut equal = tree.1[1..]
                    .iter()
                    .map(|it| Ok(self.compare([&tree.1[0], it], n, locals)?.is_eq()));
                truth(equal.find(|it| *it != Ok(false)).unwrap_or(Ok(false))?)
            }
            "floor" if tree.1[0].0 == "sqrt" && !tree.1[0].1[0].is_real() => {
                on_integers("isqrt", &[self.value(&tree.1[0].1[0], n, locals)?.integer()])
            }
            "floor" | "ceil" | "round" if tree.1[0].is_rational() => {
                let shift = BigRational::new(u8::from(name == "round").into(), 2.into());
                let value = self.fraction(&tree.1[0], n, locals)? + shift;
                integer(if name == "ceil" { value.ceil() } else { value.floor() }.to_integer())
            }
            "all" | "any" | "prod" | "sum" => self.value(&tree.with_for(), n, locals),
            _ if name.contains(" for ") => self.run_loop(tree, n, locals),
            "sigma" if tree.1.len() == 2 => self.sigma(&of(0)?, of(1)?.integer()),
            "is_prime" => match of(0)? {
                x if x.integer().sign() == Sign::Plus => of_powers(name, &self.powers(&x)?),
                _ => truth(false),
            },
            "primitive_root" => self.least_root(&of(0)?),
            "order" => self.order(of(0)?.integer(), &of(1)?),
            _ if FUNCTIONS.contains(&name) || name.starts_with("sopf") => {
                of_powers(name, &self.powers(&of(0)?)?)
            }
            _ => {
                let operands = (0..tree.1.len()).map(of).collect::<Outcome<Vec<_>>>()?;
                if tree.is_real() || tree.1[0].is_real() {
                    on_reals(name, &operands.iter().map(Value::real).collect::<Vec<_>>())
                } else {
                    on_integers(name, &operands.iter().map(Value::integer).collect::<Vec<_>>())
                }
            }
        }
    }

    pub fn holds(&self, tree: &Tree, n: u64, locals: &[(&str, i128)]) -> Outcome<bool> {
        Ok(self.compare([tree, &Tree("0".into(), Vec::new())], n, locals)?.is_ne())
    }

    fn compare(&self, [a, b]: [&Tree; 2], n: u64, locals: &[(&str, i128)]) -> Outcome<Ordering> {
        match (a.is_real() || b.is_real()) && a.is_rational() && b.is_rational() {
            true => {
                let both = [self.fraction(a, n, locals)?, self.fraction(b, n, locals)?];
                let is_too_large = both.iter().any(|it| it.numer().bits() > 4096);
                let overflows = |it| self.value(it, n, locals) == Err("overflow");
                if is_too_large && [a, b].into_iter().any(overflows) {
                    Err("4096 bits")
                } else {
                    Ok(both[0].cmp(&both[1]))
                }
            }
            false => Ok(self.value(a, n, locals)?.exact().cmp(&self.value(b, n, locals)?.exact())),
        }
    }

    /// The exact value of a tree that [is rational](Tree::is_rational).
    pub fn fraction(&self, tree: &Tree, n: u64, locals: &[(&str, i128)]) -> Outcome<BigRational> {
        let of = |at: usize| self.fraction(&tree.1[at], n, locals);
        let inverse =
            |x: BigRational| if x.is_zero() { Err("division by zero") } else { Ok(x.recip()) };
        Ok(match (&tree.0[..], tree.1.len()) {
            _ if !tree.is_real() => self.value(tree, n, locals)?.integer().clone().into(),
            ("y", _) => self.parameter(Self::fraction)?,
            ("call", _) => self.call(tree, n, locals, Self::fraction)?,
            ("then", _) => self.is_entered(&tree.1[0], n, locals).and_then(|()| of(0))?,
            ("total", _) => {
                (1..=n).map(|m| self.fraction(&tree.1[0], m, &[])).sum::<Outcome<_>>()?
            }
            (literal, 0) => {
                let (digits, scale) = literal.split_once('e').unwrap_or((literal, "0"));
                let scale =
                    scale.parse::<i32>().unwrap() - digits.split_once('.').unwrap().1.len() as i32;
                BigRational::from(BigInt::from(10)).pow(scale)
                    * digits.replace('.', "").parse::<BigInt>().unwrap()
            }
            ("-", 1) => -of(0)?,
            ("abs", _) => of(0)?.abs(),
            ("+", _) => of(0)? + of(1)?,
            ("-", _) => of(0)? - of(1)?,
            ("*", _) => of(0)? * of(1)?,
            ("/", _) => of(0)? * inverse(of(1)?)?,
            ("min", _) => of(0)?.min(of(1)?),
            ("max", _) => of(0)?.max(of(1)?),
            ("^", _) => {
                let (base, exponent) = (of(0)?, i32::try_from(of(1)?.to_integer()).unwrap());
                if exponent < 0 { inverse(base)? } else { base }.pow(exponent.abs())
            }
            ("if", _) => of(if self.holds(&tree.1[0], n, locals)? { 1 } else { 2 })?,
            ("sigma", _) => {
                let divisors = self.divisors(&self.value(&tree.1[0], n, locals)?)?;
                divisors.into_iter().map(|d| BigRational::new(1.into(), d.into())).sum()
            }
            ("prod" | "sum", _) => self.fraction(&tree.with_for(), n, locals)?,
            (name, _) => {
                let terms =
                    self.rounds(tree, n, locals, |inner| self.fraction(&tree.1[0], n, inner))?;
                let terms = terms.collect::<Outcome<Vec<_>>>()?.into_iter();
                match &name[..3] {
                    "min" => terms.min().ok_or("no value")?,
                    "max" => terms.max().ok_or("no value")?,
                    "sum" => terms.sum(),
                    _ => terms.product(),
                }
            }
        })
    }

    fn least_root(&self, prime: &Value) -> Outcome {
        if !of_powers("is_prime", &self.powers(prime)?)?.holds() {
            return Err("not prime");
        }
        let is_root = |g: &u32| self.order(&(*g).into(), prime) == integer(prime.integer() - 1);
        integer((1..).find(is_root).unwrap())
    }

    /// Euler's φ is a multiple of it, and loses each prime for as long as it stays one.
    fn order(&self, base: &BigInt, modulus: &Value) -> Outcome {
        let (phi, modulus) = (of_powers("phi", &self.powers(modulus)?)?, modulus.integer());
        if gcd(base, modulus) != 1.into() {
            return Err("not coprime");
        }
        let (base, mut order) = (modulo(base, modulus)?, phi.integer().clone());
        for (prime, _) in self.powers(&phi)? {
            while is_zero(&(&order % prime)) && base.modpow(&(&order / prime), modulus) == 1.into()
            {
                order /= prime;
            }
        }
        integer(order)
    }

    /// Ascending.
    fn divisors(&self, x: &Value) -> Outcome<Vec<i128>> {
        let mut all = self.powers(x)?.into_iter().fold(vec![1], |all, (p, e)| {
            all.iter().flat_map(|d| (0..=e).map(move |k| d * p.pow(k))).collect()
        });
        all.sort();
        Ok(all)
    }

    /// The power is from -1 up.
    fn sigma(&self, x: &Value, power: &BigInt) -> Outcome {
        let raised = |&d: &i128| BigInt::from(d).pow(size(power).try_into().unwrap());
        let sum = integer(self.divisors(x)?.iter().map(raised).sum::<BigInt>())?;
        Ok(if power.sign() == Sign::Minus { Value::Real(sum.real() / x.real()) } else { sum })
    }

    /// Fails with [`EMPTY`] if this later `for` has no round.
    fn is_entered(&self, tree: &Tree, n: u64, locals: &[(&str, i128)]) -> Outcome<()> {
        let has_more = |inner: &[(&str, i128)]| match &tree.1[0] {
            Tree(name, next) if name == "then" => self.is_entered(&next[0], n, inner),
            _ => Ok(()),
        };
        self.rounds(tree, n, locals, has_more)?.next().unwrap_or(Err(EMPTY))
    }

    /// What `body` makes of the variables of each round that the loop's guard lets through.
    fn rounds<T>(
        &self,
        tree: &Tree,
        n: u64,
        locals: &[(&str, i128)],
        body: impl Fn(&[(&str, i128)]) -> Outcome<T>,
    ) -> Outcome<impl Iterator<Item = Outcome<T>>> {
        let (_, clause) = tree.0.split_once(" for ").unwrap();
        let (names, source) = clause.split_once(" in ").unwrap();
        let x = || self.value(&tree.1[2], n, locals);
        let of =
            |at: usize| Ok(i128::try_from(self.value(&tree.1[at], n, locals)?.integer()).unwrap());
        let rounds: Vec<[i128; 2]> = match source.split_once("..") {
            _ if source == "range" || source == "window" => {
                (of(2)?..=of(3)?).map(|k| [k, 0]).collect()
            }
            _ if source == "values" => {
                (2..tree.1.len()).map(|at| Ok([of(at)?, 0])).collect::<Outcome<_>>()?
            }
            Some((a, b)) => (a.parse().unwrap()..=b.parse().unwrap()).map(|k| [k, 0]).collect(),
            _ if source == "divisors" => {
                self.divisors(&x()?)?.into_iter().map(|d| [d, 0]).collect()
            }
            _ => self.powers(&x()?)?.into_iter().map(|(p, e)| [p, e.into()]).collect(),
        };
        Ok(rounds.into_iter().filter_map(move |values| {
            let inner: Vec<_> =
                locals.iter().copied().chain(names.split(", ").zip(values)).collect();
            let guard = self.holds(&tree.1[1], n, &inner);
            let value = guard.and_then(|holds| holds.then(|| body(&inner)).transpose()).transpose();
            value.filter(|it| !matches!(it, Err(EMPTY)))
        }))
    }

    fn run_loop(&self, tree: &Tree, n: u64, locals: &[(&str, i128)]) -> Outcome {
        let fold = tree.0.split_once(" for ").unwrap().0;
        if let "all" | "any" = fold {
            let mut tests =
                self.rounds(tree, n, locals, |inner| self.holds(&tree.1[0], n, inner))?;
            let decider = tests.find(|holds| *holds != Ok(fold == "all"));
            return truth(decider.unwrap_or(Ok(fold == "all"))?);
        }
        let terms = self.rounds(tree, n, locals, |inner| self.value(&tree.1[0], n, inner))?;
        let is_search = fold == "min"
            && tree.0.contains(&format!(" {} in ", tree.1[0].0))
            && !tree.0.ends_with('s');
        let terms =
            terms.take(if is_search { 1 } else { usize::MAX }).collect::<Outcome<Vec<_>>>()?;
        let (reals, integers) = (terms.iter().map(Value::real), terms.iter().map(Value::integer));
        let finite =
            |value: f64| if value.is_finite() { Ok(Value::Real(value)) } else { Err("overflow") };
        let join = |name, start: u8, all: Vec<&BigInt>| {
            all.into_iter()
                .try_fold(integer(start)?, |all, next| on_integers(name, &[all.integer(), next]))
        };
        match (fold, tree.is_real()) {
            ("min", _) => terms.iter().min_by_key(|it| it.exact()).cloned().ok_or("no value"),
            ("max", _) => terms.iter().max_by_key(|it| it.exact()).cloned().ok_or("no value"),
            ("sum", _) if tree.0.ends_with("window") => exact_sum(tree, terms),
            ("prod", true) => finite(reals.product()),
            (_, true) => finite(reals.sum()),
            ("prod" | "lcm", _) if integers.clone().any(is_zero) => integer(0),
            ("prod", _) => join("*", 1, integers.collect()),
            ("lcm", _) => join("lcm", 1, integers.collect()),
            (_, _) => join(if fold == "sum" { "+" } else { "gcd" }, 0, integers.collect()),
        }
    }
}
