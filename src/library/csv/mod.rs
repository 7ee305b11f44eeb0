//! `noon.csv`: tables as people and spreadsheets save them. docs/file-formats.md has the rules.

mod cell;
mod column;
mod layout;
pub mod read;
mod rows;
mod write;

use std::path::Path;

use super::files::{self, Content};
use super::table::{Argument, Call, Read, Refusal, describe, show};
use crate::heap::{List, Map, Text, Value};
use crate::vm::{Fallible, Vm};
use cell::DecimalMark;

module! {
    /// Tables in CSV files.
    csv(call);

    /// `{names, columns}`: the header's names in order, and a map from each to its list of ints, floats or strings.
    read(path: &Path, options: ReadOptions) => read(call, path, options)?;
    /// Replaces a file with a table of the shape that `read` gives, atomically.
    write(path: &Path, table: Table, options: WriteOptions) => write(call, path, table, &options)?;
}

options! {
    struct ReadOptions<'h> {
        /// What stands between cells. By default, whichever of `,`, `;`, tab and `|` fits.
        "separator" separator: Option<Separator>,
        /// The decimal mark, `"."` or `","`; the other may group thousands. By default, what the numbers show.
        "decimal" decimal: Option<DecimalMark>,
        /// How many lines to pass over first.
        "skip" skip: Option<usize>,
        /// Whether the first row has the names. If false, they are `c0`, `c1` and so on.
        "header" header: Option<bool>,
        /// The names of the columns to keep as strings, or true for all.
        "text" text: Option<TextColumns<'h>>,
    }
}

options! {
    struct Table<'h> {
        /// The columns to write, in order. By default, all.
        "names" names: Option<Vec<Text<'h>>>,
        /// A map from each name to its list.
        "columns" columns: Map<'h>,
    }
}

options! {
    struct WriteOptions {
        /// What stands between cells. By default, a comma.
        "separator" separator: Option<Separator>,
        /// If true, no `'` is put before a string that a spreadsheet would run as a formula.
        "raw" raw: Option<bool>,
    }
}

#[derive(Clone, Copy)]
struct Separator(u8);

impl<'h> Argument<'h> for Separator {
    const EXPECTED: &'static str = "one ASCII punctuation mark, blank or tab";

    fn read(vm: &'h Vm, value: Value<'h>) -> Read<Self> {
        match *Text::read(vm, value)?.bytes() {
            [byte] if layout::is_separator(byte) => Ok(Self(byte)),
            _ => Err(Refusal::Mismatch),
        }
    }
}

impl<'h> Argument<'h> for DecimalMark {
    const EXPECTED: &'static str = r#""." or ",""#;

    fn read(vm: &'h Vm, value: Value<'h>) -> Read<Self> {
        match Text::read(vm, value)?.bytes() {
            b"." => Ok(Self::Point),
            b"," => Ok(Self::Comma),
            _ => Err(Refusal::Mismatch),
        }
    }
}

#[derive(Default)]
struct TextColumns<'h> {
    names: Vec<Text<'h>>,
    is_all: bool,
}

impl<'h> Argument<'h> for TextColumns<'h> {
    const EXPECTED: &'static str = "a list of names, or true";

    fn read(vm: &'h Vm, value: Value<'h>) -> Read<Self> {
        match value.as_bool() {
            Some(is_all) => Ok(Self { is_all, ..Self::default() }),
            None => Ok(Self { names: Vec::read(vm, value)?, is_all: false }),
        }
    }
}

fn read<'h>(call: Call<'_, 'h>, path: &Path, options: ReadOptions) -> Fallible<Map<'h>> {
    let (vm, text) = (call.vm, options.text.unwrap_or_default());
    let options = read::Options {
        separator: options.separator.map(|separator| separator.0),
        decimal: options.decimal,
        skip: options.skip.unwrap_or(0),
        header: options.header,
        text: text.names.iter().map(|name| name.bytes()).collect(),
        is_all_text: text.is_all,
    };
    Content::with_text(vm, path, |content| {
        let table = read::read(vm, &content, &options)?;
        let (names, columns) = (call.list(table.names)?, vm.empty_map());
        for (name, column) in names.iter(vm).zip(table.columns) {
            columns.set(vm, name, column.into())?;
        }
        let result = call.result([("names", names.into()), ("columns", columns.into())])?;
        if let Some(site) = vm.native_caller() {
            table.warnings.iter().try_for_each(|warning| vm.warn(site, warning))?;
        }
        Ok(result)
    })
}

fn write<'h>(call: Call<'_, 'h>, path: &Path, table: Table<'h>, options: &WriteOptions) -> Fallible<()> {
    let vm = call.vm;
    let names = match table.names {
        Some(names) => vm.gather(names.len(), names.into_iter().map(Value::from))?,
        None => vm.gather(table.columns.len(vm), table.columns.iter(vm).map(|(name, _)| name))?,
    };
    call.require(!names.is_empty(), "table", "a table with at least one column")?;
    let mut columns: Vec<List> = Vec::new();
    vm.reserve_in(&mut columns, names.len())?;
    for &name in &names {
        let column = column(vm, table.columns, name, columns.first().map(|first| first.len()))?;
        columns
            .push(column.map_err(|problem| call.error(format!("the column {} {problem}", show(vm, name))))?);
    }
    let format = write::Format {
        separator: options.separator.map_or(b',', |separator| separator.0),
        is_raw: options.raw == Some(true),
    };
    files::replace(vm, path, |emit| format.write(vm, &names, &columns, emit))
}

/// The column with this name, or what is wrong with it.
fn column<'h>(
    vm: &'h Vm,
    columns: Map<'h>,
    name: Value<'h>,
    length: Option<usize>,
) -> Fallible<Result<List<'h>, String>> {
    let list = match (columns.get(vm, name).map(|value| value.as_list().ok_or(value)), length) {
        _ if name.as_text().is_none() => return Ok(Err("must have a string as its name".into())),
        (None, _) => return Ok(Err("is in `names`, but not in `columns`".into())),
        (Some(Err(value)), _) => return Ok(Err(format!("must be a list, not {}", describe(vm, value)))),
        (Some(Ok(list)), Some(length)) if list.len() != length => {
            return Ok(Err(format!("has length {}, but the first has length {length}", list.len())));
        }
        (Some(Ok(list)), _) => list,
    };
    for (index, cell) in list.iter(vm).enumerate() {
        vm.check_stop()?;
        if !write::is_cell(cell) {
            let cell = describe(vm, cell);
            return Ok(Err(format!(
                "must hold numbers, strings, bools or null, but element {index} is {cell}"
            )));
        }
    }
    Ok(Ok(list))
}
