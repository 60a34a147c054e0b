//! The three single lines: the header, the controls and the hints.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::Stylize;
use ratatui::text::{Line, Span};

use super::put;
use crate::figure::{Ink, Pane};
use crate::settings::{Key, RegionMethod, Setting};
use crate::text::{digits, exact, grouped, rounded};
use crate::tui::action::Action;
use crate::tui::app::App;

/// Those of the spans that fit, the first ones first.
fn fitting(spans: impl IntoIterator<Item = Span<'static>>, width: usize) -> Line<'static> {
    spans.into_iter().fold(Line::default(), |line, span| {
        if line.width() + span.width() <= width {
            line + span
        } else {
            line
        }
    })
}

fn at_right(area: Rect, width: usize) -> Rect {
    Rect {
        x: area.right().saturating_sub(width as u16).max(area.x),
        width: (width as u16).min(area.width),
        ..area
    }
}

pub(super) fn header(app: &App, area: Rect, buffer: &mut Buffer) {
    let look = app.look;
    let settings = &app.settings;
    let now = app.snapshot.as_ref().map(|snapshot| snapshot.now());
    let status = if app.failure.is_some()
        || app
            .current()
            .is_some_and(|snapshot| snapshot.failure.is_some())
    {
        look.span("failed ", Ink::Bad)
    } else if app.is_finished() {
        look.span("finished ", Ink::Dim)
    } else if app.playback.is_waiting() {
        look.span("simulating… ", Ink::Theory)
    } else if app.playback.playing {
        look.span(&format!("playing {}× ", app.playback.speed), Ink::Second)
    } else {
        look.span("paused ", Ink::Theory)
    };
    let room = area.width as usize - status.width() - 2;
    let title = match &app.course {
        Some(course) => format!(
            "{}  {}/{}",
            course.lesson.title,
            course.page().step,
            course.lesson.steps()
        ),
        None => settings.source.title(),
    };
    let longest = room.saturating_sub(36).max(8);
    let title = if title.chars().count() > longest && app.course.is_none() {
        title.chars().take(longest).chain(['…']).collect()
    } else {
        title
    };
    let experiments = match settings.region {
        RegionMethod::Replications => {
            format!(
                "   {} experiments of {}",
                grouped(settings.experiments() as u64),
                settings.m
            )
        }
        _ => format!("   {} chains", grouped(settings.chains)),
    };
    let recursion = &settings.recursion;
    let is_plain = settings.source.is_default() && !settings.overrides.has(Key::Estimator);
    let method = [
        app.course
            .as_ref()
            .map(|_| format!("  {}", settings.source.name())),
        (!is_plain).then(|| recursion.estimation.estimator.to_string()),
        (recursion.estimation.estimator.is_difference() && recursion.estimation.crn)
            .then(|| "crn".into()),
        recursion
            .is_averaged()
            .then(|| recursion.averaging.to_string()),
    ];
    let method = method
        .into_iter()
        .flatten()
        .map(|word| format!(" {word}"))
        .collect::<String>();
    let mut parts = vec![
        (" monro".into(), Ink::Measured),
        (format!("  {title}"), Ink::Strong),
        (
            format!("   n {}", grouped(now.map_or(0, |now| now.n))),
            Ink::Text,
        ),
        (format!("   seed {}", settings.seed), Ink::Dim),
    ];
    // The rest go in before the seed, each only if there is room.
    let work = now
        .filter(|_| app.against_work)
        .map_or(String::new(), |now| {
            format!("   work {}", grouped(now.work as u64))
        });
    for (place, words, ink) in [
        (2, method, Ink::Text),
        (4, work, Ink::Text),
        (5, experiments, Ink::Dim),
    ] {
        let used: usize = parts
            .iter()
            .map(|(words, ink)| look.span(words, *ink).width())
            .sum();
        parts.insert(
            place,
            (
                if used + words.len() <= room {
                    words
                } else {
                    String::new()
                },
                ink,
            ),
        );
    }
    put(
        buffer,
        area,
        [fitting(
            parts.iter().map(|(words, ink)| look.span(words, *ink)),
            room,
        )],
    );
    put(buffer, at_right(area, status.width()), [status.into()]);
}

fn value_text(app: &App, key: Key) -> String {
    match app.settings.get(key) {
        Setting::A(_) if !app.settings.applies(Key::A) => "auto".into(),
        Setting::A(a) if rounded(a, 3) == a => digits(a, 3),
        Setting::Gamma(gamma) if format!("{gamma:.2}").parse() == Ok(gamma) => {
            format!("{gamma:.2}")
        }
        Setting::ProbeDecay(x) | Setting::HorizonGrowth(x) | Setting::Horizon(x) if x < 100.0 => {
            exact(rounded(x, 3))
        }
        setting => setting.text(),
    }
}

/// Each control that fits, with its text and its place. The selected one always does.
pub(super) fn controls(app: &App, area: Rect) -> Vec<(Key, Line<'static>, Rect)> {
    let look = app.look;
    let keys = app.controls();
    let line = |&key: &Key| {
        let name = if matches!(key, Key::GainRule | Key::Estimator) {
            String::new()
        } else {
            format!(" {}", key.declaration().symbol)
        };
        let name = look.span(&name, Ink::Text);
        let value = look.span(&format!(" {} ", value_text(app, key)), Ink::Strong);
        let picked = |span: Span<'static>| span.style(look.style(Ink::Measured)).bold().reversed();
        if key == app.selected {
            Line::from(vec![picked(name), picked(value)])
        } else {
            Line::from(vec![name, value])
        }
    };
    let lines: Vec<Line> = keys.iter().map(line).collect();
    let width = |lines: &[Line]| lines.iter().map(Line::width).sum::<usize>();
    let gap = ((area.width as usize).saturating_sub(width(&lines) + 1) / lines.len()).min(2) as u16;
    let selected = keys
        .iter()
        .position(|&key| key == app.selected)
        .unwrap_or(0);
    let first = (0..selected)
        .find(|&first| width(&lines[first..=selected]) < area.width as usize)
        .unwrap_or(selected);
    let mut x = area.x + 1;
    let place = |(key, line): (Key, Line<'static>)| {
        let place = Rect {
            x,
            width: line.width() as u16,
            ..area
        };
        x = place.right().saturating_add(gap);
        (place.right() <= area.right()).then_some((key, line, place))
    };
    keys.into_iter()
        .zip(lines)
        .skip(first)
        .map_while(place)
        .collect()
}

/// Returns whether the notice, if there is one, found room beside the controls.
pub(super) fn control_line(app: &App, area: Rect, buffer: &mut Buffer) -> bool {
    let controls = controls(app, area);
    let room = area.right() - controls.last().map_or(area.x, |(.., place)| place.right());
    for (_, line, place) in controls {
        put(buffer, place, [line]);
    }
    let notice = app
        .notice
        .as_ref()
        .map(|notice| app.look.span(&format!(" {} ", notice.words), notice.ink));
    notice
        .filter(|span| span.width() < room as usize)
        .map(|span| put(buffer, at_right(area, span.width()), [span.into()]))
        .is_some()
}

pub(super) fn hints(app: &App, area: Rect, buffer: &mut Buffer) {
    let hint = |action: Action, words: &str| (action.key_name(), words.to_owned());
    let pair = |key| {
        [false, true]
            .map(|up| Action::Adjust(key, up).key_name())
            .join("/")
    };
    let adjust = (
        [Key::A, Key::Gamma, Key::M, Key::Delta].map(pair).join(" "),
        "adjust".into(),
    );
    let pause = if app.is_finished() {
        hint(Action::Replay, "replay")
    } else {
        hint(
            Action::Pause,
            if app.playback.playing {
                "pause"
            } else {
                "play"
            },
        )
    };
    let other = app
        .enlarged
        .zip(app.snapshot.as_ref())
        .and_then(|(pane, snapshot)| pane.other_view(snapshot));
    let mut hints = match (app.enlarged, &app.course) {
        (Some(pane), _) => {
            let own = match pane {
                Pane::Update => Some((", .".into(), "step".into())),
                Pane::Region | Pane::Trajectories => {
                    Some(hint(Action::NextExperiment, "next experiment"))
                }
                Pane::Map => Some(("click".into(), "go there".into())),
                Pane::Rmse | Pane::Coverage => Some(hint(
                    Action::Work,
                    if app.against_work {
                        "against n"
                    } else {
                        "against work"
                    },
                )),
                _ => None,
            };
            let other = other.map(|other| {
                hint(
                    Action::OtherView,
                    if app.other_view { "first view" } else { other },
                )
            });
            [
                Some(hint(Action::Back, "back")),
                other,
                own,
                Some(pause),
                Some(hint(Action::Export, "export")),
                Some(adjust),
            ]
            .into_iter()
            .flatten()
            .collect()
        }
        (None, Some(course)) => {
            let onward = match course.lesson.pages.get(course.page + 1) {
                Some(page) => hint(
                    Action::Turn(true),
                    if page.is_answer { "reveal" } else { "next" },
                ),
                None => hint(Action::Lessons, "more lessons"),
            };
            vec![onward, hint(Action::Turn(false), "back"), adjust, pause]
        }
        (None, None) => {
            let menus = [
                hint(Action::Problems, "problem"),
                hint(Action::Settings, "settings"),
                hint(Action::Lessons, "lessons"),
            ];
            [adjust, pause, hint(Action::Best, "best gain")]
                .into_iter()
                .chain(menus)
                .collect()
        }
    };
    hints.extend([hint(Action::Help, "help"), hint(Action::Quit, "quit")]);
    let gap = if area.width >= 110 { "   " } else { "  " };
    let line = |hints: &[(String, String)]| -> Line<'static> {
        let spans = hints.iter().flat_map(|(key, words)| {
            [
                app.look.span(key, Ink::Text),
                app.look.span(&format!(" {words}{gap}"), Ink::Dim),
            ]
        });
        std::iter::once(Span::raw("  ")).chain(spans).collect()
    };
    // Help and quit stay to the last.
    while line(&hints).width() > area.width as usize + gap.len() && hints.len() > 2 {
        hints.remove(hints.len() - 3);
    }
    put(buffer, area, [line(&hints)]);
}
