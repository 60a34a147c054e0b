#[cfg(unix)]
mod emulator;
mod frames;
#[cfg(unix)]
mod pixels;

use crossterm::event::{
    KeyCode, KeyEvent, KeyEventKind, KeyModifiers, MouseButton, MouseEvent, MouseEventKind,
};
use proptest::prelude::*;
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::Color;

use super::dialog::{Dialog, Purpose};
use super::*;
use crate::approximation::{Averaging, Estimator, GainRule};
use crate::figure::{Look, Marker, Pane, Theme};
use crate::run;
use crate::settings::{Key, RegionMethod, Setting, Settings, SettingsInput};

use crate::lesson::{LESSONS, Lesson};
use crate::measure::Row;
use crate::problem::CATALOGUE;
use crate::report::Snapshot;
use crate::testing::seeded;
use crate::text::Named;

/// The app with its lab, and no terminal.
struct Rig {
    app: App,
    lab: Lab,
    area: Rect,
    /// When the next key comes. Keys are a second apart, unless a test says otherwise.
    clock: Instant,
    waits_for_comparison: bool,
}

impl Rig {
    fn of(app: App) -> Self {
        let mut rig = Self::unsettled(app);
        rig.settle();
        rig
    }

    fn unsettled(app: App) -> Self {
        Self {
            app,
            lab: Lab::start(),
            area: Rect::new(0, 0, 80, 24),
            clock: Instant::now(),
            waits_for_comparison: false,
        }
    }

    fn new(name: &str, settings: &str, n: u64) -> Self {
        Self::of(
            App::new(Settings::builtin(name, settings).unwrap(), Look::default())
                .paused_at(Some(n)),
        )
    }

    /// Waits for the picture that the app wants.
    fn settle(&mut self) {
        loop {
            let request = self.app.request();
            let is_shown = |snapshot: &std::sync::Arc<Snapshot>| {
                snapshot.view == request.view
                    && snapshot.now().n <= request.n
                    && request
                        .view
                        .sweeps()
                        .all(|sweep| snapshot.map(sweep).is_some_and(|map| map.done() == 1.0))
            };
            let keeps_pace =
                |settings: &std::sync::Arc<Settings>| {
                    let theirs =
                        self.app.compared.shown.iter().find(|earlier| {
                            std::sync::Arc::ptr_eq(&earlier.run.settings, settings)
                        });
                    theirs.is_some_and(|theirs| {
                        request.by_work || theirs.run.is_last || theirs.run.now().n == request.n
                    })
                };
            let is_compared = !self.waits_for_comparison || request.earlier.iter().all(keeps_pace);
            if self.app.has_arrived() && self.app.current().is_some_and(is_shown) && is_compared {
                return;
            }
            self.lab.ask(request);
            self.app.receive(
                self.lab
                    .answers
                    .recv_timeout(Duration::from_mins(2))
                    .unwrap(),
            );
            assert_eq!(self.app.failure, None);
        }
    }

    fn press(&mut self, code: KeyCode) -> Flow {
        self.press_after(Duration::from_secs(1), code)
    }

    fn press_after(&mut self, gap: Duration, code: KeyCode) -> Flow {
        self.clock += gap;
        self.app.handle(&Event::Key(code.into()), self.clock)
    }

    /// Types the keys, with a newline for Enter.
    fn keys(&mut self, keys: &str) {
        keys.chars().for_each(|c| {
            _ = self.press(if c == '\n' {
                KeyCode::Enter
            } else {
                KeyCode::Char(c)
            });
        });
        self.settle();
    }

    /// Draws a frame, as the screen does between events.
    fn draw(&mut self) {
        let drawn = view::draw(&self.app, self.area, &mut Buffer::empty(self.area));
        self.app.was_drawn(drawn.geometry);
    }

    fn mouse(&mut self, kind: MouseEventKind, column: u16, row: u16) {
        self.draw();
        self.app.handle(
            &Event::Mouse(MouseEvent {
                kind,
                column,
                row,
                modifiers: KeyModifiers::NONE,
            }),
            self.clock,
        );
    }

    fn buffer(&self) -> Buffer {
        let mut buffer = Buffer::empty(self.area);
        view::draw(&self.app, self.area, &mut buffer);
        buffer
    }

    fn text(&self) -> String {
        let rows = self
            .buffer()
            .content
            .chunks(self.area.width.max(1) as usize)
            .map(|row| row.iter().map(|cell| cell.symbol()).collect())
            .collect::<Vec<String>>();
        rows.join("\n")
    }

