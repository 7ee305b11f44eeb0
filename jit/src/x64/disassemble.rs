//! Machine code as text.

use std::fmt::Write;

use iced_x86::{Decoder, DecoderOptions, Formatter, IntelFormatter};

use super::Assembly;

/// One instruction on each line, after its offset. `comment` may give a line to put before each new origin.
pub fn disassemble(assembly: &Assembly, comment: &mut dyn FnMut(u32) -> Option<String>) -> String {
    let mut formatter = IntelFormatter::new();
    let options = formatter.options_mut();
    options.set_hex_prefix("0x");
    options.set_hex_suffix("");
    options.set_uppercase_hex(false);
    options.set_branch_leading_zeros(false);
    options.set_show_branch_size(false);
    options.set_space_after_operand_separator(true);

    let mut origins = assembly.origins.iter().peekable();
    let mut text = String::new();
    for instruction in Decoder::new(64, &assembly.bytes[..assembly.instruction_bytes], DecoderOptions::NONE) {
        while let Some(&(_, origin)) = origins.next_if(|&&(offset, _)| u64::from(offset) <= instruction.ip())
        {
            let line = if origin == u32::MAX { Some("rare paths".to_owned()) } else { comment(origin) };
            text.extend(line.map(|line| format!("  ; {line}\n")));
        }
        write!(text, "  {:#06x}  ", instruction.ip()).expect("writing to a string cannot fail");
        formatter.format(&instruction, &mut text);
        text.push('\n');
    }
    text
}
