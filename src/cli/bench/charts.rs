//! The charts of a report, as SVG that the page's style sheet colours.

use crate::cli::quantities::show_milliseconds;

use super::comparison::{ThresholdResult, TierResult};

const WIDTH: f64 = 440.0;
const HEIGHT: f64 = 220.0;
/// The edges of the area that holds the data.
const LEFT: f64 = 56.0;
const RIGHT: f64 = WIDTH - 24.0;
const TOP: f64 = 20.0;
const BOTTOM: f64 = HEIGHT - 44.0;

/// A bar for each tier's median, with a dot for each run.
pub fn times(tiers: &[TierResult]) -> String {
    const LABEL_WIDTH: f64 = 56.0;
    let longest = tiers.iter().map(|result| result.measurement.times.max_ms).fold(0.0, f64::max);
    let length = |milliseconds: f64| (RIGHT - LEFT - LABEL_WIDTH) * milliseconds / longest;
    let mut shapes = String::new();
    for (row, TierResult { tier, measurement }) in tiers.iter().enumerate() {
        let times = &measurement.times;
        let middle = TOP + (HEIGHT - 2.0 * TOP) * (row as f64 + 0.5) / tiers.len() as f64;
        let (top, width) = (middle - 16.0, length(times.median_ms));
        shapes +=
            &format!(r#"<rect class="{tier}" x="{LEFT}" y="{top:.1}" width="{width:.1}" height="32"/>"#);
        shapes.extend(times.times_ms.iter().map(|&time| dot("run", LEFT + length(time), middle)));
        shapes += &text("end", LEFT - 8.0, middle, tier);
        shapes +=
            &text("start", LEFT + length(times.max_ms) + 8.0, middle, &show_milliseconds(times.median_ms));
    }
    chart("Time of each tier", &shapes)
}

/// The speed-up at each threshold, above a line that stands for the interpreter.
pub fn thresholds(results: &[ThresholdResult]) -> String {
    let highest = results.iter().map(|result| result.measurement.speedup).fold(1.0, f64::max) * 1.1;
    let height = |speedup: f64| BOTTOM - (BOTTOM - TOP) * speedup / highest;
    let rule = |class, y: f64| format!(r#"<path class="{class}" d="M{LEFT} {y:.1}H{RIGHT}"/>"#);
    let mut shapes = rule("axis", BOTTOM) + &rule("baseline", height(1.0));
    shapes += &text("end", LEFT - 8.0, height(1.0), "interp");
    shapes += &text("middle", LEFT.midpoint(RIGHT), HEIGHT - 10.0, "--hot");
    let (mut points, mut marks) = (String::new(), String::new());
    for (column, ThresholdResult { hot, measurement }) in results.iter().enumerate() {
        let x = LEFT + (RIGHT - LEFT) * (column as f64 + 0.5) / results.len() as f64;
        let y = height(measurement.speedup);
        points += &format!("{x:.1},{y:.1} ");
        marks += &dot("auto", x, y);
        marks += &text("middle", x, y - 14.0, &format!("{:.1}x", measurement.speedup));
        marks += &text("middle", x, BOTTOM + 14.0, &abbreviated(*hot));
    }
    chart("Speed-up by the --hot threshold", &format!(r#"{shapes}<polyline points="{points}"/>{marks}"#))
}

fn abbreviated(count: u32) -> String {
    match count {
        1_000_000.. => format!("{}M", count / 1_000_000),
        1_000.. => format!("{}k", count / 1_000),
        _ => count.to_string(),
    }
}

fn dot(class: &str, x: f64, y: f64) -> String {
    format!(r#"<circle class="{class}" cx="{x:.1}" cy="{y:.1}" r="3"/>"#)
}

/// The words must be our own, as they are not escaped.
fn text(anchor: &str, x: f64, y: f64, words: &str) -> String {
    format!(r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}">{words}</text>"#)
}

fn chart(caption: &str, shapes: &str) -> String {
    format!(
        r#"<figure><figcaption>{caption}</figcaption>
<svg viewBox="0 0 {WIDTH} {HEIGHT}" role="img" aria-label="{caption}">{shapes}</svg></figure>
"#
    )
}
