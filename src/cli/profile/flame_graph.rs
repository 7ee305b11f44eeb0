//! A call tree as an SVG flame graph: each call is a box on top of its caller, as wide as its time.

use crate::cli::markup::escape;
use crate::cli::quantities::show_time;

use super::call_tree::{Call, Node};
use super::samples::Profile;
use super::times::Work;

const WIDTH: f64 = 1200.0;
const MARGIN: f64 = 10.0;
const HEADER_HEIGHT: usize = 40;
const ROW_HEIGHT: usize = 20;
const CHARACTER_WIDTH: f64 = 7.3;
const NARROWEST_BOX: f64 = 0.5;

const COMPILED: &str = "#f6ad55";
const INTERPRETED: &str = "#90c2f0";
const BUILT_IN: &str = "#9ad6a0";
const ENGINE: &str = "#d6a8e0";
const WHOLE_RUN: &str = "#d9d9d9";

struct Placed<'a> {
    /// Only the root has none.
    call: Option<Call>,
    node: &'a Node,
    level: usize,
    left: f64,
    width: f64,
}

pub fn draw(profile: &Profile) -> String {
    let boxes = place(profile);
    let top_level = boxes.iter().map(|placed| placed.level).max().unwrap_or(0);
    let height = HEADER_HEIGHT + (top_level + 1) * ROW_HEIGHT + MARGIN as usize;
    let shapes: String = boxes.iter().map(|placed| draw_box(profile, placed, top_level)).collect();
    let (time, samples) = (show_time(profile.times.total()), profile.samples);
    let keys =
        [(INTERPRETED, "interpreted"), (COMPILED, "compiled"), (BUILT_IN, "built-in"), (ENGINE, "engine")];
    let legend: String = (700..).step_by(130).zip(keys).map(|(left, key)| draw_key(left, key)).collect();
    format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height}" font-family="monospace" font-size="12">
<rect width="100%" height="100%" fill="white"/>
<text x="{MARGIN}" y="24" font-size="15">noon profile: {time} in {samples} samples</text>
{legend}{shapes}</svg>
"#
    )
}

fn draw_key(left: usize, (colour, meaning): (&str, &str)) -> String {
    let text_left = left + 20;
    format!(
        r#"<rect x="{left}" y="13" width="14" height="14" fill="{colour}"/><text x="{text_left}" y="24">{meaning}</text>
"#
    )
}

fn place(profile: &Profile) -> Vec<Placed<'_>> {
    let (tree, whole) = (&profile.tree, WIDTH - 2.0 * MARGIN);
    let (mut placed, mut pending) =
        (Vec::new(), vec![Placed { call: None, node: tree.root(), level: 0, left: MARGIN, width: whole }]);
    while let Some(parent) = pending.pop() {
        let mut left = parent.left;
        for (call, node) in tree.children(parent.node) {
            let width = whole * profile.share(node.total);
            if width >= NARROWEST_BOX {
                pending.push(Placed { call: Some(call), node, level: parent.level + 1, left, width });
            }
            left += width;
        }
        placed.push(parent);
    }
    placed
}

fn draw_box(
    profile: &Profile,
    &Placed { call, node, level, left, width }: &Placed,
    top_level: usize,
) -> String {
    let (colour, tier) = match call {
        None => (WHOLE_RUN, ""),
        Some((_, Work::Compiled | Work::SlowPath)) => (COMPILED, ", compiled"),
        Some((_, Work::Interpreted)) => (INTERPRETED, ", interpreted"),
        Some((_, Work::BuiltIn)) => (BUILT_IN, ""),
        Some((_, Work::Collector | Work::Compiler | Work::FrontEnd)) => (ENGINE, ""),
    };
    let label = call.map_or("all", |(routine, _)| &profile.routines[routine].label);
    let top = HEADER_HEIGHT + (top_level - level) * ROW_HEIGHT;
    let tip = escape(&format!(
        "{label}{tier}: {} ({:.1}%)",
        show_time(node.total),
        100.0 * profile.share(node.total)
    ));
    let caption = escape(&label.chars().take(((width - 8.0) / CHARACTER_WIDTH) as usize).collect::<String>());
    let (text_left, baseline) = (left + 4.0, top + 14);
    format!(
        r#"<g><title>{tip}</title><rect x="{left:.1}" y="{top}" width="{width:.1}" height="{ROW_HEIGHT}" fill="{colour}" stroke="white"/>
<text x="{text_left:.1}" y="{baseline}">{caption}</text></g>
"#
    )
}
