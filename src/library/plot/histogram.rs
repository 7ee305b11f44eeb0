//! Histograms.

use plotters::prelude::{Color, Rectangle};

use super::axis::Axis;
use super::figure::{self, Frame, Guides, Legend, PIXEL};
use super::series::PALETTE;
use crate::vm::{Fallible, Vm};

pub fn draw(vm: &Vm, frame: &Frame, xs: &[f64], bins: usize, [log_x, log_y]: [bool; 2]) -> Fallible<Vec<u8>> {
    let mut range = Axis::empty(log_x);
    xs.iter().try_for_each(|&x| vm.check_stop().map(|()| range.include(x)))?;
    let range = range.widened();
    let edges: Vec<_> = (0..=bins).map(|edge| range.edge(edge, bins)).collect();
    let mut counts = vec![0_usize; bins];
    for &x in xs.iter().filter(|&&x| range.admits(x)) {
        vm.check_stop()?;
        // A bin holds its left edge, and the last its right edge too.
        counts[edges[1..bins].partition_point(|&edge| edge <= x)] += 1;
    }

    // A logarithmic axis has no zero, so its bars start a little below one.
    let (x, mut y) = (range.with_margins(), Axis::empty(log_y).whole());
    y.include(if log_y { 0.7 } else { 0.0 });
    y.include(counts.iter().copied().max().unwrap_or(0).max(1) as f64 * if log_y { 1.3 } else { 1.05 });
    figure::render(frame, &Guides { x, y, legend: Legend::default(), color_bar: None }, |figure| {
        for (bin, &count) in counts.iter().enumerate().filter(|&(_, &count)| count > 0) {
            let (left, top) = figure.area.at(x.fraction(edges[bin]), y.fraction(count as f64));
            let (right, bottom) = figure.area.at(x.fraction(edges[bin + 1]), 0.0);
            let gap = if right - left > 4 * PIXEL { PIXEL / 2 } else { 0 };
            figure.add(&Rectangle::new(
                [(left + gap, top), ((right - gap).max(left + 1), bottom)],
                PALETTE[0].filled(),
            ));
        }
        Ok(())
    })
}
