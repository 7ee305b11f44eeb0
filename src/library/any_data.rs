//! Giving the readers of files any bytes: for the targets in `fuzz/`, and for property tests.

use std::path::Path;

use super::files::Content;
use super::table::{IntoValue, write_shown};
use super::{csv, json, npy};
use crate::heap::HeapOptions;
use crate::vm::{Fallible, Machine, MachineOptions, Outcome, Vm};

const MOST_HEAP_BYTES: usize = 16 << 20;

/// Reads bytes as a file of the format `csv`, `json` or `npy`. Gives the value as text, or the error's message.
pub fn check_any_data(format: &str, bytes: &[u8]) -> Result<String, String> {
    let heap = HeapOptions { limit: Some(MOST_HEAP_BYTES), ..HeapOptions::default() };
    let options = MachineOptions { heap, ..MachineOptions::default() };
    let shown =
        Machine::new(options).expect("there is address space").on_own_stack(|machine| -> Fallible<_> {
            let mut shown = Vec::new();
            write_shown(machine, &mut shown, read(machine, format, bytes)?).map(|()| shown)
        });
    let shown = shown.map_err(|fault| fault.message().to_owned())?;
    Ok(String::from_utf8(shown).expect("the readers make only UTF-8"))
}

/// A table is given as a list of each name and its column.
fn read<'h>(vm: &'h Vm, format: &str, bytes: &[u8]) -> Outcome<'h> {
    let content = Content::in_memory(vm, Path::new("input"), bytes);
    match format {
        "npy" => npy::read(vm, &content),
        "json" => content.decode(|content| json::read(vm, &content)),
        _ => content.decode(|content| {
            let (table, mut parts) = (csv::read::read(vm, &content, &Default::default())?, Vec::new());
            for (name, column) in table.names.into_iter().zip(table.columns) {
                parts.extend([name.into_value(vm)?, column.into()]);
            }
            parts.into_value(vm)
        }),
    }
}

#[cfg(test)]
mod tests {
    use super::check_any_data as read;
    use crate::lang::common::random::Random;

    const CSV: &[u8] =
        b"# run 3\r\nTitle\r\n\r\nid;\"a;b\";c\r\n007;1,5;\"x \"\"y\"\"\r\nz\"\r\n8;1.234;caf\xE9\r\n";
    const JSON: &[u8] = br#"{"a": [1, -2.5e-3, true, null], "b": {"\u00e9\n": "\ud83d\ude00"}, "c": []}"#;
    const NPY: &[u8] = include_bytes!("../../tests/library/files/fortran.npy");

    #[track_caller]
    fn assert_refused(format: &str, bytes: impl AsRef<[u8]>, phrase: &str) {
        let message = read(format, bytes.as_ref()).unwrap_err();
        assert!(message.contains(phrase), "{message}");
    }

    #[test]
    fn a_file_that_is_cut_short_is_refused() {
        for (format, sample) in [("json", JSON), ("npy", NPY)] {
            read(format, sample).unwrap();
            (0..sample.len())
                .for_each(|length| assert_refused(format, &sample[..length], "cannot read `input`: "));
        }
    }

    #[test]
    fn a_corrupt_file_gives_a_value_or_a_short_clean_message() {
        let mut random = Random::new(1);
        for (format, sample) in [("csv", CSV), ("json", JSON), ("npy", NPY)] {
            let mut refused = 0;
            for _ in 0..600 {
                let mut bytes = sample.to_vec();
                for _ in 0..=random.below(3) {
                    let (at, any) = (random.below(bytes.len()), random.bits() as u8);
                    match random.below(8) {
                        0 => bytes.truncate(at + 1),
                        1 | 2 => bytes[at] = any,
                        3 | 4 => drop(
                            bytes.splice(at..at, bytes[at..].iter().take(9).copied().collect::<Vec<_>>()),
                        ),
                        _ => bytes.insert(at, *random.pick(b"\"\n\r\t,;.#-9[{( \0\xFF")),
                    }
                }
                if let Err(message) = read(format, &bytes) {
                    let is_clean =
                        !message.contains(|character: char| character.is_control() && character != '\t');
                    assert!(
                        message.starts_with("cannot read") && is_clean && message.len() < 500,
                        "{message}"
                    );
                    refused += 1;
                }
            }
            assert!((50..600).contains(&refused), "{format}: {refused}");
        }
    }

