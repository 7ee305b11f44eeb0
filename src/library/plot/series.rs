//! Lines and points. They are drawn as shapes while those make a small file, and else as one picture.

use plotters::prelude::{Circle, Color, RGBColor};

use super::axis::Axis;
use super::figure::{self, Figure, Frame, Guides, Key, Legend, PIXEL, Point};
use super::label::Label;
use super::raster::Raster;
use crate::heap::{List, Text, Value};
use crate::library::table::{Argument, Call, Read, Refusal};
use crate::vm::{Fallible, Vm};

/// The colours of Masataka Okabe and Kei Ito, which colour-blind readers can tell apart, with grey for yellow.
pub const PALETTE: [RGBColor; 8] = [
    RGBColor(0x00, 0x72, 0xB2),
    RGBColor(0xD5, 0x5E, 0x00),
    RGBColor(0x00, 0x9E, 0x73),
    RGBColor(0xCC, 0x79, 0xA7),
    RGBColor(0xE6, 0x9F, 0x00),
    RGBColor(0x56, 0xB4, 0xE9),
    RGBColor(0x00, 0x00, 0x00),
    RGBColor(0x99, 0x99, 0x99),
];
/// The most that the shapes may take in the file, and the most that a shape and each point of it take.
const SHAPES_BYTES: usize = 1_500_000;
const SHAPE_BYTES: usize = 90;
const POINT_BYTES: usize = 14;
const MOST_KEYS: usize = 100;

options! {
    pub struct Series<'h> {
        /// By default 0, 1, 2 and so on.
        "x" x: Option<Coordinates<'h>>,
        /// As long as `x`.
        "y" y: Coordinates<'h>,
        /// How far an error bar reaches above and below each `y`.
        "errors" errors: Option<Coordinates<'h>>,
        /// Its name in the legend.
        "label" label: Option<Text<'h>>,
        /// `"line"` or `"points"`, to mix the two in one chart.
        "style" style: Option<Style>,
    }
}

/// A list of numbers that stays where it is, since many series may share a long one.
pub struct Coordinates<'h>(List<'h>);

impl<'h> Argument<'h> for Coordinates<'h> {
    const EXPECTED: &'static str = "a list of numbers";

    fn read(vm: &'h Vm, value: Value<'h>) -> Read<Self> {
        let list = List::read(vm, value)?;
        for (index, element) in list.iter(vm).enumerate() {
            vm.check_stop()?;
            f64::read(vm, element)
                .map_err(|refusal| refusal.of_part(vm, &format!("element {index}"), element))?;
        }
        Ok(Self(list))
    }
}

impl Series<'_> {
    fn check_lengths(&self, call: Call, index: usize) -> Fallible<()> {
        let length = self.y.0.len();
        for (key, list) in [("x", &self.x), ("errors", &self.errors)] {
            if let Some(other) = list.as_ref().map(|list| list.0.len()).filter(|&other| other != length) {
                let lengths = format!("`{key}` has length {other}, but `y` has length {length}");
                return Err(call.error(format!("in series {index}, {lengths}")));
            }
        }
        Ok(())
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    Line,
    Points,
}

impl<'h> Argument<'h> for Style {
    const EXPECTED: &'static str = r#""line" or "points""#;

    fn read(vm: &'h Vm, value: Value<'h>) -> Read<Self> {
        match Text::read(vm, value)?.bytes() {
            b"line" => Ok(Self::Line),
            b"points" => Ok(Self::Points),
            _ => Err(Refusal::Mismatch),
        }
    }
}

pub fn draw<'h>(
    call: Call<'_, 'h>,
    frame: &Frame,
    all: &[Series<'h>],
    style: Style,
    is_log: [bool; 2],
) -> Fallible<Vec<u8>> {
    let mut chart = Chart { vm: call.vm, all, style, axes: is_log.map(Axis::empty) };
    let [mut x_axis, mut y_axis] = chart.axes;
    for (index, series) in all.iter().enumerate() {
        series.check_lengths(call, index)?;
        for (x, y) in chart.values(series).flatten() {
            call.vm.check_stop()?;
            x_axis.include(x);
            y_axis.include(y);
        }
        for y in chart.error_bars(series).flat_map(|(_, ends)| ends) {
            call.vm.check_stop()?;
            y_axis.include(y);
        }
    }
    chart.axes = [x_axis, y_axis].map(Axis::with_margins);
    let guides = Guides { x: chart.axes[0], y: chart.axes[1], legend: chart.legend()?, color_bar: None };
    figure::render(frame, &guides, |figure| match chart.shapes(figure)? {
        Some(shapes) => {
            add_shapes(figure, &shapes);
            Ok(())
        }
        None => chart.add_picture(figure),
    })
}

struct Chart<'a, 'h> {
    vm: &'h Vm,
    all: &'a [Series<'h>],
    style: Style,
    axes: [Axis; 2],
}

/// A line through its points, or a dot if it has only one.
struct Shape {
    color: RGBColor,
    points: Vec<Point>,
}

