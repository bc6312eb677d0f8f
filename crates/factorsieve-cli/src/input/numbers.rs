//! Reads `factor`'s numbers from its arguments, from words or from a table.

use super::table::{FieldChoice, Table};
use super::token::{Token, read_argument};
use super::words::Words;
use crate::failure::Outcome;
use std::ffi::OsString;

pub enum Numbers<'a> {
    Arguments(std::slice::Iter<'a, OsString>),
    Words(Box<Words>),
    Table(Box<Table>),
}

impl<'a> Numbers<'a> {
    /// Without arguments it reads standard input. For a table, it waits for the first rows.
    pub fn new(arguments: &'a [OsString], field: Option<&FieldChoice>) -> Outcome<Self> {
        Ok(match (arguments, field) {
            ([], None) => Self::Words(Box::new(Words::new()?)),
            ([], Some(field)) => Self::Table(Box::new(Table::new(field)?)),
            _ => Self::Arguments(arguments.iter()),
        })
    }

    /// The next of those that have been read.
    #[inline]
    pub fn next(&mut self) -> Option<Token> {
        match self {
            Self::Arguments(words) => {
                words.next().map(|word| read_argument(&word.to_string_lossy()))
            }
            Self::Words(words) => words.next(),
            Self::Table(table) => table.next(),
        }
    }

    /// The line of the last number, from 1.
    pub fn line(&self) -> Option<u64> {
        match self {
            Self::Arguments(_) => None,
            Self::Words(words) => Some(words.line),
            Self::Table(table) => Some(table.line),
        }
    }

    /// Whether there is nothing more to read.
    pub fn has_ended(&self) -> bool {
        match self {
            Self::Arguments(_) => true,
            Self::Words(words) => words.stream.has_ended(),
            Self::Table(table) => table.has_ended(),
        }
    }

    /// Whether [`read_more`](Self::read_more) is sure not to wait.
    pub fn is_ready(&self) -> bool {
        match self {
            Self::Arguments(_) => true,
            Self::Words(words) => words.stream.is_ready(),
            Self::Table(table) => table.stream.is_ready(),
        }
    }

    /// For when [`next`](Self::next) has no number left.
    pub fn read_more(&mut self) -> Outcome {
        match self {
            Self::Arguments(_) => Ok(()),
            Self::Words(words) => words.stream.read_more(words.line),
            Self::Table(table) => table.read_more(),
        }
    }
}
