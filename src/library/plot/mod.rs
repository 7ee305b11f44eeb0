//! `noon.plot`: charts as SVG, and grids as PNG.
//!
//! plotters writes the SVG. The layout and the ticks are our own, since they have to hold for any floats at all, and
//! data too dense for shapes is embedded as a picture, so that a file stays small while its labels stay text.

mod axis;
mod figure;
mod grid;
mod histogram;
mod label;
mod raster;
mod series;

use std::path::Path;

use super::files;
use super::table::{Argument, Call, Matrix, Numbers, Read, Refusal};
use crate::heap::Value;
use crate::vm::{Fallible, Vm};
use figure::Frame;
use grid::{Coloring, Colors};
use label::Label;
use series::{Series, Style};

const MOST_BINS: usize = 10_000;

module! {
    /// Charts as SVG files, and grids as PNG files.
    plot(call);

    /// Draws each of a list of `{x, y, label}` as a line. NaN leaves a gap.
    line(path: &Path, series: Vec<Series>, options: Options) => chart(call, path, &series, Style::Line, options)?;
    /// Draws each of a list of `{x, y, label}` as points.
    scatter(path: &Path, series: Vec<Series>, options: Options) => chart(call, path, &series, Style::Points, options)?;
    /// Draws how many of the numbers fall in each of some equal bins.
    histogram(path: &Path, xs: Numbers, options: HistogramOptions) => histogram(call, path, &xs, options)?;
    /// Draws a matrix in colours, with row 0 at the top, and a colour bar. NaN is left blank.
    heatmap(path: &Path, grid: Matrix, options: HeatmapOptions) => heatmap(call, path, &grid, options)?;
    /// Writes a matrix as a PNG with a pixel for each cell. NaN is transparent.
    image(path: &Path, grid: Matrix, options: ImageOptions) => image(call, path, &grid, &options)?;
}

/// Declares the options of a chart: those that all charts have, and then the ones given.
macro_rules! chart_options {
    (struct $name:ident { $($own:tt)* }) => {
        options! {
            struct $name {
                /// The text above the chart.
                "title" title: Option<Label>,
                /// The text along the x axis.
                "xLabel" x_label: Option<Label>,
                /// The text along the y axis.
                "yLabel" y_label: Option<Label>,
                /// In pixels; by default 720.
                "width" width: Option<Side>,
                /// In pixels; by default 450.
                "height" height: Option<Side>,
                $($own)*
            }
        }

        impl $name {
            fn frame(&self) -> Frame<'_> {
                let [title, x_label, y_label] =
                    [&self.title, &self.x_label, &self.y_label].map(|label| label.as_ref().map(|label| &*label.0));
                let size = (self.width.map_or(720, |side| side.0), self.height.map_or(450, |side| side.0));
                Frame { title, x_label, y_label, size }
            }
        }
    };
}

chart_options! {
    struct Options {
        /// Makes the x axis logarithmic. What is not above zero is then left out.
        "logX" log_x: Option<bool>,
        /// Likewise for the y axis.
        "logY" log_y: Option<bool>,
    }
}

chart_options! {
    struct HistogramOptions {
        /// Makes the x axis logarithmic, with bins that are equal on it. What is not above zero is then left out.
        "logX" log_x: Option<bool>,
        /// Makes the axis of the counts logarithmic.
        "logY" log_y: Option<bool>,
        /// How many; by default the square root of the count, up to 50.
        "bins" bins: Option<usize>,
    }
}

chart_options! {
    struct HeatmapOptions {
        /// The value that gets the first colour; by default the least.
        "low" low: Option<f64>,
        /// The value that gets the last colour; by default the greatest.
        "high" high: Option<f64>,
        /// `"viridis"`, the default, or `"gray"`.
        "colors" colors: Option<Colors>,
    }
}

options! {
    struct ImageOptions {
        /// The value that gets the first colour; by default the least.
        "low" low: Option<f64>,
        /// The value that gets the last colour; by default the greatest.
        "high" high: Option<f64>,
        /// `"viridis"`, the default, or `"gray"`.
        "colors" colors: Option<Colors>,
    }
}

/// A width or a height.
#[derive(Clone, Copy)]
struct Side(u32);

impl<'h> Argument<'h> for Side {
    const EXPECTED: &'static str = "an int from 100 to 10000";

    fn read(vm: &'h Vm, value: Value<'h>) -> Read<Self> {
        match i64::read(vm, value)? {
            pixels @ 100..=10_000 => Ok(Self(pixels as u32)),
            _ => Err(Refusal::Mismatch),
        }
    }
}

fn chart<'h>(
    call: Call<'_, 'h>,
    path: &Path,
    all: &[Series<'h>],
    style: Style,
    options: Options,
) -> Fallible<()> {
    let is_log = [options.log_x, options.log_y].map(|is_log| is_log == Some(true));
    save(call, path, "svg", || series::draw(call, &options.frame(), all, style, is_log))
}

fn histogram(call: Call, path: &Path, xs: &[f64], options: HistogramOptions) -> Fallible<()> {
    let bins = options.bins.unwrap_or(xs.len().isqrt().clamp(1, 50));
    let expected = format_args!("a map whose `bins` is from 1 to {MOST_BINS}");
    call.require((1..=MOST_BINS).contains(&bins), "options", expected)?;
    let is_log = [options.log_x, options.log_y].map(|is_log| is_log == Some(true));
    save(call, path, "svg", || histogram::draw(call.vm, &options.frame(), xs, bins, is_log))
}

fn heatmap(call: Call, path: &Path, grid: &Matrix, options: HeatmapOptions) -> Fallible<()> {
    let coloring = Coloring::new(call, grid, options.low, options.high, options.colors)?;
    save(call, path, "svg", || grid::heatmap(call.vm, &options.frame(), grid, &coloring))
}

fn image(call: Call, path: &Path, grid: &Matrix, options: &ImageOptions) -> Fallible<()> {
    let coloring = Coloring::new(call, grid, options.low, options.high, options.colors)?;
    save(call, path, "png", || grid::image(call.vm, grid, &coloring))
}

/// Refuses the name of another kind of picture, since no viewer would open the file.
fn save(call: Call, path: &Path, format: &str, draw: impl FnOnce() -> Fallible<Vec<u8>>) -> Fallible<()> {
    let extension = path.extension().unwrap_or_default();
    let is_other = |other: &&str| *other != format && extension.eq_ignore_ascii_case(other);
    let is_misnamed = ["svg", "png", "jpg", "jpeg", "gif", "pdf", "eps"].iter().any(is_other);
    call.require(!is_misnamed, "path", format_args!("the name of a .{format} file"))?;
    files::replace(call.vm, path, |emit| emit(&draw()?))
}
