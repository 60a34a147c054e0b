//! The screen's response, from a key going into a pseudo-terminal to the words coming out.

use std::io::{Read, Write};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, unbounded};
use portable_pty::{Child, CommandBuilder, MasterPty, PtySize, native_pty_system};

use crate::{MONRO, megabytes};

struct Pty {
    child: Box<dyn Child + Send + Sync>,
    _master: Box<dyn MasterPty + Send>,
    keys: Box<dyn Write + Send>,
    output: Receiver<Vec<u8>>,
    screen: vt100::Parser,
    /// When the last key was pressed, or the program started.
    since: Instant,
}

impl Pty {
    fn start(arguments: &str) -> Self {
        let rows = 60;
        let cols = 200;
        let pty = native_pty_system()
            .openpty(PtySize {
                rows,
                cols,
                ..PtySize::default()
            })
            .expect("a pseudo-terminal");
        let mut reader = pty.master.try_clone_reader().expect("a reader");
        let (sender, output) = unbounded();
        std::thread::spawn(move || {
            let mut bytes = vec![0; 1 << 16];
            while matches!(reader.read(&mut bytes), Ok(count @ 1..) if sender.send(bytes[..count].to_vec()).is_ok())
            {
            }
        });
        let mut command = CommandBuilder::new(MONRO);
        let since = Instant::now();
        command.args(arguments.split_whitespace());
        let child = pty.slave.spawn_command(command).expect("monro runs");
        let keys = pty.master.take_writer().expect("a writer");
        let [rows, cols] = [rows, cols].map(|cells| cells.try_into().expect("not zero"));
        Self {
            child,
            _master: pty.master,
            keys,
            output,
            screen: vt100::Parser::new(rows, cols, 0),
            since,
        }
    }

    fn press(&mut self, keys: &str) -> &mut Self {
        self.since = Instant::now();
        self.keys.write_all(keys.as_bytes()).expect("monro listens");
        self
    }

    /// Milliseconds until the screen shows all of `words`.
    fn until(&mut self, words: &[&str]) -> f64 {
        self.wait(|text| words.iter().all(|words| text.contains(words)))
    }

    fn wait(&mut self, is_done: impl Fn(&str) -> bool) -> f64 {
        while !is_done(&self.screen.screen().contents()) {
            let first = self
                .output
                .recv_timeout(Duration::from_mins(1))
                .unwrap_or_else(|_| panic!("stuck at\n{}", self.screen.screen().contents()));
            std::iter::once(first)
                .chain(self.output.try_iter())
                .for_each(|bytes| self.screen.process(&bytes));
        }
        1e3 * self.since.elapsed().as_secs_f64()
    }

    /// The median and the worst time over twenty presses of two keys in turn.
    fn alternate(&mut self, keys: [(&str, &[&str]); 2]) -> String {
        let press = |(key, words): (&str, &[&str])| {
            std::thread::sleep(Duration::from_millis(60));
            self.press(key).until(words)
        };
        let mut times: Vec<f64> = keys.into_iter().cycle().take(20).map(press).collect();
        times.sort_by(f64::total_cmp);
        format!("{:.1} ms (worst {:.1})", times[10], times[19])
    }

    /// The processor time that the drawing thread, or all threads, have used: in milliseconds, on
    /// Linux.
    fn processor_time(&self, all: bool) -> f64 {
        let process = self.child.process_id().unwrap_or(0);
        let threads = std::fs::read_dir(format!("/proc/{process}/task"))
            .into_iter()
            .flatten()
            .flatten();
        let wanted = threads.filter(|thread| all || thread.file_name() == *process.to_string());
        wanted
            .filter_map(|thread| {
                std::fs::read_to_string(thread.path().join("schedstat"))
                    .ok()?
                    .split(' ')
                    .next()?
                    .parse::<f64>()
                    .ok()
            })
            .sum::<f64>()
            / 1e6
    }

    fn peak_megabytes(&self) -> f64 {
        self.child
            .process_id()
            .and_then(|process| megabytes(process, "VmHWM:"))
            .unwrap_or(f64::NAN)
    }
}

impl Drop for Pty {
    fn drop(&mut self) {
        let _ = self.child.kill();
    }
}

pub fn measure() {
    let first = crate::least(5, || Pty::start("").until(&["Coverage  0."]));
    println!("first picture: {first:.0} ms");
    let mut lab = Pty::start("--at 4096");
    lab.until(&["n 4,096"]);
    println!(
        "a, first effect: {}",
        lab.alternate([("A", &["aλ = 1.44"]), ("a", &["aλ = 1.08"])])
    );
    println!(
        "a, redrawn at n = 4096: {}",
        lab.alternate([
            ("A", &["aλ = 1.44", "n 4,096", "was a 1.5"]),
            ("a", &["aλ = 1.08", "n 4,096", "was a 2"])
        ])
    );
    let before = lab.processor_time(false);
    lab.alternate([("w", &["work 4,096"]), ("w", &["4,096   1,000"])]);
    println!(
        "a frame at 200x60: {:.2} ms",
        (lab.processor_time(false) - before) / 20.0
    );
    let before = lab.processor_time(true);
    std::thread::sleep(Duration::from_secs(5));
    println!(
        "paused: {:.2}% of a core",
        (lab.processor_time(true) - before) / 50.0
    );
    lab.press("8");
    // The coarse pass is the first ninth of the cells, so it is over once the share shown is past
    // 10%.
    let is_early = |text: &str| {
        (0..=10)
            .map(|share| format!(" {share}% done"))
            .any(|words| text.contains(&words))
            || text.contains(" 0.")
    };
    let header = |text: &str| text.lines().nth(1).unwrap_or_default().to_owned();
    println!(
        "regime map at n = 4096: coarse within {:.0} ms",
        lab.wait(|text| text.contains("RMSE at n") && !is_early(&header(text)))
    );
    println!(
        "δ on the control line while it fills: {}",
        lab.alternate([("D", &["δ 0.1 "]), ("d", &["δ 0.05"])])
    );
    drop(lab);

    for region in ["replications", "plug-in", "batch-means", "random-scaling"] {
        let mut lab = Pty::start(&format!("--region {region} --at 65536"));
        lab.until(&["finished"]);
        let delta = lab.alternate([("D", &["region  90%"]), ("d", &["region  95%"])]);
        let m = lab.alternate([("M", &["was m 5"]), ("m", &["was m 6"])]);
        println!(
            "{region}, whole history: δ {delta}, m {m}, {:.0} MB",
            lab.peak_megabytes()
        );
    }
    for (scene, arguments) in [
        (
            "an exploding queue",
            "queue --restart empty --horizon-growth 3 --at 4096",
        ),
        ("walk", "walk --at 512"),
    ] {
        let mut lab = Pty::start(arguments);
        lab.until(&["simulating"]);
        let delta = lab.alternate([("D", &["-- 90%"]), ("d", &["-- 95%"])]);
        println!("{scene}, while it simulates: δ {delta}");
    }
}
