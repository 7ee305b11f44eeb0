//! From the rows of a file to its names and columns.

use std::collections::BTreeSet;

use hashbrown::HashSet;

use super::cell::{self, DecimalMark};
use super::column::{Column, Kind};
use super::layout::{self, Layout};
use super::rows::Rows;
use crate::heap::List;
use crate::lang::common::suggest;
use crate::library::files::{self, Content, TextCache, excerpt};
use crate::vm::{Fallible, Fault, Vm};

/// Of the file. Each byte can become some tens of bytes of values.
const BYTES_BETWEEN_CHECKS: usize = 8 << 10;
const MOST_WARNINGS: usize = 3;

/// What the script has settled. The rest is sniffed.
#[derive(Default)]
pub struct Options<'a> {
    pub separator: Option<u8>,
    pub decimal: Option<DecimalMark>,
    pub skip: usize,
    pub header: Option<bool>,
    /// The names of columns to keep as strings.
    pub text: BTreeSet<&'a [u8]>,
    pub is_all_text: bool,
}

pub struct Table<'h> {
    pub names: Vec<String>,
    pub columns: Vec<List<'h>>,
    pub warnings: Vec<String>,
}

pub fn read<'h>(vm: &'h Vm, content: &Content, options: &Options) -> Fallible<Table<'h>> {
    refuse_binary(content)?;
    let layout = layout::sniff(vm, content, options.separator, options.skip, options.header != Some(false))?;
    let reader = Reader::new(vm, content, options, &layout)?;

    let mut columns: Vec<_> = reader.names.iter().map(|name| Column::new(reader.given_kind(name))).collect();
    reader.fill(&mut columns.iter_mut().map(Some).collect::<Vec<_>>())?;
    let kinds = reader.settle(&columns)?;
    let warnings = reader.warnings(&columns, &kinds)?;

    let mut again: Vec<_> = (columns.iter_mut().zip(kinds))
        .map(|(column, kind)| {
            (!column.has_values_as(kind)).then(|| {
                *column = Column::new(Some(kind));
                column
            })
        })
        .collect();
    let has_changed = || files::cannot("read", content.path, "it changed while it was read");
    if again.iter().any(Option::is_some) {
        reader.fill(&mut again)?;
    }
    let lists = columns.into_iter().map(|column| column.into_list(vm)?.ok_or_else(has_changed));
    let columns: Vec<List> = lists.collect::<Fallible<_>>()?;
    if columns.iter().any(|column| column.len() != columns[0].len()) {
        return Err(has_changed());
    }
    Ok(Table { names: reader.names, columns, warnings })
}

fn refuse_binary(content: &Content) -> Fallible<()> {
    let mut head = Vec::new();
    content.append(0, 8, &mut head)?;
    let cause = match head[..] {
        [b'P', b'K', 3, 4, ..] | [0xD0, 0xCF, 0x11, 0xE0, ..] => {
            "it is a workbook or an archive; save it as CSV"
        }
        [0x1F, 0x8B, ..] => "it is compressed; unpack it first",
        _ if head.contains(&0) => "it is not text",
        _ => return Ok(()),
    };
    Err(files::cannot("read", content.path, cause))
}

struct Reader<'a, 'h> {
    vm: &'h Vm,
    content: &'a Content<'a>,
    options: &'a Options<'a>,
    separator: u8,
    /// The offsets of the first row, and of the first that holds data.
    start: usize,
    data_start: usize,
    names: Vec<String>,
}

impl<'a, 'h> Reader<'a, 'h> {
    fn new(
        vm: &'h Vm,
        content: &'a Content<'a>,
        options: &'a Options<'a>,
        layout: &Layout,
    ) -> Fallible<Self> {
        let mut rows = Rows::new(vm, content, layout.start, layout.separator);
        if !rows.advance()? {
            let cause = if options.skip > 0 {
                "it has no rows after those of the option `skip`"
            } else {
                "it is empty"
            };
            return Err(files::cannot("read", content.path, cause));
        }
        let has_header = options.header != Some(false);
        let width = if has_header { rows.extent() } else { layout.extent.min(rows.cells().len()) }.max(1);
        vm.afford(width * (size_of::<Column>() + size_of::<String>()))?;
        let name = |(index, cell)| match cell::decode(cell).trim() {
            name if has_header && !name.is_empty() => name.to_owned(),
            _ => format!("c{index}"),
        };
        let reader = Self {
            vm,
            content,
            options,
            separator: layout.separator,
            start: rows.span().start,
            data_start: if has_header { rows.span().end } else { rows.span().start },
            names: rows.cells().take(width).enumerate().map(name).collect(),
        };
        let mut filled = rows.cells().filter(|cell| !cell.is_empty()).peekable();
        if options.header.is_none() && filled.peek().is_some() && filled.all(cell::is_number) {
            let advice = "give the option `header`: false if they are data, or true if they are names";
            let problem =
                format!("has only numbers where the header should be: {}; {advice}", excerpt(rows.text()));
            return Err(content.broken(reader.start, &problem));
        }
        reader.check_names()?;
        Ok(reader)
    }

