//! Matrices in colours: heat maps and images.

use std::ops::Range;

use plotters::prelude::{RGBColor, ViridisRGB};

use super::axis::Axis;
use super::figure::{self, Frame, Guides, Legend};
use super::raster::Raster;
use crate::heap::{Text, Value};
use crate::library::table::{Argument, Call, Matrix, Read, Refusal};
use crate::vm::{Fallible, Vm};

/// A palette has room for this many colours beside transparency.
const LEVELS: u8 = u8::MAX;

#[derive(Clone, Copy)]
pub enum Colors {
    Viridis,
    Gray,
}

impl<'h> Argument<'h> for Colors {
    const EXPECTED: &'static str = r#""viridis" or "gray""#;

    fn read(vm: &'h Vm, value: Value<'h>) -> Read<Self> {
        match Text::read(vm, value)?.bytes() {
            b"viridis" => Ok(Self::Viridis),
            b"gray" => Ok(Self::Gray),
            _ => Err(Refusal::Mismatch),
        }
    }
}

/// Which colour each value gets.
pub struct Coloring {
    scale: Axis,
    palette: Vec<RGBColor>,
}

impl Coloring {
    pub fn new(
        call: Call,
        grid: &Matrix,
        low: Option<f64>,
        high: Option<f64>,
        colors: Option<Colors>,
    ) -> Fallible<Self> {
        call.require(!grid.cells.is_empty(), "grid", "a matrix with at least one cell")?;
        let is_ordered = low.zip(high).is_none_or(|(low, high)| low < high);
        let is_finite = low.into_iter().chain(high).all(f64::is_finite);
        call.require(is_ordered && is_finite, "options", "a map with a finite `low` below a finite `high`")?;

        let mut data = Axis::empty(false);
        let values = grid.cells.iter().chain(&low).chain(&high);
        values.into_iter().try_for_each(|&value| call.vm.check_stop().map(|()| data.include(value)))?;
        let scale = Axis::between(low.unwrap_or(data.ends().0), high.unwrap_or(data.ends().1)).widened();

        let color = |level| {
            let fraction = f64::from(level) / f64::from(LEVELS - 1);
            let gray = (fraction * 255.0).round() as u8;
            match colors.unwrap_or(Colors::Viridis) {
                Colors::Viridis => ViridisRGB::get_color(fraction),
                Colors::Gray => RGBColor(gray, gray, gray),
            }
        };
        Ok(Self { scale, palette: (0..LEVELS).map(color).collect() })
    }

    /// The index for the mean colour of the values that are not NaN.
    fn index<'v>(&self, values: impl IntoIterator<Item = &'v f64>) -> u8 {
        let fractions =
            values.into_iter().filter(|value| !value.is_nan()).map(|&value| self.scale.fraction(value));
        let (sum, count) = fractions
            .fold((0.0, 0.0), |(sum, count), fraction| (sum + fraction.clamp(0.0, 1.0), count + 1.0));
        if count == 0.0 { 0 } else { 1 + (sum / count * f64::from(LEVELS - 1) + 0.5) as u8 }
    }

    /// Stretches or shrinks the grid to the raster.
    fn paint(&self, vm: &Vm, grid: &Matrix, mut raster: Raster) -> Fallible<Vec<u8>> {
        let Raster { width, height, .. } = raster;
        let columns = vm.gather(width, (0..width).map(|x| cells_of(x, width, grid.columns)))?;
        for y in 0..height {
            vm.check_stop()?;
            let rows = cells_of(y, height, grid.rows);
            if y > 0 && rows == cells_of(y - 1, height, grid.rows) {
                raster.pixels.copy_within((y - 1) * width..y * width, y * width);
                continue;
            }
            for (pixel, columns) in raster.pixels[y * width..].iter_mut().zip(&columns) {
                *pixel = self.index(rows.clone().flat_map(|row| &grid.row(row)[columns.clone()]));
            }
        }
        raster.to_png(vm, &self.palette)
    }
}

/// The cells that one of so many pixels shows.
fn cells_of(pixel: usize, pixels: usize, cells: usize) -> Range<usize> {
    let first = pixel * cells / pixels;
    first..((pixel + 1) * cells / pixels).max(first + 1)
}

pub fn image(vm: &Vm, grid: &Matrix, coloring: &Coloring) -> Fallible<Vec<u8>> {
    coloring.paint(vm, grid, Raster::new(vm, grid.columns, grid.rows)?)
}

pub fn heatmap(vm: &Vm, frame: &Frame, grid: &Matrix, coloring: &Coloring) -> Fallible<Vec<u8>> {
    let (x, y) = (Axis::of_cells(grid.columns), Axis::of_cells(grid.rows).reversed());
    figure::render(
        frame,
        &Guides { x, y, legend: Legend::default(), color_bar: Some(coloring.scale) },
        |figure| {
            // Viewers blur a picture that they enlarge, so even a small grid is painted at full size.
            figure.add_picture(figure.area, &coloring.paint(vm, grid, Raster::covering(vm, figure.area)?)?);
            let pixels = (1..=LEVELS).rev().flat_map(|level| [level; 16]).collect();
            let bar = Raster { width: 16, height: LEVELS.into(), pixels };
            figure.add_picture(figure.bar_area(), &bar.to_png(vm, &coloring.palette)?);
            Ok(())
        },
    )
}
