use ratatui::buffer::Buffer;
use ratatui::layout::Rect;

use super::*;
use crate::measure::View;
use crate::run;
use crate::settings::Settings;
use crate::text::Named;

fn painted(figure: &Figure, width: u16, height: u16) -> Vec<Vec<char>> {
    let mut buffer = Buffer::empty(Rect::new(0, 0, width, height));
    figure.paint(None, buffer.area, Look::default(), &mut buffer);
    buffer
        .content
        .chunks(width as usize)
        .map(|row| {
            row.iter()
                .map(|cell| cell.symbol().chars().next().unwrap())
                .collect()
        })
        .collect()
}

fn places(screen: &[Vec<char>], is: impl Fn(char) -> bool) -> Vec<[usize; 2]> {
    let cells = screen
        .iter()
        .enumerate()
        .flat_map(|(y, row)| row.iter().enumerate().map(move |(x, &c)| ([x, y], c)));
    cells
        .filter(|&(_, c)| is(c))
        .map(|(place, _)| place)
        .collect()
}

fn is_braille(c: char) -> bool {
    ('\u{2800}'..='\u{28ff}').contains(&c)
}

#[test]
fn ticks_are_round() {
    let labels = |axis: Axis, most| {
        axis.ticks(most)
            .into_iter()
            .map(|(_, label)| label)
            .collect::<Vec<_>>()
            .join(" ")
    };
    assert_eq!(labels(Axis::linear("", [0.83, 1.17]), 4), "0.9 1.0 1.1");
    assert_eq!(
        labels(Axis::around("", 1e6, 0.012), 3),
        "999999.99 1000000.00 1000000.01"
    );
    assert_eq!(labels(Axis::log("", [1.0, 65_536.0]), 6), "1 10 100 1k 10k");
    assert_eq!(labels(Axis::log("", [1e-9, 5.0]), 4), "1e-9 1e-6 0.001 1");
    assert_eq!(labels(Axis::log("", [0.4, 6.0]), 5), "0.5 1 2 5");
}

#[test]
fn a_point_lines_up_with_the_ticks_of_its_values() {
    let mut figure = Figure::new(
        "",
        Axis::log("", [1.0, 5000.0]),
        Axis::log("", [0.002, 30.0]),
    );
    figure.symbols("", Ink::Text, Symbol::Disc, [[100.0, 0.1]]);
    let screen = painted(&figure, 70, 21);
    let [x, y] = places(&screen, |c| c == '●')[0];
    assert!(
        String::from_iter(&screen[y]).contains("0.1┤")
            && String::from_iter(&screen[19][x..]).starts_with("┬100─")
    );
}

#[test]
fn a_circle_stays_round_in_any_box() {
    let mut figure = Figure {
        equal_units: true,
        ..Figure::new("", Axis::around("", 0.0, 1.2), Axis::around("", 0.0, 1.2))
    };
    figure.line(
        "",
        Ink::Text,
        Dash::Solid,
        (0..=100).map(|k| (f64::from(k) * 0.0629).sin_cos().into()),
    );
    for (width, height) in [(120, 20), (40, 50)] {
        let dots = places(&painted(&figure, width, height), is_braille);
        let [across, down] = [0, 1].map(|j| {
            dots.iter().map(|dot| dot[j]).max().unwrap()
                - dots.iter().map(|dot| dot[j]).min().unwrap()
        });
        assert!(across.abs_diff(2 * down) <= 2, "{across} cells by {down}");
    }
}

#[test]
fn points_that_have_no_place_are_not_drawn() {
    let nan = f64::NAN;
    let inf = f64::INFINITY;
    for range in [
        [1.0, 10.0],
        [10.0, 1.0],
        [nan, nan],
        [0.0, 0.0],
        [-inf, inf],
    ] {
        let mut figure = Figure::new("", Axis::linear("", range), Axis::log("", range));
        for form in [
            Form::Line(Dash::Solid),
            Form::Dots,
            Form::Band,
            Form::Bars,
            Form::Arrow(Dash::Solid),
        ] {
            figure.draw(
                "",
                Ink::Text,
                form,
                [
                    [nan, 2.0],
                    [0.5, nan],
                    [1.0, 0.0],
                    [inf, 2.0],
                    [1.0, -1.0],
                    [1e300, 1e300],
                ],
            );
        }
        assert_eq!(places(&painted(&figure, 40, 12), is_braille), [[0; 2]; 0]);
    }
}

#[test]
fn exports_hold_the_run_and_keep_text_as_text() {
    let settings = Settings::builtin("bowl", "steps=64 chains=50").unwrap();
    let snapshot = run::tests::viewed(
        settings,
        View {
            comparison: true,
            map: true,
            ..View::default()
        },
    );
    for &pane in Pane::ALL {
        let sheet = Sheet::new(
            &[pane],
            &Scene::of(&snapshot),
            Some("<script>&\x1b[2J"),
            Theme::Light,
        );
        let svg = String::from_utf8(sheet.bytes(FileKind::Svg).unwrap()).unwrap();
        let document = resvg::usvg::roxmltree::Document::parse(&svg).unwrap();
        assert!(
            document
                .descendants()
                .any(|node| node.is_text() && node.text() == Some("<script>&?[2J"))
        );
        assert!(
            svg.contains("seed 1") && !svg.contains("NaN") && !svg.contains("inf "),
            "{pane}"
        );
    }
    let sheet = Sheet::new(&Pane::OPENING, &Scene::of(&snapshot), None, Theme::Dark);
    let picture =
        resvg::tiny_skia::Pixmap::decode_png(&sheet.bytes(FileKind::Png).unwrap()).unwrap();
    let count = |ink| {
        let hex = Theme::Dark.hex(ink);
        let is_inked =
            |pixel: &&[u8]| format!("#{:02x}{:02x}{:02x}", pixel[0], pixel[1], pixel[2]) == hex;
        picture
            .data()
            .chunks_exact(4)
            .step_by(7)
            .filter(is_inked)
            .count()
    };
    assert_eq!(picture.width(), 2880);
    assert!(count(Ink::Paper) > 1000 * 500, "most of it is paper");
    assert!(
        [Ink::Measured, Ink::Theory, Ink::Strong]
            .into_iter()
            .all(|ink| count(ink) > 300)
    );
    let csv = String::from_utf8(sheet.bytes(FileKind::Csv).unwrap()).unwrap();
    assert!(csv.contains(&format!(",n,64,RMSE,{},", snapshot.now().errors.size())));
}
