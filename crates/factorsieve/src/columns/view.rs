//! The columns that a worker lends to the caller's code.

use super::chunk::CHUNK;
use super::{Chunk, ColumnBuffers};
use crate::system::floats;
use crate::values::Factorization;
use std::cell::{Cell, OnceCell};
use std::fmt;

/// Some hundred integers that passed the filter, in their order, with a slice for each
/// [`Function`](crate::Function). See [`Job::fold_columns`](crate::Job::fold_columns).
///
/// A column is computed in vector code when it is first asked for, and costs nothing otherwise.
pub struct Columns<'a> {
    pub(super) chunk: Chunk<'a>,
    pub(super) buffers: &'a ColumnBuffers,
}

impl<'a> Columns<'a> {
    pub(crate) fn chunk(&self) -> Chunk<'a> {
        self.chunk
    }

    /// The number of integers, and so the length of each column.
    #[inline]
    pub fn len(&self) -> usize {
        self.chunk.len.min(CHUNK)
    }

    /// Whether there is no integer. The engine lends no empty columns.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The factorization in one row, if there are that many. It suits a search's few hits.
    pub fn factorization(&self, row: usize) -> Option<Factorization> {
        (row < self.len()).then(|| self.chunk.factorization(row))
    }
}

impl fmt::Debug for Columns<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Columns").field("n", &self.n()).finish_non_exhaustive()
    }
}

macro_rules! values {
    ($($variant:ident($type:ty),)*) => {
        /// A column of a [`Function`](crate::Function) that was chosen at run time. Each function
        /// always has the same type.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Values<'a> {
            $(#[doc = concat!("Values of type `", stringify!($type), "`.")]
            $variant(&'a [$type]),)*
        }

        impl Values<'_> {
            /// The value in one row, whatever its type, if there are that many. True is 1.
            #[inline]
            pub fn get(&self, row: usize) -> Option<i128> {
                match self {
                    $(Self::$variant(values) => values.get(row).map(|&value| value as i128),)*
                }
            }
        }

        $(impl<'a> From<&'a [$type]> for Values<'a> {
            fn from(values: &'a [$type]) -> Self {
                Self::$variant(values)
            }
        })*
    };
}

values! {
    Bool(bool),
    I8(i8),
    U8(u8),
    U32(u32),
    U64(u64),
    U128(u128),
}

/// One function's values for a chunk. Those past its last row are leftovers.
#[repr(align(64))]
pub(super) struct Column<T>(pub [T; CHUNK]);

impl<T: Copy + Default> Default for Column<T> {
    fn default() -> Self {
        Self([T::default(); CHUNK])
    }
}

/// A buffer that is made when it is first needed, and filled at most once between two resets.
#[derive(Default)]
pub(super) struct OnDemand<T> {
    spare: Cell<Option<Box<T>>>,
    filled: OnceCell<Box<T>>,
}

impl<T: Default> OnDemand<T> {
    #[inline]
    pub fn get(&self, fill: impl FnOnce(&mut T)) -> &T {
        self.filled.get_or_init(|| {
            let mut buffer = self.spare.take().unwrap_or_default();
            // It may be the caller's closure that asks, in the caller's floating-point state.
            floats::standard(|| fill(&mut buffer));
            buffer
        })
    }

    #[inline]
    pub fn reset(&mut self) {
        if let Some(buffer) = self.filled.take() {
            self.spare.set(Some(buffer));
        }
    }
}
