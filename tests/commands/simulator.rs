//! Simulators in other processes.

use super::*;

/// Runs monro on a shell script whose residual is x itself. After answering `good` points, the
/// script runs the shell command `then`.
fn run(folder: &Path, good: u32, then: &str) -> Output {
    let answer = format!(
        "k=$((k+1)); if [ $k -gt {good} ]; then echo 'last words' >&2; {then}; fi; echo $x"
    );
    let script = format!(
        "echo $$ >> pids; echo residuals; k=0; while read seed x; do [ -z \"$x\" ] || {{ \
             {answer}; }}; done"
    );
    std::fs::write(folder.join("child.sh"), script).unwrap();
    in_folder(
        folder,
        "run --command 'exec sh child.sh' --bounds x=-1:1 --a 0.5 --chains 10 --steps 200 \
             --timeout 2 --threads 1 --format csv",
    )
}

#[test]
fn a_faulty_child_gives_an_error_keeps_the_results_and_is_not_left_running() {
    let faults = [
        ("exit 3", "status"),
        ("sleep 1000", "stalled"),
        ("x=junk", "printed `junk`"),
        ("yes | tr -d '\\n'", "line"),
    ];
    for (fault, words) in faults {
        let folder = tempfile::tempdir().unwrap();
        let output = run(folder.path(), 2500, fault);
        assert_fails(&output, 1, words);
        assert_fails(&output, 1, "last words");
        assert!(String::from_utf8_lossy(&output.stdout).lines().count() > 20);
        for pid in std::fs::read_to_string(folder.path().join("pids"))
            .unwrap()
            .lines()
        {
            assert!(
                rustix::process::test_kill_process(
                    rustix::process::Pid::from_raw(pid.parse().unwrap()).unwrap()
                )
                .is_err()
            );
        }
    }
}

#[test]
fn a_sound_child_runs_to_the_end() {
    let folder = tempfile::tempdir().unwrap();
    assert!(
        text(run(folder.path(), 1_000_000, ":"))
            .lines()
            .last()
            .unwrap()
            .starts_with("200,200")
    );
}

/// A simulator whose residual is x minus the last digit of the seed. It writes the seeds to `log`,
/// but only once its input has ended.
const LOGGING: &str = r#"echo residuals
while read seed x; do
  [ -z "$x" ] && continue
  seeds="$seeds $seed"
  if [ $((seed % 97)) = 0 ]; then echo nan; else awk "BEGIN { print $x - $seed % 10 }"; fi
done
sleep 0.1; echo $seeds >> log"#;

fn logged(line: &str) -> (Value, Vec<u64>) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("child.sh"), LOGGING).unwrap();
    let line = format!("{line} --command 'exec sh child.sh' --format json");
    let report = serde_json::from_str(&text(in_folder(folder.path(), &line))).unwrap();
    let log = std::fs::read_to_string(folder.path().join("log")).unwrap();
    (
        report,
        log.split_whitespace()
            .map(|seed| seed.parse().unwrap())
            .collect(),
    )
}

#[test]
fn solve_counts_every_call_whatever_the_workers() {
    let solve = |workers| {
        logged(&format!(
            "solve --bounds x=0:inf --start 1 --calls 400 --delta 1e-4 --workers {workers}"
        ))
    };
    let (report, seeds) = solve(1);
    assert_eq!(report["calls"], seeds.len());
    assert_eq!(
        report["failed_calls"],
        seeds.iter().filter(|&seed| seed % 97 == 0).count()
    );
    assert!(seeds.len() <= 400 && seeds.iter().all(|seed| seed >> 31 == 0));
    let end = |side: usize| report["intervals"][0][side].as_f64().unwrap();
    assert!(end(0) < 4.5 && 4.5 < end(1));
    assert_eq!(solve(3).0, report);
}

#[test]
fn run_draws_failed_calls_again_and_counts_them() {
    let (report, seeds) = logged("run --bounds x=0:9 --a 1 --chains 10 --steps 20");
    assert_eq!(report["calls"], seeds.len());
    assert!(
        report["failed_calls"].as_u64() > Some(0)
            && report["findings"].to_string().contains("failed-calls")
    );
    assert!(seeds.iter().all(|seed| seed >> 31 == 0));
}

#[test]
fn solve_and_the_pilot_keep_to_the_seed_bits() {
    for command in ["solve --calls 300", "run --chains 10 --steps 2"] {
        let (_, seeds) = logged(&format!("{command} --bounds x=0:9 --seed-bits 16"));
        assert_eq!(seeds.iter().max().unwrap().ilog2(), 15);
    }
}

