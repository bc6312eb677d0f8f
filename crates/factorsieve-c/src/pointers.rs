//! Checked access to what the caller points at.

use crate::status::{Failure, guard, invalid};
use std::ffi::{CStr, c_char};

/// A struct that starts with its size, so that it can grow.
///
/// # Safety
/// It must be `repr(C)`, start with a `u64`, have no padding, and be valid as any bytes.
pub unsafe trait Growable: Copy {
    const NAME: &str;
    /// The struct's size in the first release, which every caller has.
    const FIRST_SIZE: usize;
}

/// No struct will be this large, so such a `size` was never set.
const LARGEST_SIZE: usize = 4096;

pub fn non_null<T>(pointer: *const T, name: &str) -> Result<(), Failure> {
    if pointer.is_null() { invalid(format!("{name} is null")) } else { Ok(()) }
}

/// # Safety
/// The pointer must be null or valid for `'a`.
pub unsafe fn borrow<'a, T>(pointer: *const T, name: &str) -> Result<&'a T, Failure> {
    non_null(pointer, name)?;
    // SAFETY: the caller's promise.
    Ok(unsafe { &*pointer })
}

/// # Safety
/// The pointer must be null, or a string that ends in a zero and is valid for `'a`.
pub unsafe fn text<'a>(pointer: *const c_char, name: &str) -> Result<&'a str, Failure> {
    non_null(pointer, name)?;
    // SAFETY: the caller's promise.
    unsafe { CStr::from_ptr(pointer) }.to_str().or_else(|_| invalid(format!("{name} is not UTF-8")))
}

/// # Safety
/// As for [`text`].
pub unsafe fn optional_text<'a>(
    pointer: *const c_char,
    name: &str,
) -> Result<Option<&'a str>, Failure> {
    // SAFETY: the caller's promise.
    (!pointer.is_null()).then(|| unsafe { text(pointer, name) }).transpose()
}

/// # Safety
/// The pointer must be null, or valid for `len` entries and for `'a`.
pub unsafe fn array<'a, T>(pointer: *const T, len: usize, name: &str) -> Result<&'a [T], Failure> {
    non_null(pointer, name)?;
    if len > isize::MAX as usize / size_of::<T>() {
        return invalid(format!("{name} cannot have {len} entries: was the length negative?"));
    }
    // SAFETY: the caller's promise.
    Ok(unsafe { std::slice::from_raw_parts(pointer, len) })
}

/// # Safety
/// The pointer must be null, or valid for as many bytes as its `size` says.
pub unsafe fn size_of_struct<T: Growable>(pointer: *const T) -> Result<usize, Failure> {
    // SAFETY: the struct starts with its size.
    let size = *unsafe { borrow(pointer.cast::<u64>(), T::NAME) }?;
    if !(T::FIRST_SIZE as u64..=LARGEST_SIZE as u64).contains(&size) {
        return invalid(format!("the size field of {0} is {size}: set it to sizeof({0})", T::NAME));
    }
    Ok(size as usize)
}

/// Fields that an older caller lacks read as zero. Those of a newer caller must be zero.
///
/// # Safety
/// As for [`size_of_struct`].
pub unsafe fn read<T: Growable>(pointer: *const T) -> Result<T, Failure> {
    // SAFETY: the caller's promise.
    let bytes =
        unsafe { std::slice::from_raw_parts(pointer.cast::<u8>(), size_of_struct(pointer)?) };
    let (known, newer) = bytes.split_at(bytes.len().min(size_of::<T>()));
    if newer.iter().any(|&byte| byte != 0) {
        return invalid(format!("{} sets a field that this older library does not know", T::NAME));
    }
    // SAFETY: any bytes are a `T`, and `known` is no longer than one.
    unsafe {
        let mut value: T = std::mem::zeroed();
        (&raw mut value).cast::<u8>().copy_from_nonoverlapping(known.as_ptr(), known.len());
        Ok(value)
    }
}

/// Fills the fields that both sides know, zeroes the caller's others, and keeps its `size`.
///
/// # Safety
/// As for [`size_of_struct`], and valid for writes.
pub unsafe fn write<T: Growable>(pointer: *mut T, value: T) -> Result<(), Failure> {
    // SAFETY: all writes stay within the caller's size, and all reads within `value`.
    unsafe {
        let (size, header) = (size_of_struct(pointer)?, size_of::<u64>());
        let fields = pointer.cast::<u8>().add(header);
        fields.write_bytes(0, size - header);
        fields.copy_from_nonoverlapping(
            (&raw const value).cast::<u8>().add(header),
            size.min(size_of::<T>()) - header,
        );
    }
    Ok(())
}

/// Stores a new handle in `*out`, or null if `make` fails.
///
/// # Safety
/// `out` must be null or valid for writes.
pub unsafe fn create<T>(
    out: *mut *mut T,
    make: impl FnOnce() -> Result<T, Failure>,
) -> Result<(), Failure> {
    non_null(out, "the pointer for the result")?;
    // SAFETY: the caller's promise.
    unsafe {
        out.write(std::ptr::null_mut());
        out.write(Box::into_raw(Box::new(make()?)));
    }
    Ok(())
}

/// # Safety
/// `handle` must be null, or come from [`create`] and not be used again.
pub unsafe fn destroy<T>(handle: *mut T) {
    guard(|| {
        // SAFETY: the caller's promise.
        drop((!handle.is_null()).then(|| unsafe { Box::from_raw(handle) }));
        Ok(())
    });
}
