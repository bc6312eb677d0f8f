//! Random formulas, most of which have a value for most terms.

use crate::plain::{FUNCTIONS, Tree};
use fastrand::Rng;

fn leaf(text: impl ToString) -> Tree {
    Tree(text.to_string(), Vec::new())
}

fn node<const N: usize>(name: &str, operands: [Tree; N]) -> Tree {
    Tree(name.into(), operands.into())
}

/// The tree with `name` in place of n. A part that has n without naming it becomes a constant.
fn with_variable(Tree(own, operands): Tree, name: &str) -> Tree {
    match &own[..] {
        "n" => leaf(name),
        _ if ["total", "call", "iterate", "steps"].contains(&&own[..])
            || own.ends_with("window") =>
        {
            leaf(if Tree(own, operands).is_real() { "0.1" } else { "3" })
        }
        _ => Tree(own, operands.into_iter().map(|it| with_variable(it, name)).collect()),
    }
}

pub struct Maker<'a> {
    pub rng: &'a mut Rng,
    /// The step of the terms, so that some arguments are neighbours.
    pub step: u64,
    /// Whether p and e are known, and whether n is.
    pub knows: (bool, bool),
    /// The variables of the loops with a `for` around this, each with its integer unless it has a range.
    pub locals: Vec<(&'static str, Option<Tree>)>,
    /// The parameter, inside a definition.
    parameter: Option<&'static str>,
    /// Whether n is so small that a plain evaluator can take totals.
    pub has_totals: bool,
    /// Whether most arguments are to be near 2^64, or above.
    pub is_wide: bool,
}

impl<'a> Maker<'a> {
    pub fn new(rng: &'a mut Rng, step: u64) -> Self {
        Self {
            rng,
            step,
            knows: (false, true),
            locals: Vec::new(),
            parameter: None,
            has_totals: false,
            is_wide: false,
        }
    }

