//! A simulator in another process. `docs/own-problems.md` gives the protocol.

use std::fmt::Write;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::child::Child;
use super::{Answers, BlackBox, Coordinate, Oracle, Question};
use crate::approximation::{Gate, Goal};
use crate::error::Result;
use crate::text::{Named, excerpt, one_of};

struct Children {
    command: String,
    timeout: Duration,
    /// Those that no thread is using. There are never more of them than threads.
    idle: Mutex<Vec<Child>>,
}

/// The problem that a command simulates, if it never stays silent for so many `seconds`.
pub(crate) fn simulator(
    command: &str,
    coordinates: &[Coordinate],
    seconds: f64,
) -> Result<BlackBox> {
    // Bad bounds are refused before anything is run.
    super::describe(coordinates, Goal::Minimise, &[])?;
    let children = Children {
        command: command.into(),
        timeout: Duration::from_secs_f64(seconds),
        idle: Mutex::default(),
    };
    let (child, answers) = children.start(&Gate::default())?;
    children.idle().push(child);
    BlackBox::new(coordinates, answers, Box::new(children), [60, 1024])
}

impl Children {
    fn idle(&self) -> MutexGuard<'_, Vec<Child>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Starts the command and reads its first line.
    fn start(&self, gate: &Gate) -> Result<(Child, Answers)> {
        let child = Child::spawn(&self.command, self.timeout)?;
        let line = child.receive(gate)?;
        if let Some(answers) = Answers::from_name(line.trim_start_matches('\u{feff}')) {
            Ok((child, answers))
        } else {
            let known = one_of(Answers::NAMES.iter().map(|name| format!("`{name}`")));
            Err(child.failure(&format!(
                "printed `{}` first, where {known} belongs",
                excerpt(&line)
            )))
        }
    }
}

impl Oracle for Children {
    fn ask(
        &self,
        &Question {
            description,
            points,
            seeds,
            width,
            gate,
        }: &Question,
    ) -> Result<Vec<f64>> {
        let waiting = self.idle().pop();
        let child = waiting.map_or_else(|| self.start(gate).map(|(child, _)| child), Ok)?;
        let mut request = format!("{}\n", points.len());
        for (point, seed) in points.iter().zip(seeds) {
            let _ = write!(request, "{seed}");
            for x in point {
                _ = write!(request, " {x:?}");
            }
            request.push('\n');
        }
        child.send(request)?;
        let mut answers = Vec::with_capacity(points.len() * width);
        for point in points {
            let line = child.receive(gate)?;
            let numbers: Option<Vec<f64>> = line
                .split_whitespace()
                .map(|word| word.parse().ok().filter(|x: &f64| x.is_finite()))
                .collect();
            let Some(numbers) = numbers.filter(|numbers| numbers.len() == width) else {
                let line = excerpt(&line);
                let place = super::place(description, point);
                let wanted = if width == 1 {
                    "one finite number belongs".into()
                } else {
                    format!("{width} finite numbers belong")
                };
                return Err(child.failure(&format!("printed `{line}` for {place}, where {wanted}")));
            };
            answers.extend(numbers);
        }
        self.idle().push(child);
        Ok(answers)
    }
}
