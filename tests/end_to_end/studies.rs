//! The studies in `examples/` give the right results and their plots, in every tier.

use std::fs;

use crate::support::{Folder, TIERS, repository};

fn in_repository(path: &str) -> String {
    fs::read_to_string(repository().join(path)).unwrap()
}

fn numbers(text: &str) -> Vec<f64> {
    text.split([' ', ',', '\n']).filter_map(|word| word.parse().ok()).collect()
}

/// What a study prints, and its plot. Both are the same in every tier.
fn study(script: &str) -> (String, String) {
    let folder = Folder::with(&[("examples/cooling.csv", &in_repository("examples/cooling.csv"))]);
    folder.write(script, in_repository(&format!("examples/{script}")));
    let plot = format!("{}.svg", script.split_once('.').unwrap().0);
    let [first, others @ ..] = TIERS.map(|tier| {
        let run = folder.noon(&[tier, script]);
        assert_eq!(run.exits(0).errors, "");
        (run.text(), folder.read(&plot))
    });
    assert!(others.iter().all(|other| *other == first));
    roxmltree::Document::parse(&first.1).unwrap();
    first
}

#[test]
fn the_readme_shows_the_fit_and_its_picture() {
    let (output, plot) = study("cooling.noja");
    // SciPy's `curve_fit` gives 614.22 and 14.46.
    assert_eq!(output, "time constant 614 ± 14 s\n");
    assert!(in_repository("README.md").contains(&in_repository("examples/cooling.noja")));
    assert!(plot == in_repository("docs/cooling.svg"), "run the study, and move cooling.svg to docs/");
}

#[test]
fn the_populations_are_those_of_scipy() {
    let (output, _) = study("predators.nm");
    assert!(
        output.starts_with("after 50 years: 1.9512 thousand hares and 1.0280 thousand lynxes\n"),
        "{output}"
    );
    assert!(numbers(&output)[3] < 1e-6, "{output}");
}

#[test]
fn the_volumes_lie_within_three_error_bars() {
    let (output, _) = study("balls.noja");
    let exact = [std::f64::consts::PI, 4.1888, 4.9348, 5.2638, 5.1677, 4.7248, 4.0587];
    assert_eq!(output.lines().count(), exact.len());
    for (line, exact) in output.lines().zip(exact) {
        let [_, mean, error, _] = numbers(line)[..] else { panic!("{line}") };
        assert!((mean - exact).abs() < 3.0 * error && error < exact / 10.0, "{line}");
    }
}

#[cfg(feature = "fft")]
#[test]
fn the_spectrum_has_the_two_tones() {
    let (output, _) = study("spectrum.noja");
    let [50.0, first, 120.0, second] = numbers(&output)[..] else { panic!("{output}") };
    // The noise moves an amplitude by about 0.04.
    assert!((first - 1.0).abs() < 0.12 && (second - 0.5).abs() < 0.12, "{output}");
}
