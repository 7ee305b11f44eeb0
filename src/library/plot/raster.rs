//! Pixels that each hold an index into a palette, and their PNG.

use std::io::Write;

use plotters::style::RGBColor;

use super::figure::{Area, PIXEL};
use crate::heap::Exhausted;
use crate::vm::{Fallible, Vm};

/// A picture in a chart has at most this many pixels. Even as noise, in base 64, they then stay under 2 MB.
const MOST_PIXELS: f64 = 1.3e6;
/// Twice the chart's own pixels keeps a picture sharp on a dense screen.
const MOST_DENSITY: f64 = 2.0;

/// The index 0 is transparent, and 1 is the palette's first colour.
pub struct Raster {
    pub width: usize,
    pub height: usize,
    pub pixels: Vec<u8>,
}

impl Raster {
    pub fn new(vm: &Vm, width: usize, height: usize) -> Fallible<Self> {
        let mut pixels = Vec::new();
        vm.reserve_in(&mut pixels, width * height)?;
        pixels.resize(width * height, 0);
        Ok(Self { width, height, pixels })
    }

    pub fn covering(vm: &Vm, area: Area) -> Fallible<Self> {
        let [width, height] = [area.width, area.height].map(|side| f64::from(side) / f64::from(PIXEL));
        let density = (MOST_PIXELS / (width * height)).sqrt().min(MOST_DENSITY);
        Self::new(vm, ((width * density) as usize).max(1), ((height * density) as usize).max(1))
    }

    /// The pixel at these fractions of the axes.
    pub fn at(&self, (x, y): (f64, f64)) -> (usize, usize) {
        let along = |fraction: f64, side: usize| ((fraction * side as f64) as usize).min(side - 1);
        (along(x, self.width), along(1.0 - y, self.height))
    }

    /// Colours a square of `side` pixels.
    pub fn dot(&mut self, (x, y): (usize, usize), side: usize, index: u8) {
        let (left, top) = (x.saturating_sub(side / 2), y.saturating_sub(side / 2));
        for row in self.pixels.chunks_exact_mut(self.width).skip(top).take(side) {
            row[left..(left + side).min(self.width)].fill(index);
        }
    }

    /// Colours a line one pixel wide.
    pub fn segment(&mut self, from: (usize, usize), to: (usize, usize), index: u8) {
        let steps = from.0.abs_diff(to.0).max(from.1.abs_diff(to.1)).max(1) as i64;
        // In 65536ths of a pixel, from the middle of the first.
        let start = |from: usize| (from as i64) << 16 | 1 << 15;
        let step = |from: usize, to: usize| (start(to) - start(from)) / steps;
        let (mut x, mut y, across, down) =
            (start(from.0), start(from.1), step(from.0, to.0), step(from.1, to.1));
        for _ in 0..=steps {
            self.pixels[(y >> 16) as usize * self.width + (x >> 16) as usize] = index;
            (x, y) = (x + across, y + down);
        }
    }

    pub fn to_png(&self, vm: &Vm, palette: &[RGBColor]) -> Fallible<Vec<u8>> {
        // PNG can hold any size that the heap can, so only memory could fail the encoder.
        fn lack_of_room(_: impl std::error::Error) -> Exhausted {
            Exhausted
        }
        let [width, height] = [self.width, self.height].map(|side| u32::try_from(side).map_err(lack_of_room));
        let colors = palette.iter().flat_map(|&RGBColor(red, green, blue)| [red, green, blue]);
        let mut png = Vec::new();
        let mut encoder = png::Encoder::new(&mut png, width?, height?);
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_palette([u8::MAX; 3].into_iter().chain(colors).collect::<Vec<_>>());
        encoder.set_trns(&[0][..]);
        encoder.set_filter(png::Filter::Up);
        let mut writer = encoder.write_header().map_err(lack_of_room)?;
        let mut stream = writer.stream_writer_with_size(1 << 16).map_err(lack_of_room)?;
        for row in self.pixels.chunks(self.width) {
            vm.check_stop()?;
            stream.write_all(row).map_err(lack_of_room)?;
        }
        stream.finish().map_err(lack_of_room)?;
        writer.finish().map_err(lack_of_room)?;
        Ok(png)
    }
}
