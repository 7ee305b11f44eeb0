//! Sizes and durations as people type and read them.

use std::time::Duration;

/// Each is 1,024 times the one before.
const PREFIXES: [&str; 5] = ["", "K", "M", "G", "T"];

/// A number of bytes, such as `4096`, `64M`, `64mb` or `1.5GiB`.
pub fn parse_size(text: &str) -> Result<usize, &'static str> {
    let text = text.to_ascii_uppercase();
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let prefix = unit.strip_suffix("IB").or(unit.strip_suffix('B')).unwrap_or(unit);
    match (number.trim().parse::<f64>(), PREFIXES.iter().position(|&known| known == prefix)) {
        (Ok(number), Some(power)) if number >= 0.0 => Ok((number * 1024_f64.powi(power as i32)) as usize),
        _ => Err("expected a number of bytes, or a number with K, M or G, such as 64M"),
    }
}

pub fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.strip_suffix('s').unwrap_or(text).parse().ok();
    seconds
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .filter(|duration| !duration.is_zero())
        .ok_or("expected a number of seconds above zero, such as 0.5")
}

pub fn show_size(bytes: u64) -> String {
    match (bytes.max(1).ilog(1024) as usize).min(PREFIXES.len() - 1) {
        0 => format!("{bytes} B"),
        power => format!("{:.1} {}iB", bytes as f64 / 1024_f64.powi(power as i32), PREFIXES[power]),
    }
}

pub fn show_milliseconds(milliseconds: f64) -> String {
    match milliseconds {
        ..10.0 => format!("{milliseconds:.2} ms"),
        10.0..1000.0 => format!("{milliseconds:.1} ms"),
        _ => format!("{:.2} s", milliseconds / 1000.0),
    }
}

pub fn show_time(time: Duration) -> String {
    show_milliseconds(milliseconds(time))
}

/// To the microsecond, which keeps JSON short.
pub fn milliseconds(duration: Duration) -> f64 {
    duration.as_micros() as f64 / 1000.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_binary_units_in_any_spelling() {
        let sizes = ["4096", "10B", "2k", "64M", "64 mb", "1.5GiB"].map(|text| parse_size(text).unwrap());
        assert_eq!(sizes, [4096, 10, 2048, 64 << 20, 64 << 20, 3 << 29]);
        assert_eq!(["", "M", "-1", "1X", "nan", "1é"].map(|text| parse_size(text).ok()), [None; 6]);
        assert_eq!([0, 1023, 3 << 19].map(show_size), ["0 B", "1023 B", "1.5 MiB"]);
    }

    #[test]
    fn a_duration_is_positive_and_finite() {
        assert_eq!(parse_seconds("0.5"), Ok(Duration::from_millis(500)));
        assert_eq!(["0", "-1", "inf", "nan", "soon"].map(|text| parse_seconds(text).ok()), [None; 5]);
    }
}