    fn check_names(&self) -> Fallible<()> {
        let mut known = HashSet::new();
        if let Some(name) = self.names.iter().find(|&name| !known.insert(name.as_bytes())) {
            let advice = "rename one, or give the options `header: false` and `skip` to number the columns";
            let problem = format!("has the name {} twice; {advice}", excerpt(name.as_bytes()));
            return Err(self.content.broken(self.start, &problem));
        }
        let Some(unknown) = self.options.text.iter().find(|name| !known.contains(**name)) else {
            return Ok(());
        };
        let hint = suggest::did_you_mean(&String::from_utf8_lossy(unknown), &self.names)
            .map_or(String::new(), |hint| format!("; {hint}"));
        let problem = format!("has no column {}, which the option `text` names{hint}", excerpt(unknown));
        Err(self.content.broken(self.start, &problem))
    }

    fn given_kind(&self, name: &str) -> Option<Kind> {
        let is_text = self.options.is_all_text || self.options.text.contains(name.as_bytes());
        if is_text { Some(Kind::Strings) } else { self.options.decimal.map(Kind::Numbers) }
    }

    /// Gives each of the columns that are there its cells.
    fn fill(&self, columns: &mut [Option<&mut Column<'h>>]) -> Fallible<()> {
        let mut rows = Rows::new(self.vm, self.content, self.data_start, self.separator);
        let (mut texts, mut count) = (TextCache::default(), 0_usize);
        let mut next_check = 0;
        while rows.advance()? {
            if rows.cells().len() < columns.len() || rows.extent() > columns.len() {
                // The end of a code fence, whose start passed for a title.
                if rows.text() == b"```" {
                    continue;
                }
                return Err(self.wrong_length(&rows));
            }
            let offset = rows.span().start;
            for (column, cell) in columns.iter_mut().zip(rows.cells()) {
                if let Some(column) = column {
                    column.push(self.vm, &mut texts, cell, offset)?;
                }
            }
            count += 1;
            if offset >= next_check {
                next_check = offset + BYTES_BETWEEN_CHECKS;
                let row_bytes: usize = columns.iter().flatten().map(|column| column.width()).sum();
                self.vm.afford(row_bytes * count)?;
            }
        }
        Ok(())
    }

    fn wrong_length(&self, rows: &Rows) -> Fault {
        let first = match self.content.position(self.start) {
            Ok(position) => position.line,
            Err(fault) => return fault,
        };
        let count = if rows.extent() > self.names.len() { rows.extent() } else { rows.cells().len() };
        let problem = format!(
            "has {count} {}, but line {first} has {}: {}; mend the row, or give the option `separator`, or `skip` \
             if the table starts further down",
            if count == 1 { "cell" } else { "cells" },
            self.names.len(),
            excerpt(cell::decode(rows.text()).as_bytes()),
        );
        self.content.broken(rows.span().start, &problem)
    }

    /// The kind of each column. One whose numbers could have either decimal mark follows the other columns.
    fn settle(&self, columns: &[Column]) -> Fallible<Vec<Kind>> {
        const POINT: Kind = Kind::Numbers(DecimalMark::Point);
        const COMMA: Kind = Kind::Numbers(DecimalMark::Comma);
        if self.options.decimal.is_some() {
            return Ok(columns.iter().map(Column::kind).collect());
        }
        let clear = || columns.iter().filter(|column| column.marked.is_some() && !column.is_ambiguous());
        let has_points = clear().any(|column| column.kind() == POINT);
        // `10.200.100.150` alone is no sign of decimal commas.
        let has_commas =
            self.separator != b',' && clear().any(|column| column.kind() == COMMA && column.has_comma);
        let settle = |(column, name): (&Column, &String)| match &column.marked {
            Some(example) if column.is_ambiguous() => match (has_points, has_commas) {
                (true, false) => Ok(POINT),
                (false, true) => Ok(COMMA),
                (false, false) if !column.has_comma => Ok(POINT),
                _ => {
                    let problem = format!(
                        "has {} in the column {}, which may be a fraction or thousands; give the option `decimal`: \
                         \",\" or \".\"",
                        excerpt(&example.text),
                        excerpt(name.as_bytes()),
                    );
                    Err(self.content.broken(example.offset, &problem))
                }
            },
            _ if column.kind() == COMMA && !has_commas => Ok(Kind::Strings),
            _ => Ok(column.kind()),
        };
        columns.iter().zip(&self.names).map(settle).collect()
    }

    /// A unit, a typing mistake or a total turns a column into strings, which would else show only much later.
    fn warnings(&self, columns: &[Column], kinds: &[Kind]) -> Fallible<Vec<String>> {
        let suspects = columns.iter().zip(kinds).zip(&self.names).filter_map(|((column, &kind), name)| {
            let (example, option) = match column.kind() {
                Kind::Numbers(_) if kind == Kind::Strings => (&column.marked, "`decimal` or `text`"),
                _ => (&column.stray, "`text`"),
            };
            example.as_ref().filter(|_| column.numbers >= column.words).map(|example| (name, example, option))
        });
        let warnings = suspects.take(MOST_WARNINGS).map(|(name, example, option)| {
            Ok(format!(
                "the column {} holds strings, because line {} of {} has {}; mend that, or give the option {option}",
                excerpt(name.as_bytes()),
                self.content.position(example.offset)?.line,
                files::name_of(self.content.path),
                excerpt(cell::decode(&example.text).as_bytes()),
            ))
        });
        warnings.collect()
    }
}
