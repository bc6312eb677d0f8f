//! Lenstra's elliptic curve method, with a modulus and a curve in each lane.
//!
//! The curves have Montgomery's form, and come from Suyama's family. Points and the curve's constant
//! are kept as fractions, so nothing is ever inverted.

use super::chain::{Chain, Step};
use crate::math::rings::{InRing, LANES, PerLane, Residues, Ring};

/// Suyama's parameter, as a numerator and a denominator. Both must be below 2^22.
pub(super) type Curve = (u32, u32);

pub(super) struct Attempt<'a> {
    pub chain: &'a Chain,
    pub curves: [Curve; LANES],
}

/// For each lane, multiples of the primes that were found.
pub(super) struct Findings<T> {
    pub in_all: T,
    /// For where the second stage found the whole modulus.
    pub in_first_stage: T,
}

/// The x of a point, as a numerator and a denominator.
#[derive(Clone, Copy)]
struct Point<V> {
    x: V,
    z: V,
}

impl InRing for Attempt<'_> {
    type Output = Findings<PerLane>;

    #[inline(always)]
    fn run<R: Ring>(self, ring: &R) -> Self::Output {
        let Findings { in_all, in_first_stage } = self.findings(ring);
        Findings {
            in_all: ring.associates(in_all),
            in_first_stage: ring.associates(in_first_stage),
        }
    }
}

impl Attempt<'_> {
    #[inline(always)]
    pub fn findings<R: Residues>(self, ring: &R) -> Findings<R::Value> {
        let Self { chain, curves } = self;
        let [x, z, above, below] = constants(ring, &curves);
        let mut points = vec![Point { x, z }; chain.places];
        for &step in &chain.steps {
            match step {
                Step::Double { to, of } => {
                    points[usize::from(to)] =
                        double(ring, &points[usize::from(of)], [above, below]);
                }
                Step::Add { to, of: [a, b], difference } => {
                    let point = |place| &points[usize::from(place)];
                    points[usize::from(to)] = add(ring, point(a), point(b), point(difference));
                }
            }
        }
        let in_first_stage = points[usize::from(chain.first_stage)].z;

        // Over a common denominator, comparing two points takes no multiplication.
        let (one, compared) = (ring.constants(&[1; LANES]), &chain.compared);
        let mut denominators = [one; 2];
        for at in 0..compared.len() {
            for (product, at) in denominators.iter_mut().zip([at, compared.len() - 1 - at]) {
                let point = &mut points[usize::from(compared[at])];
                point.x = ring.multiply(point.x, *product);
                *product = ring.multiply(*product, point.z);
            }
        }
        let x = |index: u8| points[usize::from(compared[usize::from(index)])].x;
        let [mut product, mut other] = [denominators[0], one];
        for &[a, b] in &chain.pairs {
            // Two products take turns, so that neither waits for the last step.
            (product, other) = (other, ring.multiply(product, ring.subtract(x(a), x(b))));
        }
        Findings { in_all: ring.multiply(product, other), in_first_stage }
    }
}

/// The first point, and (A + 2) / 4 for the curve B y^2 = x^3 + A x^2 + x.
#[inline(always)]
fn constants<R: Residues>(ring: &R, curves: &[Curve; LANES]) -> [R::Value; 4] {
    let [mut a_squared, mut five_b_squared, mut v] = [[0; LANES]; 3];
    for (lane, &(a, b)) in curves.iter().enumerate() {
        let (a, b) = (u64::from(a), u64::from(b));
        (a_squared[lane], five_b_squared[lane], v[lane]) = (a * a, 5 * b * b, 4 * a * b);
    }
    let u = ring.subtract(ring.constants(&a_squared), ring.constants(&five_b_squared));
    let u = ring.multiply(u, ring.constants(&[1; LANES]));
    let v = ring.constants(&v);
    let mut cubes = [u, v, ring.subtract(v, u)];
    for value in &mut cubes {
        *value = ring.multiply(ring.square(*value), *value);
    }
    let thrice_u = ring.multiply(u, ring.constants(&[3; LANES]));
    let sixteen_v = ring.multiply(v, ring.constants(&[16; LANES]));
    let above = ring.multiply(cubes[2], ring.add(thrice_u, v));
    [cubes[0], cubes[1], above, ring.multiply(cubes[0], sixteen_v)]
}

#[inline(always)]
fn double<R: Residues>(
    ring: &R,
    point: &Point<R::Value>,
    [above, below]: [R::Value; 2],
) -> Point<R::Value> {
    let plus = ring.square(ring.add(point.x, point.z));
    let minus = ring.square(ring.subtract(point.x, point.z));
    let (four_xz, scaled) = (ring.subtract(plus, minus), ring.multiply(minus, below));
    let slope = ring.add(scaled, ring.multiply(four_xz, above));
    Point { x: ring.multiply(plus, scaled), z: ring.multiply(four_xz, slope) }
}

#[inline(always)]
fn add<R: Residues>(
    ring: &R,
    a: &Point<R::Value>,
    b: &Point<R::Value>,
    difference: &Point<R::Value>,
) -> Point<R::Value> {
    let first = ring.multiply(ring.subtract(a.x, a.z), ring.add(b.x, b.z));
    let second = ring.multiply(ring.add(a.x, a.z), ring.subtract(b.x, b.z));
    let (plus, minus) =
        (ring.square(ring.add(first, second)), ring.square(ring.subtract(first, second)));
    Point { x: ring.multiply(difference.z, plus), z: ring.multiply(difference.x, minus) }
}