    /// Calls `check` on the opening screen, each pane and each dialog.
    fn in_every_view(&mut self, check: impl Fn(&mut Self)) {
        for keys in [
            "",
            "1",
            "2v",
            "3",
            "4v",
            "5w",
            "6",
            "6v",
            "7",
            "8",
            "9",
            "9v",
            "0",
            "3v",
            "xx1",
            "?",
            "p",
            "s",
            "l",
            "e",
            "S",
            "\nnonsense\n",
        ] {
            self.keys(keys);
            check(self);
            [KeyCode::Esc; 2]
                .into_iter()
                .for_each(|code| _ = self.press(code));
        }
    }
}

#[test]
fn every_view_renders_at_every_size() {
    let check = |rig: &mut Rig| {
        let widths = (0..=44)
            .step_by(2)
            .chain([1, 39, 41, 63, 64, 79, 80, 96, 250]);
        for (width, height) in
            widths.flat_map(|width| (0..=24).chain([70]).map(move |height| (width, height)))
        {
            rig.area = Rect::new(0, 0, width, height);
            let shown = rig.text();
            if width >= 40 && height >= 12 {
                // The first row holds the header or a dialog's frame, and the last the hints or
                // that frame.
                let is_drawn =
                    |row: Option<&str>| row.is_some_and(|row| row.contains(['m', 'q', '╮', '╯']));
                assert!(
                    is_drawn(shown.lines().next()) && is_drawn(shown.lines().last()),
                    "{shown}"
                );
                assert!(!shown.contains("monro needs"), "{shown}");
                rig.draw();
                let geometry = &rig.app.geometry;
                assert!(
                    geometry
                        .controls
                        .iter()
                        .any(|&(key, _)| key == rig.app.selected),
                    "{shown}"
                );
                for (k, &(_, pane)) in geometry.panes.iter().enumerate() {
                    assert!(
                        pane.height >= 5 && rig.area.intersection(pane) == pane,
                        "{shown}"
                    );
                    assert!(
                        geometry.panes[..k]
                            .iter()
                            .all(|(_, other)| !other.intersects(pane)),
                        "{shown}"
                    );
                }
            } else if width >= 20 && height >= 4 {
                assert!(shown.contains(&format!("{width}×{height}")), "{shown}");
            }
        }
        rig.area = Rect::new(0, 0, 80, 24);
    };
    Rig::new("bowl", "chains=50", 16).in_every_view(check);
    Rig::new("queue", "chains=20 estimator=central", 8).in_every_view(check);
    check(&mut Rig::of(App::teaching(
        Lesson::open("steps").unwrap(),
        Look::default(),
    )));
}

#[test]
fn a_small_terminal_says_what_it_needs_and_still_quits() {
    let mut rig = Rig::new("bowl", "chains=50", 4);
    rig.keys("e");
    rig.area = Rect::new(0, 0, 30, 8);
    rig.draw();
    assert!(rig.text().contains("30×8") && rig.text().contains("40×12"));
    assert_eq!(rig.press(KeyCode::Char('q')), Flow::Quit);
}

#[test]
fn ascii_uses_no_other_characters_and_no_colour_none() {
    for name in ["bowl", "walk", "binomial"] {
        let mut rig = Rig::new(name, "chains=10", 4);
        rig.app.look = Look {
            theme: Theme::Light,
            marker: Marker::Ascii,
            no_colour: true,
        };
        rig.in_every_view(|rig| {
            assert!(
                rig.text().is_ascii()
                    && !rig
                        .text()
                        .replace("? help", "")
                        .replace("? F1", "")
                        .replace("replications?", "")
                        .contains('?'),
                "{}",
                rig.text()
            );
            assert!(
                rig.buffer()
                    .content
                    .iter()
                    .all(|cell| (cell.fg, cell.bg) == (Color::Reset, Color::Reset))
            );
        });
    }
}

#[test]
fn every_lesson_page_fits_the_smallest_usual_terminal() {
    for (name, _) in LESSONS {
        let mut rig = Rig::unsettled(App::teaching(Lesson::open(name).unwrap(), Look::default()));
        for page in Lesson::open(name).unwrap().pages {
            rig.draw();
            let layout = &rig.app.geometry;
            let shown = rig.text().split_whitespace().collect::<Vec<_>>().join(" ");
            assert!(
                shown.contains(&page.say) && shown.contains(&page.ask.unwrap_or_default()),
                "{shown}"
            );
            assert!(
                layout.panes.len() == page.panes.len() && layout.panes[0].1.height >= 16,
                "{name}"
            );
            rig.press(KeyCode::PageDown);
        }
    }
}

#[test]
fn keys_adjust_undo_and_leave_a_ghost() {
    let mut rig = Rig::new("bowl", "chains=100", 64);
    rig.keys("A");
    assert!(rig.text().contains("a 2.00") && rig.text().contains("before: a = 1.5"));
    rig.keys("gMDuu\n0.7\nmmm");
    let settings = &rig.app.settings;
    assert_eq!(
        (
            settings.recursion.a,
            settings.recursion.gamma,
            settings.m,
            settings.delta
        ),
        (2.0, 0.95, 3, 0.7)
    );
    assert!(rig.text().contains("m must be at least 3"));
    rig.keys("ko");
    assert!(rig.app.settings.recursion.a == 1.3 && rig.text().contains("kept: a = 2"));
}

