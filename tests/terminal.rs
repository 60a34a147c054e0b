//! The binary on a real pseudo-terminal.

#![cfg(unix)]

use std::io::{Read, Write};
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use portable_pty::{Child, CommandBuilder, MasterPty, PtySize, native_pty_system};
use rustix::process::{Pid, Signal, kill_process};

const MONRO: &str = env!("CARGO_BIN_EXE_monro");

struct Pty {
    child: Box<dyn Child + Send + Sync>,
    master: Box<dyn MasterPty + Send>,
    keys: Box<dyn Write + Send>,
    screen: Arc<Mutex<vt100::Parser>>,
    /// The terminal's modes before the program ran.
    modes: String,
}

/// Waits for something that should come at once. The limit only keeps a failure from hanging.
#[track_caller]
fn eventually(mut holds: impl FnMut() -> bool, context: impl Fn() -> String) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < Duration::from_mins(1), "{}", context());
        std::thread::sleep(Duration::from_millis(10));
    }
}

fn launch(
    arguments: &[&str],
) -> (
    Box<dyn Child + Send + Sync>,
    Box<dyn MasterPty + Send>,
    String,
) {
    let pty = native_pty_system()
        .openpty(PtySize {
            rows: 24,
            cols: 80,
            ..PtySize::default()
        })
        .unwrap();
    let mut command = CommandBuilder::new(MONRO);
    let modes = format!("{:?}", pty.master.get_termios());
    command.args(arguments);
    command.env_remove("COLORFGBG");
    (pty.slave.spawn_command(command).unwrap(), pty.master, modes)
}

impl Pty {
    fn start(arguments: &[&str]) -> Self {
        let (child, master, modes) = launch(arguments);
        let screen = Arc::new(Mutex::new(vt100::Parser::default()));
        let mut reader = master.try_clone_reader().unwrap();
        let shared = Arc::clone(&screen);
        std::thread::spawn(move || {
            let mut bytes = [0; 4096];
            while let Ok(count @ 1..) = reader.read(&mut bytes) {
                shared.lock().unwrap().process(&bytes[..count]);
            }
        });
        Self {
            child,
            keys: master.take_writer().unwrap(),
            master,
            screen,
            modes,
        }
    }

    fn text(&self) -> String {
        self.screen.lock().unwrap().screen().contents()
    }

    #[track_caller]
    fn shows(&self, words: &str) {
        eventually(
            || self.text().contains(words),
            || format!("no `{words}` in\n{}", self.text()),
        );
    }

    fn press(&mut self, keys: &str) {
        self.keys.write_all(keys.as_bytes()).unwrap();
    }

    fn signal(&self, signal: Signal) {
        kill_process(
            Pid::from_raw(self.child.process_id().unwrap().cast_signed()).unwrap(),
            signal,
        )
        .unwrap();
    }

    #[track_caller]
    fn is_restored(&self) {
        let is_plain = || {
            let parser = self.screen.lock().unwrap();
            let screen = parser.screen();
            !screen.alternate_screen()
                && !screen.hide_cursor()
                && screen.mouse_protocol_mode() == vt100::MouseProtocolMode::None
        };
        eventually(
            || is_plain() && format!("{:?}", self.master.get_termios()) == self.modes,
            || self.text(),
        );
    }
}

impl Drop for Pty {
    fn drop(&mut self) {
        let _ = self.child.kill();
    }
}

#[test]
fn the_four_keys_change_the_screen_and_quitting_restores_the_terminal() {
    let mut lab = Pty::start(&["--at", "256"]);
    lab.shows("The error falls like");
    for (keys, words) in [
        ("A", "before: a = 1.5"),
        ("g", "could fall faster"),
        ("M", "[m 6] chains"),
        ("D", "Confidence region  90%"),
    ] {
        lab.press(keys);
        lab.shows(words);
    }
    let arguments = "bowl --a 2 --gamma 0.95 --m 6 --delta 0.1 --offset 4 --seed 1 --at 256";
    let run = std::process::Command::new(MONRO)
        .args(["run", "--format", "json"])
        .args(arguments.split(' '))
        .output()
        .unwrap();
    let run: serde_json::Value = serde_json::from_slice(&run.stdout).unwrap();
    let last = run["checkpoints"].as_array().unwrap().last().unwrap();
    lab.shows(&format!("(RMSE)  {:.3}", last["rmse"].as_f64().unwrap()));
    lab.shows(&format!(
        "Coverage  {:.3}",
        last["coverage"].as_f64().unwrap()
    ));
    lab.press("q");
    assert!(lab.child.wait().unwrap().success());
    lab.is_restored();
    lab.shows(&format!("monro {arguments}"));
}

#[test]
fn ctrl_c_and_signals_restore_the_terminal() {
    for signal in [
        None,
        Some(Signal::TERM),
        Some(Signal::INT),
        Some(Signal::HUP),
    ] {
        let mut lab = Pty::start(&["queue"]);
        lab.shows("playing");
        match signal {
            Some(signal) => lab.signal(signal),
            None => lab.press("\x03"),
        }
        assert_eq!(lab.child.wait().unwrap().success(), signal.is_none());
        lab.is_restored();
    }
}

