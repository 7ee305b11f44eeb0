//! What all charts have: the layout, the grid, the ticks, the labels and the legend.
//!
//! plotters takes only whole coordinates, which would make a curve rough. So we draw in tenths of a pixel, and the
//! SVG's `viewBox` scales that down.

use base64::prelude::{BASE64_STANDARD, Engine};
use plotters::coord::Shift;
use plotters::element::{Drawable, PointCollection};
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::axis::{Axis, Tick};
use crate::vm::Fallible;

/// Units in a pixel.
pub const PIXEL: i32 = 10;
const FONT: i32 = 13 * PIXEL;
const TITLE_FONT: i32 = 16 * PIXEL;
const LINE_HEIGHT: i32 = 20 * PIXEL;
const GAP: i32 = 7 * PIXEL;
const KEY_WIDTH: i32 = 22 * PIXEL;
const BAR_WIDTH: i32 = 16 * PIXEL;
const MOST_LEGEND_ROWS: i32 = 8;
const INK: RGBColor = RGBColor(0x24, 0x29, 0x2F);
const GRID: RGBColor = RGBColor(0xE6, 0xE8, 0xEB);

pub type Point = (i32, i32);

/// What the script has said about the chart as a whole.
pub struct Frame<'a> {
    pub title: Option<&'a str>,
    pub x_label: Option<&'a str>,
    pub y_label: Option<&'a str>,
    /// In pixels.
    pub size: (u32, u32),
}

/// What the data puts around its area.
pub struct Guides {
    pub x: Axis,
    pub y: Axis,
    pub legend: Legend,
    pub color_bar: Option<Axis>,
}

#[derive(Default)]
pub struct Legend {
    /// The first entries, of `total` in all.
    pub keys: Vec<Key>,
    pub total: usize,
}

/// One entry of the legend.
pub struct Key {
    pub label: String,
    pub color: RGBColor,
    pub is_line: bool,
}

#[derive(Clone, Copy)]
pub struct Area {
    pub left: i32,
    pub top: i32,
    pub width: i32,
    pub height: i32,
}

impl Area {
    /// The point at these fractions of the axes.
    pub fn at(self, x: f64, y: f64) -> Point {
        let (across, up) = (x * f64::from(self.width), y * f64::from(self.height));
        (self.left + (across + 0.5) as i32, self.top + self.height - (up + 0.5) as i32)
    }
}

pub struct Figure<'a> {
    canvas: DrawingArea<SVGBackend<'a>, Shift>,
    /// Where the data goes.
    pub area: Area,
    /// The `image` elements, which plotters has no way to write.
    pictures: String,
}