#[test]
fn releases_are_ignored_and_alt_gr_types() {
    let mut rig = Rig::new("bowl", "chains=50", 4);
    let mut send = |c, modifiers, kind| {
        rig.app.handle(
            &Event::Key(KeyEvent::new_with_kind(KeyCode::Char(c), modifiers, kind)),
            Instant::now(),
        )
    };
    assert_eq!(
        send('q', KeyModifiers::NONE, KeyEventKind::Release),
        Flow::Continue
    );
    assert_eq!(
        send('z', KeyModifiers::CONTROL, KeyEventKind::Press),
        Flow::Suspend
    );
    send('+', KeyModifiers::SHIFT, KeyEventKind::Press);
    send(
        '?',
        KeyModifiers::CONTROL | KeyModifiers::ALT,
        KeyEventKind::Press,
    );
    assert!(rig.app.playback.speed == 2.0 && matches!(rig.app.dialog, Some(Dialog::Help(_))));
}

#[test]
fn the_mouse_adjusts_enlarges_and_goes_to_a_place_on_the_map() {
    let mut rig = Rig::new("bowl", "chains=50", 16);
    let click = MouseEventKind::Down(MouseButton::Left);
    rig.mouse(MouseEventKind::ScrollDown, 20, 20);
    rig.mouse(click, 60, 5);
    assert_eq!(
        (rig.app.settings.recursion.gamma, rig.app.enlarged),
        (0.95, Some(Pane::Rmse))
    );
    rig.keys("8");
    rig.mouse(click, 20, 12);
    rig.settle();
    assert_eq!(rig.buffer()[(20, 12)].symbol(), "●", "{}", rig.text());
}

#[test]
fn a_file_is_never_replaced_unasked_and_a_failed_write_is_a_message() {
    let mut rig = Rig::new("job", "chains=50", 40);
    let folder = tempfile::tempdir().unwrap();
    let [picture, saved] = ["a.svg", "a.toml"].map(|name| folder.path().join(name));
    std::fs::write(&picture, "mine").unwrap();
    rig.keys(&format!("e{}\nn", picture.display()));
    assert_eq!(std::fs::read_to_string(&picture).unwrap(), "mine");
    rig.keys(&format!("\nyAS{}\n", saved.display()));
    assert!(
        std::fs::read_to_string(&picture)
            .unwrap()
            .starts_with("<svg")
    );
    let input = SettingsInput::read(&saved).unwrap();
    assert!(
        input.at == Some(40)
            && input
                .check()
                .unwrap()
                .differences(&rig.app.settings)
                .is_empty()
    );
    rig.keys(&format!(
        "e{}\n",
        folder.path().join("none/b.png").display()
    ));
    assert!(rig.text().contains("cannot write"));
}

#[test]
fn every_combination_works_or_is_refused_with_a_remedy() {
    let mut rig = Rig::new("bowl", "", 40);
    let mut worked = 0;
    for entry in CATALOGUE {
        let base = Settings::builtin(entry.name, "chains=5 steps=12").unwrap();
        let choices = [
            (Key::Estimator, Estimator::NAMES),
            (Key::GainRule, GainRule::NAMES),
            (Key::Averaging, Averaging::NAMES),
            (Key::Region, RegionMethod::NAMES),
        ];
        let mut combinations = vec![vec![Setting::GainBurnIn(4)]];
        for (key, names) in choices {
            combinations = combinations
                .iter()
                .flat_map(|so_far| {
                    names
                        .iter()
                        .map(move |name| [so_far.clone(), vec![key.parse(name).unwrap()]].concat())
                })
                .collect();
        }
        for combination in combinations {
            match base.with(combination) {
                Err(refusal) => assert!(refusal.to_string().contains("Use "), "{refusal}"),
                Ok(settings) => {
                    rig.app.adopt(settings).unwrap();
                    rig.app.pause_at(12);
                    rig.settle();
                    assert!(
                        rig.app.current().is_some_and(
                            |end| end.failure.is_none() && end.now().errors.diverged == 0
                        ) && !rig.text().contains("NaN")
                    );
                    worked += 1;
                }
            }
        }
    }
    assert!(worked > 1000);
}