#[test]
fn ctrl_z_suspends_and_the_screen_comes_back() {
    let mut lab = Pty::start(&["--at", "8"]);
    lab.shows("Trajectories");
    lab.press("\x1a");
    lab.is_restored();
    // The terminal is restored just before the process stops, so one signal could come too early.
    let is_back = || {
        lab.signal(Signal::CONT);
        lab.text().contains("Trajectories")
    };
    eventually(is_back, String::new);
    lab.press("A");
    lab.shows("a 2.00");
}

#[test]
fn closing_the_terminal_ends_the_process() {
    let (mut child, master, _) = launch(&["--at", "8"]);
    master
        .try_clone_reader()
        .unwrap()
        .read_exact(&mut [0; 200])
        .unwrap();
    drop(master);
    eventually(|| child.try_wait().unwrap().is_some(), String::new);
}

#[test]
fn a_clicker_moves_through_a_lesson() {
    let lesson = concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/tests/format-1/lesson-cliff.toml"
    );
    let mut lab = Pty::start(&["lesson", lesson, "--step", "2"]);
    lab.shows("Predict:");
    lab.press("\x1b[6~");
    lab.shows("the rate itself has broken");
    lab.press("\x1b[5~");
    lab.shows("Predict:");
}

/// A simulator whose residual is x itself. While the file `slow` exists in the script's folder,
/// each call takes 30 ms and adds a line to `calls`. While the file `hold` exists, a new process
/// does not start answering.
const SLOW_SIMULATOR: &str = r#"cd "$(dirname "$0")"
while [ -e hold ]; do sleep 0.05; done
echo residuals
while read seed x; do
  [ -z "$x" ] && continue
  if [ -e slow ]; then sleep 0.03; echo "$x" >> calls; fi
  echo "$x"
done"#;

/// Opens the lab on [`SLOW_SIMULATOR`] in `folder`, while the simulator is still fast.
fn lab_on_slow_simulator(folder: &Path) -> Pty {
    let script = folder.join("simulator.sh");
    std::fs::write(&script, SLOW_SIMULATOR).unwrap();
    let command = format!("sh '{}'", script.display());
    let settings = "--bounds x=-1:1 --a 0.5 --chains 10 --workers 1".split(' ');
    let arguments: Vec<&str> = ["--command", &command]
        .into_iter()
        .chain(settings)
        .collect();
    let lab = Pty::start(&arguments);
    lab.shows("a 0.500");
    lab.shows("Trajectories");
    lab
}

/// Waits for three more iterations' worth of calls to the simulator in `folder`.
#[track_caller]
fn makes_more_calls(lab: &Pty, folder: &Path) {
    let calls =
        || std::fs::read_to_string(folder.join("calls")).map_or(0, |log| log.lines().count());
    let wanted = calls() + 30;
    eventually(|| calls() >= wanted, || lab.text());
}

#[test]
fn a_slow_simulator_is_still_called_after_the_gain_changes() {
    let folder = tempfile::tempdir().unwrap();
    let mut lab = lab_on_slow_simulator(folder.path());
    std::fs::write(folder.path().join("slow"), "").unwrap();
    makes_more_calls(&lab, folder.path());
    lab.press("A");
    lab.shows("before: a = 0.5");
    makes_more_calls(&lab, folder.path());
}

#[test]
fn keys_work_while_a_simulator_restarts_and_both_changes_are_kept() {
    let folder = tempfile::tempdir().unwrap();
    let mut lab = lab_on_slow_simulator(folder.path());
    let hold = folder.path().join("hold");
    std::fs::write(&hold, "").unwrap();
    // On the settings page, `workers` is the twelfth row from the end. The right arrow raises it.
    let [end, up, right] = ["\x1b[F", "\x1b[A", "\x1b[C"];
    lab.press(&format!("s{end}{}{right}s", up.repeat(11)));
    lab.press("D");
    lab.shows("δ 0.1");
    std::fs::remove_file(hold).unwrap();
    lab.press("s");
    lab.press(end);
    lab.shows("workers         2");
    lab.press("s");
    lab.press("q");
    lab.shows("--workers 2");
    lab.shows("--delta 0.1");
}

#[test]
fn a_watched_solve_shows_its_interval_and_prints_the_same_answer_as_an_unwatched_one() {
    let solve = [
        "solve",
        "--minimise",
        "(x - normal(3, 1))^2",
        "--bounds",
        "x=0:10",
        "--calls",
        "500",
    ];
    let unwatched = std::process::Command::new(MONRO)
        .args(solve)
        .output()
        .unwrap();
    let unwatched = String::from_utf8(unwatched.stdout).unwrap();
    let mut watched = Pty::start(&[&solve[..], &["--watch"]].concat());
    for words in [
        "Not yet confirmed",
        "finished",
        "With 95% confidence: x = ",
        "Interval for x",
    ] {
        watched.shows(words);
    }
    watched.press("q");
    assert!(watched.child.wait().unwrap().success());
    watched.is_restored();
    watched.shows(
        unwatched
            .lines()
            .find(|line| line.starts_with("x "))
            .unwrap(),
    );
}
