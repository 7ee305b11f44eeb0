//! Values as text: `Str`, with and without one of C's `printf` conversions.

use std::io::Write;

use crate::heap::Value;
use crate::lang::common::numbers::{write_exponential, write_fixed, write_general, write_int};
use crate::lang::common::output::SCALAR_BYTES;
use crate::vm::{Fallible, Fault, Outcome, Vm};

use super::identity::serial_number;
use super::types::slots;
use super::{Message, Signal, Symbol, Type, decimal, hexadecimal, real, string};

/// Appends `Str[value]`.
pub fn write<'h>(vm: &'h Vm, output: &mut Vec<u8>, value: Value<'h>) -> Fallible<()> {
    let bits = value.bits();
    vm.check_stop()?;
    vm.reserve_in(output, SCALAR_BYTES)?;
    match Type::of(value) {
        Type::Nil => output.extend_from_slice(b"Nil"),
        Type::Boolean => output.extend_from_slice(if bits != 0 { b"True" } else { b"False" }),
        Type::Integer => write_int(output, bits as i64),
        Type::Unsigned => _ = write!(output, "0x{:08X}", bits as u32),
        Type::Float => write_exponential(output, f64::from_bits(bits), 16),
        Type::F32 => write_exponential(output, real::widened(value), 8),
        Type::D64 | Type::C64 | Type::D128 | Type::C128 => output.extend(decimal::spelling(value).bytes()),
        Type::Z64 | Type::Z32 => {
            write(vm, output, slots(value).get(0))?;
            output.push(b',');
            write(vm, output, slots(value).get(1))?;
        }
        Type::Pointer => _ = write!(output, "strong pointer {}", serial_number(vm, slots(value))),
        Type::WeakPointer => _ = write!(output, "weak pointer {}", serial_number(vm, slots(value))),
        Type::String => vm.extend(output, string::expect(vm, value)?.bytes())?,
        _ => match Symbol::of(value) {
            Some(symbol) => vm.extend(output, symbol.text(vm)?.bytes())?,
            None => output.extend_from_slice(b"value/object"),
        },
    }
    Ok(())
}

/// A short account of a value, for messages.
pub fn describe(vm: &Vm, value: Value) -> String {
    const LONGEST: usize = 60;
    let mut text = Vec::new();
    if let Some(string) = value.as_text() {
        text.extend(string.bytes().iter().take(LONGEST + 1));
    } else if (Type::of(value) > Type::String && !Type::of(value).is_number())
        || write(vm, &mut text, value).is_err()
    {
        return format!("equal to this {:?}", Type::of(value));
    }
    let ellipsis = if text.len() > LONGEST { "..." } else { "" };
    format!("`{}{ellipsis}`", String::from_utf8_lossy(&text[..text.len().min(LONGEST)]))
}

pub fn operate<'h>(message: &Message<'h, '_>) -> Outcome<'h> {
    let Message { vm, receiver, rest, .. } = *message;
    let (kind, mut output) = (Type::of(receiver), Vec::new());
    match *rest {
        [] if kind == Type::String => return Ok(string::expect(vm, receiver)?.into()),
        [] => write(vm, &mut output, receiver)?,
        [format] if (kind.is_real() && !kind.is_decimal()) || kind == Type::String => {
            let conversion = Conversion::parse(string::expect(vm, format)?.bytes());
            output = conversion.ok_or_else(|| bad_format(vm, kind))?.apply(vm, receiver)?;
        }
        _ => return Err(message.wrong_count()),
    }
    Ok(vm.text(output)?.into())
}

fn bad_format(vm: &Vm, kind: Type) -> Fault {
    Signal::SyntaxError.fault(vm, format_args!("this is not a format for {kind}"))
}

struct Conversion<'a> {
    flags: &'a [u8],
    width: usize,
    precision: Option<usize>,
    letter: u8,
}

impl<'a> Conversion<'a> {
    fn parse(format: &'a [u8]) -> Option<Self> {
        let (&letter, format) = format.split_last()?;
        let (flags, numbers) =
            format.split_at(format.iter().take_while(|flag| b" #+-0".contains(flag)).count());
        let mut numbers = numbers.splitn(2, |&byte| byte == b'.').map(|digits| {
            let is_valid = digits.len() <= 2 && digits.iter().all(u8::is_ascii_digit);
            is_valid.then(|| digits.iter().fold(0, |number, digit| 10 * number + usize::from(digit - b'0')))
        });
        let width = numbers.next()??;
        let precision = numbers.next().map_or(Some(None), |precision| precision.map(Some))?;
        Some(Self { flags, width, precision, letter })
    }