/// The SVG of a chart whose data `draw` adds.
pub fn render(
    frame: &Frame,
    guides: &Guides,
    draw: impl FnOnce(&mut Figure) -> Fallible<()>,
) -> Fallible<Vec<u8>> {
    let (width, height) = (frame.size.0 as i32 * PIXEL, frame.size.1 as i32 * PIXEL);
    let line_if = |label: Option<&str>| if label.is_some() { LINE_HEIGHT } else { 0 };
    let legend_top = 2 * GAP + line_if(frame.title) * 3 / 2;
    let legend =
        flow(&guides.legend.keys, width - 4 * GAP, (height / 4 / LINE_HEIGHT).clamp(1, MOST_LEGEND_ROWS));
    let top = legend_top + legend.last().map_or(0, |&((_, y), _)| y + LINE_HEIGHT + GAP / 2);
    let area_height = (height - top - 2 * GAP - LINE_HEIGHT - line_if(frame.x_label)).max(PIXEL);

    let most_vertical = (area_height / (2 * LINE_HEIGHT)).clamp(3, 20) as usize;
    let (y_ticks, bar_ticks) =
        (guides.y.ticks(most_vertical), guides.color_bar.map(|bar| bar.ticks(most_vertical)));
    let left = 3 * GAP + line_if(frame.y_label) + widest(&y_ticks);
    let right = bar_ticks.as_ref().map_or(4 * GAP, |ticks| 5 * GAP + BAR_WIDTH + widest(ticks));
    let area = Area { left, top, width: (width - left - right).max(PIXEL), height: area_height };

    let mut svg = String::new();
    let canvas = SVGBackend::with_string(&mut svg, (width as u32, height as u32)).into_drawing_area();
    let mut figure = Figure { canvas, area, pictures: String::new() };
    figure.add(&Rectangle::new([(0, 0), (width, height)], WHITE.filled()));
    figure.add_ticks(&fitting_ticks(&guides.x, area.width), &y_ticks, guides.color_bar.is_none());
    figure.add_labels(frame, (width, height));
    figure.add_legend(&legend, guides.legend.total, legend_top, width);
    bar_ticks.inspect(|ticks| figure.add_bar_ticks(ticks));
    draw(&mut figure)?;
    figure.add_path(&[(0.0, 1.0), (0.0, 0.0), (1.0, 0.0)].map(|(x, y)| area.at(x, y)), INK, PIXEL);

    // Dropping the rest of the figure ends the SVG.
    let pictures = { figure }.pictures;
    let body = svg.split_once('\n').map_or("", |(_, body)| body.trim_end().trim_end_matches("</svg>"));
    let (shown_width, shown_height) = frame.size;
    Ok(format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" xmlns:xlink=\"http://www.w3.org/1999/xlink\" \
         width=\"{shown_width}\" height=\"{shown_height}\" viewBox=\"0 0 {width} {height}\" \
         stroke-linejoin=\"round\" stroke-linecap=\"round\">\n{body}{pictures}</svg>\n"
    )
    .into_bytes())
}

/// A generous guess, since the viewer chooses the font.
fn text_width(text: &str, font: i32) -> i32 {
    text.chars().map(|character| if character < '\u{1100}' { font * 3 / 5 } else { font }).sum()
}

fn widest(ticks: &[Tick]) -> i32 {
    ticks.iter().map(|tick| text_width(&tick.label, FONT)).max().unwrap_or(0)
}

/// As many ticks as leave room between their labels.
fn fitting_ticks(axis: &Axis, width: i32) -> Vec<Tick> {
    let fits = |ticks: &Vec<Tick>| {
        let room = |pair: &[Tick]| (pair[1].fraction - pair[0].fraction) * f64::from(width);
        ticks.windows(2).all(|pair| room(pair) > f64::from(widest(pair) + 2 * GAP))
    };
    let most = (width / (60 * PIXEL)).clamp(3, 20) as usize;
    (3..=most).rev().map(|most| axis.ticks(most)).find(fits).unwrap_or_else(|| axis.ticks(2))
}

/// Places as many keys as fit in rows, from left to right.
fn flow(keys: &[Key], width: i32, rows: i32) -> Vec<(Point, &Key)> {
    let (mut x, mut row) = (0, 0);
    let place = |key| {
        let needed = key_width(key);
        // The last row keeps room to say how many are left out.
        let limit = if row + 1 == rows { width - text_width("and 1000 more", FONT) } else { width };
        if x > 0 && x + needed > limit {
            (x, row) = (0, row + 1);
        }
        x += needed;
        (row < rows).then_some(((x - needed, row * LINE_HEIGHT), key))
    };
    keys.iter().map_while(place).collect()
}

fn key_width(key: &Key) -> i32 {
    KEY_WIDTH + text_width(&key.label, FONT) + 3 * GAP
}

fn style(size: i32, anchor: HPos) -> TextStyle<'static> {
    // plotters divides a font's size by this.
    const LINE_SPACING: f64 = 1.24;
    ("sans-serif", f64::from(size) * LINE_SPACING).into_font().color(&INK).pos(Pos::new(anchor, VPos::Center))
}

impl<'a> Figure<'a> {
    pub fn add<E>(&self, element: &E)
    where
        for<'e> &'e E: PointCollection<'e, Point>,
        E: Drawable<SVGBackend<'a>>,
    {
        self.canvas.draw(element).expect("a string takes any drawing");
    }

    pub fn add_path(&self, points: &[Point], color: RGBColor, thickness: i32) {
        self.add(&PathElement::new(points, color.stroke_width(thickness as u32)));
    }