impl<'h> Chart<'_, 'h> {
    fn is_line(&self, series: &Series) -> bool {
        series.style.unwrap_or(self.style) == Style::Line
    }

    /// `None` for each gap.
    fn values(&self, series: &Series<'h>) -> impl Iterator<Item = Option<(f64, f64)>> {
        series.y.0.iter(self.vm).enumerate().map(|(index, y)| {
            let x = series.x.as_ref().map_or(Some(index as f64), |x| x.0.get(self.vm, index)?.as_number());
            x.zip(y.as_number()).filter(|&(x, y)| self.axes[0].admits(x) && self.axes[1].admits(y))
        })
    }

    fn fractions(&self, series: &Series<'h>) -> impl Iterator<Item = Option<(f64, f64)>> {
        self.values(series)
            .map(|point| point.map(|(x, y)| (self.axes[0].fraction(x), self.axes[1].fraction(y))))
    }

    /// The `x` of each error bar, and its two ends.
    fn error_bars(&self, series: &Series<'h>) -> impl Iterator<Item = (f64, [f64; 2])> {
        let errors = series.errors.iter().flat_map(|errors| errors.0.iter(self.vm));
        errors.zip(self.values(series)).filter_map(|(error, point)| {
            let ((x, y), error) = (point?, error.as_number().filter(|error| error.is_finite())?.abs());
            Some((x, [y - error, y + error]))
        })
    }

    /// A bar that reaches past the end of the axis stops there.
    fn error_bar_fractions(&self, series: &Series<'h>) -> impl Iterator<Item = [(f64, f64); 2]> {
        let [x_axis, y_axis] = self.axes;
        let height = move |y: f64| if y_axis.admits(y) { y_axis.fraction(y) } else { f64::from(y > 0.0) };
        self.error_bars(series).map(move |(x, ends)| ends.map(|y| (x_axis.fraction(x), height(y))))
    }

    /// The series that have labels. If several have none at all, they are numbered.
    fn legend(&self) -> Fallible<Legend> {
        let is_numbered = self.all.len() > 1 && self.all.iter().all(|series| series.label.is_none());
        let named = self.all.iter().enumerate().filter(|(_, series)| is_numbered || series.label.is_some());
        let key = |(index, series): (usize, &Series<'h>)| {
            let label = series.label.map(|text| Label::of(self.vm, text)).transpose()?;
            let label = label.map_or_else(|| format!("series {index}"), |label| label.0);
            Ok(Key { label, color: PALETTE[index % PALETTE.len()], is_line: self.is_line(series) })
        };
        Ok(Legend {
            total: named.clone().count(),
            keys: named.take(MOST_KEYS).map(key).collect::<Fallible<_>>()?,
        })
    }

    /// `None` if they would be too many.
    fn shapes(&self, figure: &Figure) -> Fallible<Option<Vec<Shape>>> {
        let (mut shapes, mut bytes) = (Vec::<Shape>::new(), 0);
        for (series, color) in self.all.iter().zip(PALETTE.into_iter().cycle()) {
            for ends in self.error_bar_fractions(series) {
                shapes.push(Shape { color, points: ends.map(|(x, y)| figure.area.at(x, y)).into() });
                bytes += SHAPE_BYTES + 2 * POINT_BYTES;
                if bytes > SHAPES_BYTES {
                    return Ok(None);
                }
            }
            let mut is_joined = false;
            for fractions in self.fractions(series) {
                self.vm.check_stop()?;
                match (fractions.map(|(x, y)| figure.area.at(x, y)), shapes.last_mut()) {
                    (Some(point), Some(line)) if is_joined => {
                        bytes += POINT_BYTES * extend(&mut line.points, point)
                    }
                    (Some(point), _) => {
                        shapes.push(Shape { color, points: vec![point] });
                        bytes += SHAPE_BYTES + POINT_BYTES;
                    }
                    (None, _) => {}
                }
                is_joined = fractions.is_some() && self.is_line(series);
                if bytes > SHAPES_BYTES {
                    return Ok(None);
                }
            }
        }
        Ok(Some(shapes))
    }

    fn add_picture(&self, figure: &mut Figure) -> Fallible<()> {
        let mut raster = Raster::covering(self.vm, figure.area)?;
        for (series, index) in self.all.iter().zip((1..=PALETTE.len() as u8).cycle()) {
            for [from, to] in self.error_bar_fractions(series) {
                self.vm.check_stop()?;
                raster.segment(raster.at(from), raster.at(to), index);
            }
            let mut previous = None;
            for fractions in self.fractions(series) {
                self.vm.check_stop()?;
                let pixel = fractions.map(|fractions| raster.at(fractions));
                match (previous, pixel) {
                    (Some(from), Some(to)) if self.is_line(series) => raster.segment(from, to, index),
                    (_, Some(pixel)) => raster.dot(pixel, 3, index),
                    _ => {}
                }
                previous = pixel;
            }
        }
        figure.add_picture(figure.area, &raster.to_png(self.vm, &PALETTE)?);
        Ok(())
    }
}

/// Adds a point to a line, and says by how many points it grew. Of those that follow each other within half a
/// pixel's width, only the first, the highest, the lowest and the last can be seen, so only they stay.
fn extend(line: &mut Vec<Point>, point: Point) -> usize {
    let column = |point: &Point| point.0 / (PIXEL / 2);
    match line.last_chunk_mut::<4>() {
        Some(four) if four.iter().all(|kept| column(kept) == column(&point)) => {
            let mut inner = [four[1], four[2], four[3]];
            inner.sort_unstable_by_key(|kept| kept.1);
            *four = [four[0], inner[0], inner[2], point];
            0
        }
        _ => {
            line.push(point);
            1
        }
    }
}

/// Many dots are smaller, so that they cover each other less.
fn add_shapes(figure: &Figure, shapes: &[Shape]) {
    let radius = if shapes.len() > 1000 { PIXEL * 3 / 2 } else { PIXEL * 3 };
    for Shape { color, points } in shapes {
        match points[..] {
            [point] => figure.add(&Circle::new(point, radius, color.mix(0.8).filled())),
            _ => figure.add_path(points, *color, PIXEL * 3 / 2),
        }
    }
}