    fn has(&self, flag: u8) -> bool {
        self.flags.contains(&flag)
    }

    fn apply<'h>(&self, vm: &'h Vm, value: Value<'h>) -> Fallible<Vec<u8>> {
        let bits = value.bits();
        let mut text = match (Type::of(value), self.letter) {
            (Type::String, b's') => {
                let bytes = string::expect(vm, value)?.bytes();
                let bytes = &bytes[..bytes.len().min(self.precision.unwrap_or(usize::MAX))];
                if bytes.len() < self.width {
                    return Ok(self.pad("", bytes, false));
                }
                let mut text = Vec::new();
                return vm.extend(&mut text, bytes).map(|()| text);
            }
            (Type::Integer, b'd' | b'i') => {
                let integer = bits.cast_signed();
                self.whole(self.sign(integer < 0), integer.abs().to_string())
            }
            (Type::Unsigned, b'u') => self.whole("", (bits as u32).to_string()),
            (Type::Unsigned, b'o') => self.whole("", format!("{:o}", bits as u32)),
            (Type::Unsigned, b'x' | b'X') => {
                let prefix = if self.has(b'#') && bits as u32 != 0 { "0x" } else { "" };
                self.whole(prefix, format!("{:x}", bits as u32))
            }
            (Type::Float | Type::F32, b'f' | b'F' | b'e' | b'E' | b'g' | b'G') => {
                let float = real::widened(value);
                self.pad(self.sign(float.is_sign_negative()), &self.float_digits(float.abs()), true)
            }
            (Type::Float | Type::F32, b'a' | b'A') => {
                let float = real::widened(value);
                let digits = hexadecimal::digits(float.abs(), self.precision, self.has(b'#'));
                self.pad(&format!("{}0x", self.sign(float.is_sign_negative())), digits.as_bytes(), true)
            }
            (kind, _) => return Err(bad_format(vm, kind)),
        };
        if self.letter.is_ascii_uppercase() {
            text.make_ascii_uppercase();
        }
        Ok(text)
    }

    fn sign(&self, is_negative: bool) -> &'static str {
        match () {
            () if is_negative => "-",
            () if self.has(b'+') => "+",
            () if self.has(b' ') => " ",
            () => "",
        }
    }

    /// For a whole number, the precision is the least number of digits.
    fn whole(&self, prefix: &str, digits: String) -> Vec<u8> {
        let digits = digits.trim_start_matches('0');
        let octal_length = if self.letter == b'o' && self.has(b'#') { digits.len() + 1 } else { 0 };
        let length = self.precision.unwrap_or(1).max(octal_length);
        self.pad(prefix, format!("{digits:0>length$}").as_bytes(), self.precision.is_none())
    }

    fn float_digits(&self, magnitude: f64) -> Vec<u8> {
        let (precision, mut digits) = (self.precision.unwrap_or(6), Vec::new());
        match self.letter.to_ascii_lowercase() {
            b'f' => write_fixed(&mut digits, magnitude, precision),
            b'e' => write_exponential(&mut digits, magnitude, precision),
            _ => write_general(&mut digits, magnitude, precision),
        }
        if self.has(b'#') {
            // The alternative form always has a point, and `g` keeps its trailing zeros.
            let exponent =
                digits.split_off(digits.iter().position(|&byte| byte == b'e').unwrap_or(digits.len()));
            if !digits.contains(&b'.') {
                digits.push(b'.');
            }
            if self.letter.eq_ignore_ascii_case(&b'g') {
                let figures = digits.iter().filter(|byte| byte.is_ascii_digit());
                let significant = figures.skip_while(|&&digit| digit == b'0').count().max(1);
                digits.resize(digits.len() + precision.saturating_sub(significant), b'0');
            }
            digits.extend(exponent);
        }
        digits
    }

    fn pad(&self, prefix: &str, body: &[u8], takes_zeros: bool) -> Vec<u8> {
        let (prefix, missing) = (prefix.as_bytes(), self.width.saturating_sub(prefix.len() + body.len()));
        if self.has(b'-') {
            [prefix, body, &b" ".repeat(missing)].concat()
        } else if self.has(b'0') && takes_zeros {
            [prefix, &b"0".repeat(missing), body].concat()
        } else {
            [&b" ".repeat(missing), prefix, body].concat()
        }
    }
}