#[test]
fn a_file_saved_without_seed_bits_keeps_its_seeds() {
    let file = tempfile::Builder::new().suffix(".toml").tempfile().unwrap();
    let saved = "format = 1\nbounds = ['x=0:9']\na = 1\ngain-rule = 'fixed'\nprojection = \
        'box'\ntimeout = 10\nchains = 10\nsteps = 2\n";
    std::fs::write(&file, saved).unwrap();
    let (report, seeds) = logged(&format!("run {}", file.path().display()));
    assert!(report["settings"]["seed-bits"] == 53 && seeds.iter().any(|seed| seed >> 52 == 1));
}

#[test]
fn a_simulator_can_be_maximised() {
    let script = r#"echo values; while read s x; do [ -z "$x" ] || awk "BEGIN { print $s % 2 - ($x - 2)^2 }"; done"#;
    let report = json(&format!(
        "solve --command '{script}' --maximise --bounds x=-5:9 --calls 300"
    ));
    assert!((report["estimate"][0].as_f64().unwrap() - 2.0).abs() < 0.05);
}

#[test]
fn an_interrupt_prints_the_answer_so_far() {
    for effort in ["solve --calls 1e9", "run --a 1 --chains 10 --steps 1e9"] {
        // The simulator itself interrupts its parent, part of the way through.
        let script = r#"echo residuals; k=0; while read s x; do [ -z "$x" ] && continue; k=$((k+1)); [ $k = 9000 ] && kill -INT $PPID; echo $x; done"#;
        let line =
            format!("{effort} --command '{script}' --bounds x=-1:2 --workers 1 --format json");
        let output = command(&line).output().unwrap();
        assert_fails(&output, 130, "interrupted");
        let report: Value = serde_json::from_slice(&output.stdout).unwrap();
        assert!(report["estimate"][0].as_f64().unwrap().abs() < 0.01);
    }
}

/// The simulator sends SIGHUP to monro, its parent, at the first point that it is asked about.
#[test]
fn a_hang_up_ends_a_run_unless_it_is_ignored() {
    let simulator = "echo residuals; read count; kill -HUP $PPID; \
        while read seed x; do [ -z \"$x\" ] || echo $x; done";
    let run = |before: &str| {
        let line =
            "exec \"$0\" run --command \"$1\" --bounds x=-1:1 --a 0.5 --chains 10 --steps 64";
        Command::new("sh")
            .args([
                "-c",
                &format!("{before}; {line}"),
                env!("CARGO_BIN_EXE_monro"),
                simulator,
            ])
            .output()
            .unwrap()
    };
    assert!(text(run("trap '' HUP")).contains("interval"));
    // These tests may be under nohup themselves, which no shell can undo.
    let is_ignored = Command::new("sh")
        .args(["-c", "kill -HUP $$"])
        .status()
        .unwrap()
        .success();
    assert_eq!(run(":").status.success(), is_ignored);
}

#[test]
fn a_goal_with_no_formula_is_the_simulators_and_must_suit_it() {
    let folder = tempfile::tempdir().unwrap();
    let cases = [
        (
            "solve --command 'echo residuals; cat' --maximise",
            2,
            "no maximum",
        ),
        (
            "run --root --command 'echo values; cat'",
            2,
            "needs residuals",
        ),
        ("run --maximise", 2, "needs a formula"),
        ("run --maximise x --command true", 2, "second problem"),
        ("run --maximise x --root x", 2, "two goals"),
        ("solve --function a:b --command true", 2, "two problems"),
        (
            "run --command 'echo error no licence'",
            1,
            "failed: no licence.",
        ),
    ];
    for (line, status, words) in cases {
        let output = in_folder(folder.path(), &format!("{line} --bounds x=0:1"));
        assert_fails(&output, status, words);
    }
}

#[test]
fn a_signal_during_the_pilot_is_not_blamed_on_the_simulator() {
    use std::os::unix::process::ExitStatusExt;

    let folder = tempfile::tempdir().unwrap();
    let line =
        "run --command 'echo values; read count; kill -TERM $PPID; cat >/dev/null' --bounds x=0:1";
    let output = in_folder(folder.path(), line);
    assert_eq!(String::from_utf8_lossy(&output.stderr), "");
    assert_eq!(output.status.signal(), Some(15));
}