    /// Makes a part that has no variable from outside, but perhaps a parameter.
    fn apart(
        &mut self,
        parameter: Option<&'static str>,
        make: impl FnOnce(&mut Maker<'_>) -> Tree,
    ) -> Tree {
        make(&mut Maker {
            parameter,
            has_totals: self.has_totals,
            ..Maker::new(self.rng, self.step)
        })
    }

    /// An integer that is close to 0, and has a value.
    fn small(&mut self) -> Tree {
        let of = self.rng.choice(&self.locals).map_or("n", |it| it.0);
        node("-", [node("%", [leaf(of), leaf(self.rng.u8(1..9))]), leaf(self.rng.u8(..3))])
    }

    /// A total, or a fold over a growing or sliding window.
    pub fn scan(
        &mut self,
        folds: &[&'static str],
        depth: u32,
        body: fn(&mut Maker<'_>, u32) -> Tree,
    ) -> Tree {
        let (fold, is_growing) = (self.pick(folds), self.has_totals && self.rng.bool());
        let [body, guard] = [true, false].map(|is_body| {
            self.apart(None, |it| if is_body { body(it, depth.min(2)) } else { it.guard() })
        });
        if is_growing && fold == "sum" && self.rng.bool() {
            return node("total", [body]);
        }
        let (first, width) = (
            self.rng.choice([0, 0, 1, 2, -2, -20]).unwrap(),
            self.rng.choice([0, 1, 2, 17, 30]).unwrap(),
        );
        let end = |by: i32| node(if by < 0 { "-" } else { "+" }, [leaf("n"), leaf(by.abs())]);
        let ends = if is_growing {
            [leaf(first.max(-1) + 1), end(first)]
        } else {
            [end(first), end(first + width)]
        };
        let parts = [body, guard].map(|it| with_variable(it, "m"));
        Tree(format!("{fold} for m in window"), parts.into_iter().chain(ends).collect())
    }

    /// The use of a definition whose body is made by `make`.
    fn call(&mut self, depth: u32, make: fn(&mut Maker<'_>, u32) -> Tree) -> Tree {
        let (parameter, argument) = match self.rng.u8(..3) {
            0 => ("y", node("/", [self.integer(0), leaf(self.rng.u8(1..11))])),
            _ => ("x", self.integer(depth)),
        };
        node("call", [self.apart(Some(parameter), |it| make(it, depth)), argument])
    }

    fn pick(&mut self, names: &[&'static str]) -> &'static str {
        self.rng.choice(names).unwrap()
    }

    fn constant(&mut self) -> Tree {
        let edge = 1u128 << self.rng.choice([31, 53, 62, 63, 64, 126]).unwrap();
        leaf(match self.rng.u8(..12) {
            0 => edge - 1 + self.rng.u128(..3),
            1 => self.rng.u128(..edge),
            2 | 3 => self.rng.u128(..1000),
            _ => self.rng.u128(1..9),
        })
    }

    fn argument(&mut self, depth: u32) -> Tree {
        if !self.knows.1 {
            return node(self.pick(&["+", "-"]), [leaf("p"), leaf(1)]);
        }
        let (sign, terms) =
            (self.pick(&["+", "+", "-"]), self.rng.choice([1, 1, 2, 6, 63, 64, 65]).unwrap());
        let local = self.rng.choice(self.locals.clone()).filter(|_| self.rng.u8(..4) > 0);
        match (local, self.rng.u8(..4)) {
            (Some((name, Some(_))), 0 | 1) => return leaf(name),
            (Some((name, Some(of))), 2) => return node("//", [of, leaf(name)]),
            (Some((name, Some(_))), _) => return node("gcd", [leaf(name), self.integer(0)]),
            (Some((name, None)), case) => {
                let by = self
                    .rng
                    .choice([1, self.step, self.step, self.step.saturating_mul(300)])
                    .unwrap();
                let term = if case == 0 { self.argument(0) } else { leaf("n") };
                return node(sign, [term, node("*", [leaf(by), leaf(name)])]);
            }
            _ => {}
        }
        if self.is_wide && self.rng.u8(..4) > 0 {
            let (edge, sum) =
                (1u128 << self.rng.choice([64, 64, 64, 65, 82, 100]).unwrap(), |by| {
                    node("+", [leaf("n"), leaf(by)])
                });
            return match self.rng.u8(..4) {
                0 => node("*", [sum(1 << 32), sum(edge >> 32)]),
                1 => node(
                    "*",
                    [
                        leaf("n"),
                        leaf(self.rng.choice([edge / 16, 7u128.pow(21), 1 << 121]).unwrap()),
                    ],
                ),
                _ => sum(edge - 20),
            };
        }
        match self.rng.u8(..12) {
            0 => self.integer(depth),
            1 => node("+", [node("%", [self.integer(depth), leaf(1_000_003)]), leaf(1)]),
            2 => node("//", [node(sign, [leaf("n"), leaf(1)]), leaf(2)]),
            3 | 4 => node(
                sign,
                [node("*", [leaf(self.rng.u8(1..5)), leaf("n")]), leaf(self.rng.u8(..3))],
            ),
            5..=7 => node(sign, [leaf("n"), leaf(u128::from(self.step) * terms)]),
            _ => leaf("n"),
        }
    }

    fn fold(
        &mut self,
        names: &[&'static str],
        depth: u32,
        body: fn(&mut Maker<'_>, u32) -> Tree,
    ) -> Tree {
        let (outside, argument, name) = (self.knows, self.argument(depth), self.pick(names));
        let scanned: Vec<_> =
            names.iter().copied().filter(|it| !["prod", "gcd", "lcm"].contains(it)).collect();
        if outside.1 && self.rng.u8(..if self.has_totals { 2 } else { 12 }) == 0 {
            return self.scan(&scanned, depth, body);
        } else if self.locals.len() < 2 && outside.1 && self.rng.u8(..3) > 0 {
            return self.long_fold(name, argument, depth, body);
        }
        self.knows = (true, outside.1 && self.rng.u8(..3) == 0);
        let locals = std::mem::take(&mut self.locals);
        let (body, guard) = (body(self, depth), self.guard());
        (self.knows, self.locals) = (outside, locals);
        match name {
            "prod" | "sum" | "all" | "any" if guard.0 == "1" => node(name, [body, argument]),
            _ => node(&format!("{name} for p, e in factors"), [body, guard, argument]),
        }
    }

    fn guard(&mut self) -> Tree {
        if self.rng.u8(..4) == 0 { self.test(0) } else { leaf(1) }
    }

    fn long_fold(
        &mut self,
        fold: &str,
        of: Tree,
        depth: u32,
        body: fn(&mut Maker<'_>, u32) -> Tree,
    ) -> Tree {
        let (name, first) = (["j", "k"][self.locals.len()], self.rng.i8(-3..3));
        let (source, ends) = match self.rng.u8(..8) {
            0 => ("factors".into(), vec![of]),
            1 | 2 => ("divisors".into(), vec![of]),
            3 => ("values".into(), (0..self.rng.u8(1..5)).map(|_| self.small()).collect()),
            4 => ("range".into(), vec![self.small(), node("+", [self.small(), leaf(2)])]),
            5 => (
                "range".into(),
                vec![
                    node("*", [leaf(2), leaf("n")]),
                    node("+", [node("*", [leaf(2), leaf("n")]), self.small()]),
                ],
            ),
            _ => (format!("{first}..{}", first + self.rng.i8(-1..6)), Vec::new()),
        };
        self.locals.push((name, ends.first().filter(|_| source.ends_with("ors")).cloned()));
        let body = match self.rng.u8(..5) {
            0 if name == "j" => node(
                "then",
                [{
                    let of = self.argument(0);
                    self.long_fold(fold, of, depth, body)
                }],
            ),
            _ => body(self, depth),
        };
        let operands = [body, self.guard()].into_iter().chain(ends).collect();
        self.locals.pop();
        Tree(format!("{fold} for {name} in {source}"), operands)
    }

    pub fn integer(&mut self, depth: u32) -> Tree {
        let Some(less) = depth.checked_sub(self.rng.u32(1..3)) else {
            if self.parameter == Some("x") && self.rng.bool() {
                return leaf("x");
            } else if let Some((name, _)) =
                self.rng.choice(&self.locals).filter(|_| self.rng.u8(..3) == 0)
            {
                return leaf(name);
            }
            return match (self.rng.u8(..8), self.knows) {
                (0 | 1, _) => self.constant(),
                (2 | 3, (true, _)) => leaf("p"),
                (4, (true, _)) => leaf("e"),
                (5 | 6, (true, _)) => node("^", [leaf("p"), leaf("e")]),
                (2, (_, true)) => leaf("n"),
                _ => node(self.pick(&FUNCTIONS[..17]), [self.argument(0)]),
            };
        };
        match self.rng.u8(..32) {
            28 => self.call(less, |it, depth| it.integer(depth)),
            29 if self.knows.1 => {
                let function = self.apart(Some("x"), |it| it.integer(less.min(2)));
                match self.rng.bool() {
                    true => node("iterate", [function, self.integer(0), self.small()]),
                    false => {
                        node("steps", [function, self.integer(0), self.integer(0), self.small()])
                    }
                }
            }
            30 => {
                node(self.pick(&["next_prime", "prev_prime", "sopf", "sopfr"]), [self.argument(0)])
            }
            31 if self.has_totals && self.knows.1 => {
                node(self.pick(&["mertens", "primepi"]), [node("+", [leaf("n"), self.small()])])
            }
            0..=5 => node(self.pick(&["+", "-", "*"]), [self.integer(less), self.integer(less)]),
            6 | 7 => node(self.pick(&["//", "%"]), [self.integer(less), self.integer(0)]),
            8 | 9 => {
                let name = self.pick(&["min", "max", "gcd", "lcm", "kronecker"]);
                node(name, [self.integer(less), self.integer(less)])
            }
            10 => node(self.pick(&["-", "-", "abs", "isqrt", "is_square"]), [self.integer(less)]),
            11 => node(
                "^",
                [self.integer(less), node("%", [self.integer(0), leaf(self.rng.u8(2..6))])],
            ),
            12 => node("powmod", [self.integer(less), self.integer(less), self.integer(less)]),
            13 => node("if", [self.test(less), self.integer(less), self.integer(less)]),
            14 => node(self.pick(&["floor", "ceil", "round"]), [self.real(less)]),
            15 => node(self.pick(&FUNCTIONS[..17]), [self.argument(less)]),
            16 => self.test(less),
            20 | 21 => {
                let (x, base) = (self.argument(0), self.integer(less));
                let (guard, value) = match self.rng.bool() {
                    true => (node("is_prime", [x.clone()]), node("primitive_root", [x])),
                    false => {
                        let gcd = node("gcd", [base.clone(), x.clone()]);
                        (node("==", [gcd, leaf(1)]), node("order", [base, x]))
                    }
                };
                if self.rng.u8(..6) == 0 { value } else { node("if", [guard, value, leaf(0)]) }
            }
            22 => {
                let name = self.pick(&["valuation", "iroot", "ilog", "digit_sum", "digit_reverse"]);
                let base = if self.rng.bool() {
                    self.integer(0)
                } else {
                    leaf(self.pick(&["2", "3", "10"]))
                };
                node(name, [self.integer(less), base])
            }
            23 => node("sigma", [self.argument(less), leaf(self.rng.u8(..5))]),
            _ => {
                let names = ["prod", "prod", "sum", "sum", "min", "max", "gcd", "lcm"];
                self.fold(&names, less, |it, depth| it.integer(depth))
            }
        }
    }

    pub fn real(&mut self, depth: u32) -> Tree {
        let Some(less) = depth.checked_sub(self.rng.u32(1..3)) else {
            return match self.rng.u8(..6) {
                3.. if self.parameter == Some("y") => leaf("y"),
                0 => leaf(self.pick(&["0.5", "2.0", "1.1", "1.5e-200", "9007199254740992.0"])),
                1 => node("mangoldt", [self.argument(0)]),
                2 => node("sigma", [self.argument(0), node("-", [leaf(1)])]),
                _ => node("/", [self.integer(0), self.integer(0)]),
            };
        };
        match self.rng.u8(..12) {
            11 => self.call(less, |it, depth| it.real(depth)),
            0..=3 => node(
                self.pick(&["+", "-", "*", "/", "min", "max"]),
                [self.any(less), self.real(less)],
            ),
            4 | 5 => node(self.pick(&["log", "sqrt", "sin", "cos"]), [self.any(less)]),
            6 => node(self.pick(&["-", "abs", "exp"]), [self.real(less)]),
            7 => node("^", [self.any(less), node("-", [leaf(self.pick(&["1", "20", "0.5"]))])]),
            8 => node("if", [self.test(less), self.any(less), self.real(less)]),
            _ => self.fold(&["prod", "sum", "min", "max"], less, |it, depth| it.real(depth)),
        }
    }

    pub fn test(&mut self, depth: u32) -> Tree {
        let less = depth.saturating_sub(1);
        match self.rng.u8(..if depth == 0 { 5 } else { 12 }) {
            0 => node(self.pick(&["is_prime", "is_squarefree"]), [self.argument(0)]),
            1 => node("==", [node("%", [self.integer(0), leaf(self.rng.u8(2..12))]), leaf(1)]),
            2..=4 => node(
                self.pick(&["==", "!=", "<", "<=", ">", ">="]),
                [self.any(less), self.any(less)],
            ),
            5 | 6 => node(self.pick(&["and", "or"]), [self.test(less), self.any(less)]),
            7 => node("not", [self.any(less)]),
            8 => node("in", [self.any(less), self.any(0), self.constant(), self.constant()]),
            _ => self.fold(&["all", "any"], less, |it, depth| it.test(depth)),
        }
    }

    pub fn any(&mut self, depth: u32) -> Tree {
        if self.rng.u8(..4) == 0 { self.real(depth) } else { self.integer(depth) }
    }
}