    #[test]
    fn sizes_past_the_limits_are_refused() {
        let nested = |levels| "[".repeat(levels) + &"]".repeat(levels);
        assert_eq!(read("json", nested(1000).as_bytes()), Ok(nested(1000)));
        assert_refused("json", nested(1001), "the limit of 1000 levels");
        assert_refused("json", "{\"a\":".repeat(100_000), "the limit of 1000 levels");
        assert_refused("csv", ",a".repeat(100_000), "more than 100000 cells");

        let npy = |shape: &str| {
            let header = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({shape})}}");
            [b"\x93NUMPY\x02\0", &(header.len() as u32).to_le_bytes()[..], header.as_bytes(), &[0; 8]]
                .concat()
        };
        assert_eq!(read("npy", &npy("1, 1")).unwrap(), "[[0.0]]");
        assert_refused("npy", npy("4294967296, 4294967296"), "cut short");
        assert_refused("npy", npy("4294967296, 4294967296, 0"), "out of memory");
        assert_refused("npy", npy("-1,"), "header is broken");
        assert_refused("npy", npy(&"1,".repeat(65)), "the limit of 64");
        assert_refused("npy", npy(&" ".repeat(70_000)), "the limit of 64 KiB");
        assert_eq!(read("npy", &npy("0, 18446744073709551615, 18446744073709551615")).unwrap(), "[]");
    }

    /// A cell as a file with this decimal mark spells it, and as it is shown once read.
    fn cell(random: &mut Random, column: usize, decimal: &str) -> (String, String) {
        let int = random.within(-999..=99_999);
        let word = *random.pick(&["a", "é", "a,b", "a;b", "a|b", "a\tb", "\"a\"", "a\nb", "a b", "#a"]);
        match column {
            0 => (int.to_string(), int.to_string()),
            1 if random.chance(10) => (random.pick(&["", "NA", "NaN"]).to_string(), "nan".into()),
            1 => (format!("{int}{decimal}25"), format!("{int}.25")),
            _ => (word.into(), format!("{word:?}")),
        }
    }

    #[test]
    fn a_table_reads_the_same_however_it_is_saved() {
        let mut random = Random::new(2);
        for round in 0..300 {
            let (separator, end) =
                (*random.pick(&[",", ";", "\t", "|"]), *random.pick(&["\n", "\r\n", "\r"]));
            let decimal = if separator != "," && random.chance(50) { "," } else { "." };
            let (quotes_all, blank) = (random.chance(25), *random.pick(&["", "", " "]));
            let row_end = if random.chance(25) { format!("{separator}{end}") } else { end.into() };
            let spell = |cells: [&str; 3]| {
                let cells = cells.map(|cell| {
                    match quotes_all
                        || cell.contains([separator, "\"", "\n"].map(|text| text.as_bytes()[0] as char))
                    {
                        true => format!("{blank}\"{}\"{blank}", cell.replace('"', "\"\"")),
                        false => format!("{blank}{cell}{blank}"),
                    }
                });
                cells.join(separator) + &row_end
            };
            let above =
                ["", "", "Results\n", "# a \"note\n\n", "sep=;\n", "Run 3;;\n;;\n", "by;me\nat;9\n\n"];
            let mut text =
                random.pick(&above).replace(';', separator).replace('\n', end) + &spell(["n", "x", "s"]);
            let mut columns = [const { Vec::new() }; 3];
            // Some files are longer than the reader's window.
            for _ in 0..if round % 50 == 0 { 4000 } else { 1 + random.below(5) } {
                let cells = [0, 1, 2].map(|column| cell(&mut random, column, decimal));
                text += &spell(cells.each_ref().map(|(spelt, _)| &**spelt));
                text += &random
                    .pick(&["", "", "", "\n", " \n", ";;\n"])
                    .replace(';', separator)
                    .replace('\n', end);
                columns.iter_mut().zip(cells).for_each(|(column, (_, shown))| column.push(shown));
            }
            let bytes: Vec<u8> = match random.below(5) {
                0 => format!("\u{FEFF}{text}").into(),
                1 => format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
                2 => text.chars().map(|character| character as u8).collect(),
                3 => text.trim_end_matches(end).into(),
                _ => text.clone().into(),
            };
            let [n, x, s] = columns.map(|column| column.join(", "));
            assert_eq!(
                read("csv", &bytes),
                Ok(format!(r#"["n", [{n}], "x", [{x}], "s", [{s}]]"#)),
                "{text:?}"
            );
        }
    }
}
