//! Columns by name. Each entry has 64 bits.

use crate::status::{FACTORSIEVE_OVERFLOW, Failure, invalid};
use factorsieve::Function;
use factorsieve::command::{Array, ArrayForm, Arrays, Column, Element, Field, split_formulas};
use std::ffi::{CString, c_char};
use std::sync::LazyLock;

/// The name of each function that can be a column, from index 0, and then null.
#[unsafe(no_mangle)]
pub extern "C" fn factorsieve_function_name(index: usize) -> *const c_char {
    static NAMES: LazyLock<Vec<CString>> = LazyLock::new(|| {
        Function::ALL.iter().filter_map(|function| CString::new(function.name()).ok()).collect()
    });
    NAMES.get(index).map_or(std::ptr::null(), |name| name.as_ptr())
}

pub fn fields(names: &str) -> Result<Vec<Field>, Failure> {
    if names.trim().is_empty() {
        return invalid("the list of columns is empty: give one or more, such as \"n,phi\"");
    }
    Ok(split_formulas(names)?.into_iter().map(Field::parse).collect::<Result<_, _>>()?)
}

/// Of all lists, only that of n's own factors can be lent, and only if `has_batch`.
pub fn form(fields: Vec<Field>, has_batch: bool) -> Result<ArrayForm, Failure> {
    let is_refused = |field: &&Field| field.is_list() && !(has_batch && **field == Field::Factors);
    if let Some(list) = fields.iter().find(is_refused) {
        return invalid(format!("the column {} is a list, not a number", list.name()));
    }
    let with_element = |field: Field| {
        let element = element(&field);
        (field, element)
    };
    Ok(ArrayForm::new(fields.into_iter().map(with_element))?)
}

fn element(field: &Field) -> Element {
    match (field, field.element()) {
        (Field::Function(Function::Mobius | Function::Liouville), _) => Element::Signed(8),
        (Field::Function(_), _) => Element::Unsigned(8),
        (_, real @ Element::Float(_)) => real,
        _ => Element::Signed(8),
    }
}

/// Fails for the first column with a value that its 64 bits cannot hold.
pub fn check_fit(form: &ArrayForm, arrays: &Arrays) -> Result<(), Failure> {
    form.fields().iter().zip(&arrays.columns).try_for_each(|(field, column)| {
        let Column::Numbers(Array { misfit: Some((n, value)), .. }) = column else { return Ok(()) };
        let kind = if element(field) == Element::Signed(8) { "int64_t" } else { "uint64_t" };
        let message = format!("at n = {n}, {} is {value}, which does not fit {kind}", field.name());
        Err(Failure(FACTORSIEVE_OVERFLOW, message))
    })
}