fn event() -> impl Strategy<Value = Event> {
    let others = [
        KeyCode::Up,
        KeyCode::Down,
        KeyCode::Left,
        KeyCode::Right,
        KeyCode::Enter,
        KeyCode::Esc,
        KeyCode::PageDown,
        KeyCode::Backspace,
    ];
    let kinds = vec![
        MouseEventKind::Down(MouseButton::Left),
        MouseEventKind::ScrollUp,
        MouseEventKind::ScrollDown,
    ];
    prop_oneof![
        6 => prop::char::range(' ', '~').prop_map(|c| Event::Key(KeyCode::Char(c).into())),
        5 => prop::sample::select(others.to_vec()).prop_map(|code| Event::Key(code.into())),
        1 => (0..130_u16, 0..50_u16).prop_map(|(width, height)| Event::Resize(width, height)),
        1 => (prop::sample::select(kinds), 0..130_u16, 0..50_u16)
            .prop_map(|(kind, column, row)| Event::Mouse(MouseEvent { kind, column, row, modifiers: KeyModifiers::NONE })),
    ]
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn after_any_events_the_screen_holds_the_numbers_of_a_run(events in prop::collection::vec(event(), 150)) {
        let mut rig = Rig::new("bowl", "chains=200", 20);
        for event in events {
            if let Event::Resize(width, height) = event {
                rig.area = Rect::new(0, 0, width, height);
            }
            rig.app.handle(&event, Instant::now());
            // No file is to be written.
            rig.app.dialog.take_if(|dialog| match dialog {
                Dialog::Prompt(prompt) => !matches!(prompt.purpose, Purpose::Value { .. }),
                _ => false,
            });
            rig.lab.ask(rig.app.request());
            rig.lab.answers.try_iter().for_each(|answer| rig.app.receive(answer));
            rig.app.tick(Duration::from_millis(20));
            rig.draw();
        }
        rig.app.enlarged = None;
        rig.app.course = None;
        rig.app.wants_best = false;
        rig.app.pause_at(rig.app.present().min(24));
        rig.settle();
        let shown = rig.app.current().unwrap();
        let settings = rig.app.settings.with([Setting::Steps(shown.now().n)]).unwrap();
        let run = run::tests::finish(settings);
        let numbers = |run: &Snapshot| -> Vec<String> {
            let of = |row: &Row| format!("{:?}", (row.work, &row.errors, row.quality, row.gain_estimate));
            run.rows.iter().map(of).collect()
        };
        prop_assert_eq!(numbers(shown), numbers(&run));
    }
}

/// Runs itself on a pseudo-terminal, where it takes the screen and then panics on another thread.
#[cfg(unix)]
#[test]
fn a_panic_on_any_thread_gives_the_terminal_back() {
    if std::env::var_os("MONRO_TEST_PANIC").is_some() {
        guard_the_process();
        let _screen = guard::Screen::enter().unwrap();
        let _ = std::thread::spawn(|| panic!("on purpose")).join();
        unreachable!("the hook ends the process");
    }
    let pty = portable_pty::native_pty_system()
        .openpty(portable_pty::PtySize::default())
        .unwrap();
    let mut command = portable_pty::CommandBuilder::new(std::env::current_exe().unwrap());
    command.args(["a_panic_on_any_thread", "--nocapture"]);
    command.env("MONRO_TEST_PANIC", "1");
    let mut child = pty.slave.spawn_command(command).unwrap();
    let mut output = Vec::new();
    drop(pty.slave);
    let _ = std::io::Read::read_to_end(&mut pty.master.try_clone_reader().unwrap(), &mut output);
    let mut terminal = vt100::Parser::default();
    terminal.process(&output);
    let screen = terminal.screen();
    assert!(child.wait().unwrap().exit_code() == 1 && screen.contents().contains("on purpose"));
    assert!(
        !screen.alternate_screen()
            && !screen.hide_cursor()
            && screen.mouse_protocol_mode() == vt100::MouseProtocolMode::None
    );
}

#[test]
fn a_key_applies_the_remedy_on_offer_and_undo_takes_it_back() {
    let mut rig = Rig::new("bowl", "a=0.2 start=3,3 chains=200", 1024);
    assert!(
        rig.text().contains("Try a = 2.1") && rig.text().contains("h try it"),
        "{}",
        rig.text()
    );
    rig.keys("h");
    assert_eq!(rig.app.settings.recursion.a, 2.1);
    assert!(rig.app.current().unwrap().findings.is_empty() && !rig.text().contains("h try it"));
    rig.keys("h");
    assert!(rig.text().contains("no remedy"));
    rig.keys("u");
    assert_eq!(rig.app.settings.recursion.a, 0.2);
}

#[test]
fn under_averaging_a_key_turns_one_setting() {
    let mut rig = Rig::new("queue", "averaging=polyak chains=10", 4);
    let before = rig.app.settings.recursion.clone();
    rig.keys("G");
    let after = &rig.app.settings.recursion;
    assert_eq!(
        (after.a, after.offset, after.gamma),
        (before.a, before.offset, 0.8)
    );
}
