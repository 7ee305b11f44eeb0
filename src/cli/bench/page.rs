//! A report as one HTML page that needs no other file and runs no script.

use crate::cli::markup::escape;

use super::comparison::{Agreement, Comparison};
use super::{Report, charts};

const STYLE: &str = include_str!("page.css");

pub fn render(Report { version, scripts }: &Report) -> String {
    let sections: String = scripts.iter().map(section).collect();
    format!(
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>noon bench</title>
<style>
{STYLE}</style>
</head>
<body>
<h1>noon bench</h1>
<p>Each time is that of a whole process of noon {version}, with its start-up and compiling. The tier
<code>interp</code> never compiles, <code>jit</code> compiles at the first chance, and <code>auto</code> compiles
what has run <code>--hot</code> times. A bar is a median, and a dot on it is one run. Half of the runs lie within
the spread.</p>
{sections}</body>
</html>
"#
    )
}

fn section(comparison: &Comparison) -> String {
    let (file, runs, table) =
        (escape(&comparison.file), comparison.describe_runs(), comparison.table().to_html());
    let class = if comparison.outputs == Agreement::Agree { "remarks" } else { "warning" };
    let remarks = escape(&comparison.remarks().join(" "));
    let charts = charts::times(&comparison.tiers) + &charts::thresholds(&comparison.thresholds);
    format!(
        r#"<section>
<h2>{file} <small>{runs}</small></h2>
<div class="figures">{table}</div>
<p class="{class}">{remarks}</p>
<div class="charts">{charts}</div>
</section>
"#
    )
}
