//! The screen's response, from a key going into a pseudo-terminal to the words coming out.

pub mod pixels;
mod pty;

use std::time::Duration;

use pty::Pty;

pub fn measure() {
    let first = crate::least(5, || Pty::start("").until(&["Coverage  0."]));
    println!("first picture: {first:.0} ms");
    let mut lab = Pty::start("bowl --at 4096");
    lab.until(&["n 4,096"]);
    println!(
        "a, first effect: {}",
        lab.alternate([("A", &["aλ = 1.44"]), ("a", &["aλ = 1.08"])])
    );
    println!(
        "a, redrawn at n = 4096: {}",
        lab.alternate([
            ("A", &["aλ = 1.44", "n 4,096", "before: a = 1.5"]),
            ("a", &["aλ = 1.08", "n 4,096", "before: a = 2"])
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

    whole_histories();
}

fn whole_histories() {
    for region in ["replications", "plug-in", "batch-means", "random-scaling"] {
        let mut lab = Pty::start(&format!("bowl --region {region} --at 65536"));
        lab.until(&["finished"]);
        let delta = lab.alternate([("D", &["region  90%"]), ("d", &["region  95%"])]);
        let m = lab.alternate([("M", &["before: m = 5"]), ("m", &["before: m = 6"])]);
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
