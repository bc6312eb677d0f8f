//! Columns by name. Each entry has 64 bits.

use crate::status::{FACTORSIEVE_OVERFLOW, Failure, invalid};
use factorsieve::{Column, Element, Entries, Formula, Function, Rows, Table};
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

pub fn columns(names: &str) -> Result<Vec<Column>, Failure> {
    if names.trim().is_empty() {
        return invalid("the list of columns is empty: give one or more, such as \"n,phi\"");
    }
    Ok(Formula::separate(names)?.iter().map(|it| it.parse()).collect::<Result<_, _>>()?)
}

pub fn is_factors(column: &Column) -> bool {
    column.is_list() && column.to_string() == "factors"
}

/// Of all lists, only that of n's own factors can be lent, and only if `has_batch`.
pub fn table(columns: Vec<Column>, has_batch: bool) -> Result<Table, Failure> {
    let is_refused = |column: &&Column| column.is_list() && !(has_batch && is_factors(column));
    if let Some(list) = columns.iter().find(is_refused) {
        return invalid(format!("the column {} is a list, not a number", list.name()));
    }
    let with_element = |column: Column| match (column.function(), column.element()) {
        (Some(function), _) if !function.is_signed() => column.with_element(Element::U64),
        (_, Element::F64) => column,
        _ => column.with_element(Element::I64),
    };
    Ok(Table::new(columns.into_iter().map(with_element))?)
}

/// Fails for the first column with a value that its 64 bits cannot hold.
pub fn check_fit(table: &Table, rows: &Rows) -> Result<(), Failure> {
    table.columns().iter().zip(rows.columns()).try_for_each(|(column, entries)| {
        let Entries::Numbers(array) = entries else { return Ok(()) };
        let Some((n, value)) = array.misfit() else { return Ok(()) };
        let kind = if column.element() == Element::I64 { "int64_t" } else { "uint64_t" };
        let message =
            format!("at n = {n}, {} is {value}, which does not fit {kind}", column.name());
        Err(Failure(FACTORSIEVE_OVERFLOW, message))
    })
}
