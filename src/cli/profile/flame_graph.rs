//! A call tree as an SVG flame graph: each call is a box on top of its caller, as wide as its time.

use crate::cli::markup::escape;

use super::call_tree::{CallTree, Node};
use super::show;

const WIDTH: f64 = 1200.0;
const MARGIN: f64 = 10.0;
const HEADER_HEIGHT: usize = 40;
const ROW_HEIGHT: usize = 20;
const CHARACTER_WIDTH: f64 = 7.3;
const NARROWEST_BOX: f64 = 0.5;

const COMPILED: &str = "#f6ad55";
const INTERPRETED: &str = "#90c2f0";
const WHOLE_RUN: &str = "#d9d9d9";

struct Placed<'a> {
    node: &'a Node,
    level: usize,
    left: f64,
    width: f64,
}

pub fn draw(tree: &CallTree) -> String {
    let boxes = place(tree);
    let top_level = boxes.iter().map(|placed| placed.level).max().unwrap_or(0);
    let height = HEADER_HEIGHT + (top_level + 1) * ROW_HEIGHT + MARGIN as usize;
    let shapes: String = boxes.iter().map(|placed| draw_box(tree, placed, top_level)).collect();
    let (time, samples) = (show(tree.root().total), tree.samples);
    format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height}" font-family="monospace" font-size="12">
<rect width="100%" height="100%" fill="white"/>
<text x="{MARGIN}" y="24" font-size="15">noon profile: {time} in {samples} samples</text>
<rect x="960" y="13" width="14" height="14" fill="{INTERPRETED}"/><text x="980" y="24">interpreted</text>
<rect x="1090" y="13" width="14" height="14" fill="{COMPILED}"/><text x="1110" y="24">compiled</text>
{shapes}</svg>
"#
    )
}

fn place(tree: &CallTree) -> Vec<Placed<'_>> {
    let whole = WIDTH - 2.0 * MARGIN;
    let (mut placed, mut pending) =
        (Vec::new(), vec![Placed { node: tree.root(), level: 0, left: MARGIN, width: whole }]);
    while let Some(parent) = pending.pop() {
        let mut left = parent.left;
        for node in tree.children(parent.node) {
            let width = whole * tree.share(node.total);
            if width >= NARROWEST_BOX {
                pending.push(Placed { node, level: parent.level + 1, left, width });
            }
            left += width;
        }
        placed.push(parent);
    }
    placed
}

fn draw_box(tree: &CallTree, &Placed { node, level, left, width }: &Placed, top_level: usize) -> String {
    let (colour, tier) = match (level, node.is_compiled) {
        (0, _) => (WHOLE_RUN, ""),
        (_, true) => (COMPILED, ", compiled"),
        (_, false) => (INTERPRETED, ", interpreted"),
    };
    let (label, top) = (node.label(), HEADER_HEIGHT + (top_level - level) * ROW_HEIGHT);
    let tip =
        escape(&format!("{label}{tier}: {} ({:.1}%)", show(node.total), 100.0 * tree.share(node.total)));
    let caption = escape(&label.chars().take(((width - 8.0) / CHARACTER_WIDTH) as usize).collect::<String>());
    let (text_left, baseline) = (left + 4.0, top + 14);
    format!(
        r#"<g><title>{tip}</title><rect x="{left:.1}" y="{top}" width="{width:.1}" height="{ROW_HEIGHT}" fill="{colour}" stroke="white"/>
<text x="{text_left:.1}" y="{baseline}">{caption}</text></g>
"#
    )
}
