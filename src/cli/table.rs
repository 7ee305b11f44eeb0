//! Rows of figures, laid out for a terminal or a page.

use super::markup::escape;

pub struct Table {
    /// The first holds the headings.
    rows: Vec<Vec<String>>,
}

impl Table {
    /// The first column holds names and the others figures.
    pub fn new<const N: usize>(headings: [&str; N], rows: impl IntoIterator<Item = [String; N]>) -> Self {
        Self { rows: std::iter::once(headings.map(String::from)).chain(rows).map(Vec::from).collect() }
    }

    pub fn to_text(&self) -> String {
        let width =
            |column: usize| self.rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
        let widths: Vec<_> = (0..self.rows[0].len()).map(width).collect();
        let mut text = String::new();
        for row in &self.rows {
            text += &row[0];
            text += &" ".repeat(widths[0] - row[0].chars().count());
            text.extend(row.iter().zip(&widths).skip(1).map(|(cell, &width)| format!("  {cell:>width$}")));
            text.push('\n');
        }
        text
    }

    pub fn to_html(&self) -> String {
        let mut html = String::from("<table>\n");
        for (index, row) in self.rows.iter().enumerate() {
            let tag = if index == 0 { "th" } else { "td" };
            let cells: String = row.iter().map(|cell| format!("<{tag}>{}</{tag}>", escape(cell))).collect();
            html += &format!("<tr>{cells}</tr>\n");
        }
        html + "</table>\n"
    }
}