    /// Stretches a PNG over an area.
    pub fn add_picture(&mut self, Area { left, top, width, height }: Area, png: &[u8]) {
        self.pictures += &format!(
            "<image x=\"{left}\" y=\"{top}\" width=\"{width}\" height=\"{height}\" preserveAspectRatio=\"none\" \
             xlink:href=\"data:image/png;base64,{}\"/>\n",
            BASE64_STANDARD.encode(png)
        );
    }

    /// Where the colour bar goes, if the guides have one.
    pub fn bar_area(&self) -> Area {
        Area { left: self.area.left + self.area.width + 2 * GAP, width: BAR_WIDTH, ..self.area }
    }

    fn add_text(&self, text: &str, at: Point, style: TextStyle) {
        self.add(&Text::new(text.to_owned(), at, style));
    }

    fn add_ticks(&self, x_ticks: &[Tick], y_ticks: &[Tick], has_grid: bool) {
        let grid = f64::from(has_grid);
        for Tick { fraction, label } in x_ticks {
            let (x, y) = self.area.at(*fraction, 0.0);
            self.add_path(&[(x, y), self.area.at(*fraction, grid)], GRID, PIXEL);
            self.add_path(&[(x, y), (x, y + GAP / 2)], INK, PIXEL);
            self.add_text(label, (x, y + GAP / 2 + LINE_HEIGHT / 2), style(FONT, HPos::Center));
        }
        for Tick { fraction, label } in y_ticks {
            let (x, y) = self.area.at(0.0, *fraction);
            self.add_path(&[(x, y), self.area.at(grid, *fraction)], GRID, PIXEL);
            self.add_path(&[(x, y), (x - GAP / 2, y)], INK, PIXEL);
            self.add_text(label, (x - GAP, y), style(FONT, HPos::Right));
        }
    }

    fn add_bar_ticks(&self, ticks: &[Tick]) {
        for Tick { fraction, label } in ticks {
            let (x, y) = self.bar_area().at(1.0, *fraction);
            self.add_path(&[(x, y), (x + GAP / 2, y)], INK, PIXEL);
            self.add_text(label, (x + GAP, y), style(FONT, HPos::Left));
        }
    }

    /// A label that is too long for its side gets a smaller font.
    fn add_labels(&self, frame: &Frame, (width, height): Point) {
        let fitted = |text, font: i32, room: i32| {
            style(font.min(font * room / text_width(text, font).max(1)).max(font / 2), HPos::Center)
        };
        let (middle, edge) = (self.area.at(0.5, 0.5), GAP + LINE_HEIGHT / 2);
        if let Some(title) = frame.title {
            self.add_text(title, (width / 2, GAP + edge), fitted(title, TITLE_FONT, width));
        }
        if let Some(label) = frame.x_label {
            self.add_text(label, (middle.0, height - edge), fitted(label, FONT, self.area.width));
        }
        if let Some(label) = frame.y_label {
            let upright = fitted(label, FONT, self.area.height).transform(FontTransform::Rotate270);
            self.add_text(label, (edge, middle.1), upright);
        }
    }

    fn add_legend(&self, placed: &[(Point, &Key)], total: usize, top: i32, width: i32) {
        let used = placed.iter().map(|&((x, _), key)| x + key_width(key)).max().unwrap_or(0);
        let left = if placed.len() < total { 2 * GAP } else { ((width - used) / 2).max(2 * GAP) };
        let mut end = (left, top);
        for &((x, y), key) in placed {
            let (x, y) = (left + x, top + y + LINE_HEIGHT / 2);
            match key.is_line {
                true => self.add_path(&[(x, y), (x + KEY_WIDTH, y)], key.color, 2 * PIXEL),
                false => self.add(&Circle::new((x + KEY_WIDTH * 3 / 4, y), 4 * PIXEL, key.color.filled())),
            }
            self.add_text(&key.label, (x + KEY_WIDTH + GAP, y), style(FONT, HPos::Left));
            end = (x + key_width(key), y);
        }
        if placed.len() < total {
            self.add_text(&format!("and {} more", total - placed.len()), end, style(FONT, HPos::Left));
        }
    }
}
