//! What is inside the files of `noon.plot`.

use std::fs;
use std::io::Cursor;

use roxmltree::{Document, Node};

use crate::support::Folder;

/// The file `a` that the code writes. `noise(n)` gives it so many floats from 0 to 1.
fn drawn(code: &str) -> Vec<u8> {
    let prelude = "nan = noon.bits.toFloat(-1); state = [1];
        fun noise(n) {
            xs = []; i = 0;
            while i < n: { state[0] = state[0] * 48271 % 2147483647; xs[i] = state[0] / 2147483647.0; i = i + 1; }
            return xs;
        }";
    let folder = Folder::with(&[]);
    folder.noon(&["-e", &format!("{prelude}\n{code}")]).gives("");
    fs::read(folder.path("a")).unwrap()
}

fn svg(code: &str) -> String {
    String::from_utf8(drawn(code)).unwrap()
}

fn elements<'d>(document: &'d Document, name: &'d str) -> impl Iterator<Item = Node<'d, 'd>> {
    document.descendants().filter(move |node| node.tag_name().name() == name)
}

fn texts<'d>(document: &'d Document) -> Vec<&'d str> {
    elements(document, "text").map(|node| node.text().unwrap().trim()).collect()
}

fn number(node: Node, attribute: &str) -> i32 {
    node.attribute(attribute).unwrap().parse().unwrap()
}

/// The points of each line in the first series' colour.
fn lines(document: &Document) -> Vec<Vec<(i32, i32)>> {
    let point =
        |pair: &str| pair.split_once(',').map(|(x, y)| (x.parse().unwrap(), y.parse().unwrap())).unwrap();
    let drawn = elements(document, "polyline").filter(|node| node.attribute("stroke") == Some("#0072B2"));
    drawn.map(|node| node.attribute("points").unwrap().split_whitespace().map(point).collect()).collect()
}

#[test]
fn labels_stay_text() {
    let label = "</text><script>&amp; \"é\" ]]>";
    let svg = svg(&format!(
        r#"s = '{label}';
        noon.plot.line('a', [{{y: [1], label: s}}, {{y: [2], label: noon.json.parse('"\\u0000\\uffff"')}}],
            {{title: s, xLabel: s, yLabel: s}});"#
    ));
    let document = Document::parse(&svg).unwrap();
    assert_eq!(texts(&document).iter().filter(|&&text| text == label).count(), 4);
    assert_eq!(elements(&document, "script").count(), 0);
}

#[test]
fn a_point_lies_at_its_ticks() {
    let svg = svg(
        "noon.plot.scatter('a', [{x: [0, 40, 100], y: [1, 100, 10000]}], {logY: true, width: 500, height: 300});",
    );
    let document = Document::parse(&svg).unwrap();
    assert_eq!(texts(&document).join(" "), "0 20 40 60 80 100 1 10 100 1000 10000");
    let (ticks, point) =
        (elements(&document, "text").collect::<Vec<_>>(), elements(&document, "circle").nth(1).unwrap());
    assert_eq!((number(point, "cx"), number(point, "cy")), (number(ticks[2], "x"), number(ticks[8], "y")));
    assert_eq!(["width", "height"].map(|side| number(document.root_element(), side)), [500, 300]);
}

#[test]
fn nan_leaves_a_gap() {
    let svg = svg("noon.plot.line('a', [{y: [1, 2, nan, 3, 4, 5, nan, 6]}]);");
    let document = Document::parse(&svg).unwrap();
    assert_eq!(lines(&document).iter().map(Vec::len).collect::<Vec<_>>(), [2, 3]);
    assert_eq!(elements(&document, "circle").count(), 1);
}

#[test]
fn an_error_bar_reaches_both_ways() {
    let svg = svg("noon.plot.scatter('a', [{y: [0, 5, 10], errors: [nan, 5, nan]}]);");
    let document = Document::parse(&svg).unwrap();
    let dots: Vec<_> =
        elements(&document, "circle").map(|dot| (number(dot, "cx"), number(dot, "cy"))).collect();
    assert_eq!(lines(&document), [[(dots[1].0, dots[0].1), (dots[1].0, dots[2].1)]]);
}

#[test]
fn a_long_line_is_thinned_and_keeps_its_spike() {
    let svg = svg("y = noise(200000); y[77777] = 50; noon.plot.line('a', [{y: y}]);");
    let document = Document::parse(&svg).unwrap();
    let [line] = &lines(&document)[..] else { panic!("there is one line") };
    let tick = elements(&document, "text").find(|node| node.text().unwrap().trim() == "50").unwrap();
    assert_eq!(line.iter().map(|point| point.1).min(), Some(number(tick, "y")));
    assert!(line.len() < 6000);
}

#[test]
fn dense_data_becomes_a_picture_with_labels_of_text() {
    for call in [
        "scatter('a', [{x: noise(30000), y: noise(30000), label: 'dense'}], {width: 200, height: 200})",
        "line('a', [{x: noise(120000), y: noise(120000), label: 'dense'}], {width: 100, height: 100})",
    ] {
        let svg = svg(&format!("noon.plot.{call};"));
        let document = Document::parse(&svg).unwrap();
        assert!(svg.len() < 100_000 && texts(&document).contains(&"dense"));
        assert_eq!(elements(&document, "image").count(), 1);
    }
}

#[test]
fn bars_are_as_high_as_their_counts() {
    // `numpy.histogram` counts 1, 2 and 4.
    let svg = svg("noon.plot.histogram('a', [0, 1, 1.5, 2, 2, 3, 3, nan], {bins: 3});");
    let document = Document::parse(&svg).unwrap();
    let heights: Vec<_> =
        elements(&document, "rect").skip(1).map(|bar| f64::from(number(bar, "height"))).collect();
    assert_eq!(
        heights.iter().map(|height| (height / heights[0] * 100.0).round()).collect::<Vec<_>>(),
        [100.0, 200.0, 400.0]
    );
}

#[test]
fn an_image_has_a_pixel_for_each_cell() {
    let png = drawn("noon.plot.image('a', [[-5, 0, 5], [10, 99, nan]], {low: 0, high: 10, colors: 'gray'});");
    let mut decoder = png::Decoder::new(Cursor::new(png));
    decoder.set_transformations(png::Transformations::EXPAND);
    let mut pixels = [0; 24];
    let frame = decoder.read_info().unwrap().next_frame(&mut pixels).unwrap();
    assert_eq!((frame.width, frame.height), (3, 2));
    let grays: Vec<_> = pixels.chunks(4).map(|pixel| (pixel[3] > 0).then_some(pixel[0])).collect();
    assert_eq!(grays, [Some(0), Some(0), Some(128), Some(255), Some(255), None]);
}

#[test]
fn extreme_numbers_give_a_sound_file() {
    for values in ["[]", "[nan]", "[0]", "[top, -top]", "[top]", "[noon.bits.toFloat(1), 0]"] {
        let svg = svg(&format!(
            "top = noon.bits.toFloat(0x7FEFFFFFFFFFFFFF); v = {values}; log = {{logX: true, logY: true}};
            noon.plot.histogram('a', v); noon.plot.histogram('a', v, log); noon.plot.line('a', [{{x: v, y: v}}], log);
            if count(v) > 0: noon.plot.heatmap('a', [v], {{width: 100, height: 100}});
            noon.plot.line('a', [{{x: v, y: v}}]);"
        ));
        assert!(texts(&Document::parse(&svg).unwrap()).len() >= 4 && !svg.contains("NaN"), "{values}");
    }
}
