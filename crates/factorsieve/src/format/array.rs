//! Numbers of one type, side by side, as C and NumPy read them.

use crate::formula::{Bounds, Number};
use crate::system::floats::standard;

/// The type of an [`Array`]'s entries. A float takes the nearest value, if that is finite.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Element {
    /// A byte that is 0 or 1.
    Bool,
    I8,
    I16,
    I32,
    I64,
    /// A type that holds every integer that a formula can have.
    I128,
    U8,
    U16,
    U32,
    U64,
    F32,
    F64,
}

/// One column's numbers in some [`Rows`](crate::Rows).
#[derive(Clone, Debug)]
pub struct Array {
    element: Element,
    bytes: Vec<u8>,
    misfit: Option<(u64, Number)>,
}

/// How many values are added, and the n of each by its position.
pub(super) type NewRows<'a> = (usize, &'a dyn Fn(usize) -> u64);

impl Element {
    /// The size of one entry.
    pub fn bytes(self) -> usize {
        match self {
            Self::Bool | Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::I32 | Self::U32 | Self::F32 => 4,
            Self::I64 | Self::U64 | Self::F64 => 8,
            Self::I128 => 16,
        }
    }

    /// The values of entries that lie side by side, in the machine's byte order.
    pub fn read(self, bytes: &[u8]) -> impl ExactSizeIterator<Item = Number> {
        bytes.chunks_exact(self.bytes()).map(move |entry| {
            let (mut whole, unused) = ([0; 16], 128 - 8 * entry.len());
            let start = if cfg!(target_endian = "little") { unused / 8 } else { 0 };
            whole[start..][..entry.len()].copy_from_slice(entry);
            // The entry fills the top of the whole, so a shift extends its sign or its zeros.
            let bits = u128::from_ne_bytes(whole);
            match self {
                Self::F32 => {
                    Number::Real(standard(|| f32::from_bits((bits >> unused) as u32).into()))
                }
                Self::F64 => Number::Real(f64::from_bits((bits >> unused) as u64)),
                _ if self.range().low < 0 => Number::Integer(bits as i128 >> unused),
                _ => Number::Integer((bits >> unused) as i128),
            }
        })
    }

    fn range(self) -> Bounds {
        let unused = 128 - 8 * self.bytes();
        match self {
            Self::Bool => Bounds::TRUTH,
            Self::U8 | Self::U16 | Self::U32 | Self::U64 => {
                Bounds::new(0, (u128::MAX >> unused) as i128)
            }
            Self::F32 | Self::F64 => Bounds::ANY,
            _ => Bounds::new(i128::MIN >> unused, i128::MAX >> unused),
        }
    }
}

impl Array {
    /// The column's [own](crate::Column::element), or [`Element::I128`] if an integer is a misfit.
    pub fn element(&self) -> Element {
        self.element
    }

    /// The first term whose value does not fit the column's own element, and that value. A real that
    /// does not fit has become an infinity.
    pub fn misfit(&self) -> Option<(u64, Number)> {
        self.misfit
    }

    /// The value in each row.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Number> {
        self.element.read(&self.bytes)
    }

    /// The entries in the machine's byte order. The system's allocator aligns them for any element.
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Gives up the bytes of the entries, with no copy.
    pub fn into_bytes(self) -> Vec<u8> {
        self.bytes
    }

    pub(super) fn reserving(element: Element, rows: usize) -> Self {
        Self { element, bytes: Vec::with_capacity(rows * element.bytes()), misfit: None }
    }

    pub(super) fn clear(&mut self, element: Element) {
        self.bytes.clear();
        (self.element, self.misfit) = (element, None);
    }

    /// Adds values that lie within `bounds`.
    #[inline]
    pub(super) fn push_integers(
        &mut self,
        values: impl Iterator<Item = i128> + Clone,
        bounds: Bounds,
        (count, term): NewRows<'_>,
    ) {
        let range = self.element.range();
        let is_outside = |&(_, value): &(usize, i128)| !(range.low..=range.high).contains(&value);
        if !bounds.is_within(range)
            && let Some((at, value)) = values.clone().enumerate().find(is_outside)
        {
            self.widen((term(at), Number::Integer(value)));
        }
        match (self.element, self.element.bytes()) {
            (Element::F32, _) => self.push(count, values.map(|it| (it as f32).to_ne_bytes())),
            (Element::F64, _) => self.push(count, values.map(|it| (it as f64).to_ne_bytes())),
            (_, 1) => self.push(count, values.map(|it| [it as u8])),
            (_, 2) => self.push(count, values.map(|it| (it as u16).to_ne_bytes())),
            (_, 4) => self.push(count, values.map(|it| (it as u32).to_ne_bytes())),
            (_, 8) => self.push(count, values.map(|it| (it as u64).to_ne_bytes())),
            _ => self.push(count, values.map(i128::to_ne_bytes)),
        }
    }

    /// Flattening the entries would take several times as long to compile.
    #[inline]
    fn push<const N: usize>(&mut self, count: usize, entries: impl Iterator<Item = [u8; N]>) {
        let start = self.bytes.len();
        self.bytes.resize(start + count * N, 0);
        for (place, entry) in self.bytes[start..].as_chunks_mut().0.iter_mut().zip(entries) {
            *place = entry;
        }
    }

    #[cold]
    fn widen(&mut self, misfit: (u64, Number)) {
        self.bytes = self.iter().filter_map(Number::to_i128).flat_map(i128::to_ne_bytes).collect();
        (self.element, self.misfit) = (Element::I128, Some(misfit));
    }

    /// Adds reals. The element must be a float.
    #[inline]
    pub(super) fn push_reals(
        &mut self,
        values: impl Iterator<Item = f64> + Clone,
        (count, term): NewRows<'_>,
    ) {
        if self.element == Element::F32 && self.misfit.is_none() {
            let misfit = values.clone().enumerate().find(|&(_, it)| (it as f32).is_infinite());
            self.misfit = misfit.map(|(at, value)| (term(at), Number::Real(value)));
        }
        // Adding 0 drops the sign of a negative zero, as a listing does.
        let values = values.map(|value| value + 0.0);
        match self.element {
            Element::F32 => self.push(count, values.map(|it| (it as f32).to_ne_bytes())),
            _ => self.push(count, values.map(f64::to_ne_bytes)),
        }
    }
}
