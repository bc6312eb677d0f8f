//! Numbers of one type, side by side, as C and NumPy read them.

use crate::formula::{Bounds, Number};

/// The type of an array's entries, with its bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Element {
    /// A byte that is 0 or 1.
    Bool,
    /// Of 1, 2, 4, 8 or 16 bytes.
    Signed(usize),
    /// Of 1, 2, 4 or 8 bytes.
    Unsigned(usize),
    /// Of 4 or 8 bytes. It takes the nearest value, if that is finite.
    Float(usize),
}

/// One column's values.
#[derive(Clone, Debug)]
pub struct Array {
    /// That which was asked for, or [`Element::WIDEST`] if an integer is a misfit.
    pub element: Element,
    /// In the machine's byte order. The system's allocator aligns them for any element.
    pub bytes: Vec<u8>,
    /// The first term whose value does not fit the element that was asked for, and that value.
    pub misfit: Option<(u64, Number)>,
}

impl Element {
    /// It holds every integer that a formula can have.
    pub const WIDEST: Self = Self::Signed(16);

    /// The size of one entry.
    pub fn bytes(self) -> usize {
        match self {
            Self::Bool => 1,
            Self::Signed(bytes) | Self::Unsigned(bytes) | Self::Float(bytes) => bytes,
        }
    }

    pub(super) fn exists(self) -> bool {
        matches!(
            self,
            Self::Bool
                | Self::Signed(1 | 2 | 4 | 8 | 16)
                | Self::Unsigned(1 | 2 | 4 | 8)
                | Self::Float(4 | 8)
        )
    }

    fn range(self) -> Bounds {
        let unused = 128 - 8 * self.bytes();
        match self {
            Self::Bool => Bounds::TRUTH,
            Self::Signed(_) => Bounds::new(i128::MIN >> unused, i128::MAX >> unused),
            Self::Unsigned(_) => Bounds::new(0, (u128::MAX >> unused) as i128),
            Self::Float(_) => Bounds::ANY,
        }
    }
}

impl Array {
    /// With address space for this many entries.
    pub fn reserving(element: Element, rows: usize) -> Self {
        Self { element, bytes: Vec::with_capacity(rows * element.bytes()), misfit: None }
    }

    /// The number of entries.
    pub fn rows(&self) -> usize {
        self.bytes.len() / self.element.bytes()
    }

    /// Turns its integers into [`Element::WIDEST`], because of this misfit.
    pub fn widen(&mut self, misfit: (u64, Number)) {
        let (size, is_signed) = (self.element.bytes(), matches!(self.element, Element::Signed(_)));
        let value = |entry: &[u8]| {
            let mut whole = [0; 16];
            let start = if cfg!(target_endian = "little") { 16 - size } else { 0 };
            whole[start..start + size].copy_from_slice(entry);
            // The entry fills the top of the whole, so the shift extends its sign or its zeros.
            let (whole, unused) = (i128::from_ne_bytes(whole), 128 - 8 * size);
            if is_signed { whole >> unused } else { (whole as u128 >> unused) as i128 }
        };
        let entries = self.bytes.chunks_exact(size);
        self.bytes = entries.flat_map(|entry| value(entry).to_ne_bytes()).collect();
        (self.element, self.misfit) = (Element::WIDEST, Some(misfit));
    }

    /// Adds values that lie within `bounds`. `term` gives the n of each by its position.
    #[inline]
    pub(super) fn push_integers(
        &mut self,
        values: impl Iterator<Item = i128> + Clone,
        bounds: Bounds,
        term: impl Fn(usize) -> u64,
    ) {
        let range = self.element.range();
        let is_outside = |&(_, value): &(usize, i128)| !(range.low..=range.high).contains(&value);
        if !bounds.is_within(range)
            && let Some((at, value)) = values.clone().enumerate().find(is_outside)
        {
            self.widen((term(at), Number::Integer(value)));
        }
        let bytes = &mut self.bytes;
        match self.element {
            Element::Float(4) => bytes.extend(values.flat_map(|it| (it as f32).to_ne_bytes())),
            Element::Float(_) => bytes.extend(values.flat_map(|it| (it as f64).to_ne_bytes())),
            element => match element.bytes() {
                1 => bytes.extend(values.map(|it| it as u8)),
                2 => bytes.extend(values.flat_map(|it| (it as u16).to_ne_bytes())),
                4 => bytes.extend(values.flat_map(|it| (it as u32).to_ne_bytes())),
                8 => bytes.extend(values.flat_map(|it| (it as u64).to_ne_bytes())),
                _ => bytes.extend(values.flat_map(i128::to_ne_bytes)),
            },
        }
    }

    /// The same for an element that is a float. A misfit becomes an infinity.
    #[inline]
    pub(super) fn push_reals(
        &mut self,
        values: impl Iterator<Item = f64> + Clone,
        term: impl Fn(usize) -> u64,
    ) {
        if self.element == Element::Float(4) && self.misfit.is_none() {
            let misfit = values.clone().enumerate().find(|&(_, it)| (it as f32).is_infinite());
            self.misfit = misfit.map(|(at, value)| (term(at), Number::Real(value)));
        }
        // Adding 0 drops the sign of a negative zero, as a listing does.
        let values = values.map(|value| value + 0.0);
        match self.element.bytes() {
            4 => self.bytes.extend(values.flat_map(|it| (it as f32).to_ne_bytes())),
            _ => self.bytes.extend(values.flat_map(f64::to_ne_bytes)),
        }
    }
}
