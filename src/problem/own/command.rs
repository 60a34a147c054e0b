//! A simulator in another process. `docs/own-problems.md` gives the protocol.

use std::fmt::Write;
use std::sync::Arc;
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender, unbounded};

use super::Coordinate;
use super::child::Child;
use crate::approximation::{
    Description, Effort, Estimator, Gate, Goal, Method, Preset, Problem, Sampler, Trial,
};
use crate::error::Result;
use crate::random::Lanes;
use crate::text::{Named, excerpt, named, one_of};

named! {
    /// What a simulator's first line says that each answer holds.
    Answers { Values = "values", Gradients = "gradients", Both = "values gradients", Residuals = "residuals", }
}

pub(crate) struct Simulator {
    description: Description,
    command: String,
    timeout: Duration,
    answers: Answers,
    /// Children that no thread is using. There are never more of them than threads.
    idle: (Sender<Child>, Receiver<Child>),
}

/// Starts the command and reads its first line.
fn start(command: &str, timeout: Duration, gate: &Gate) -> Result<(Child, Answers)> {
    let child = Child::spawn(command, timeout)?;
    let line = child.receive(gate)?;
    match Answers::from_name(line.trim_start_matches('\u{feff}')) {
        Some(answers) => Ok((child, answers)),
        None => {
            let known = one_of(Answers::NAMES.iter().map(|name| format!("`{name}`")));
            Err(child.failure(&format!("printed `{}` first, where {known} belongs", excerpt(&line))))
        }
    }
}

impl Simulator {
    pub(crate) fn new(command: &str, coordinates: &[Coordinate], seconds: f64) -> Result<Self> {
        super::describe(coordinates, Goal::Minimise, &[])?;
        let timeout = Duration::from_secs_f64(seconds);
        let (child, answers) = start(command, timeout, &Gate::default())?;
        let mut description = match answers {
            Answers::Values => super::describe(coordinates, Goal::Minimise, &[])?,
            Answers::Gradients | Answers::Both => {
                super::describe(coordinates, Goal::Minimise, &[Estimator::Ipa])?
            }
            Answers::Residuals => super::describe(coordinates, Goal::Root, &[Estimator::Plain])?,
        };
        if answers == Answers::Gradients {
            description.estimators.truncate(1);
        }
        let idle = unbounded();
        let _ = idle.0.send(child);
        Ok(Self { description, command: command.into(), timeout, answers, idle })
    }

    /// The batch's mean of each number in an answer.
    fn ask(&self, theta: &[Lanes], effort: Effort, trial: &mut Trial) -> Result<Vec<Lanes>> {
        let width = match self.answers {
            Answers::Values => 1,
            Answers::Both => 1 + theta.len(),
            Answers::Gradients | Answers::Residuals => theta.len(),
        };
        let child = match self.idle.1.try_recv() {
            Ok(child) => child,
            Err(_) => start(&self.command, self.timeout, effort.gate)?.0,
        };
        // A chain that has diverged has no point to ask about.
        let alive = |lane: usize| theta.iter().all(|x| x[lane].is_finite());
        let lanes: Vec<usize> = (0..trial.live).filter(|&lane| alive(lane)).collect();
        let mut means = vec![Lanes::from_fn(|lane| if alive(lane) { 0.0 } else { f64::NAN }); width];
        for _ in 0..effort.batch {
            let (seeds, mut request) = (trial.streams.bits(), format!("{}\n", lanes.len()));
            for &lane in &lanes {
                // 53 bits, which a language with only doubles still reads exactly.
                let _ = write!(request, "{}", seeds[lane] >> 11);
                theta.iter().for_each(|x| _ = write!(request, " {:?}", x[lane]));
                request.push('\n');
            }
            child.send(request)?;
            for &lane in &lanes {
                let line = child.receive(effort.gate)?;
                let numbers: Option<Vec<f64>> = line
                    .split_whitespace()
                    .map(|word| word.parse().ok().filter(|x: &f64| x.is_finite()))
                    .collect();
                let Some(numbers) = numbers.filter(|numbers| numbers.len() == width) else {
                    let (line, place) =
                        (excerpt(&line), super::place(&self.description, &Lanes::point(theta, lane)));
                    let wanted = if width == 1 {
                        "one finite number belongs".into()
                    } else {
                        format!("{width} finite numbers belong")
                    };
                    return Err(child.failure(&format!("printed `{line}` for {place}, where {wanted}")));
                };
                means.iter_mut().zip(numbers).for_each(|(mean, x)| mean[lane] += x / effort.batch as f64);
            }
            if let Err(abandoned) = effort.gate.pass() {
                let _ = self.idle.0.send(child);
                return Err(abandoned);
            }
        }
        trial.spend(effort.batch);
        let _ = self.idle.0.send(child);
        Ok(means)
    }
}

impl Problem for Simulator {
    fn description(&self) -> &Description {
        &self.description
    }

    fn preset(&self, method: Method) -> Preset {
        super::preset(&self.description, method, 60, 1024)
    }

    fn sampler(self: Arc<Self>, _: Method) -> Box<dyn Sampler> {
        Box::new(self)
    }
}

impl Sampler for Arc<Simulator> {
    fn cost(&mut self, theta: &[Lanes], effort: Effort, trial: &mut Trial) -> Result<Lanes> {
        Ok(self.ask(theta, effort, trial)?[0])
    }

    fn gradient(
        &mut self,
        theta: &[Lanes],
        effort: Effort,
        trial: &mut Trial,
        psi: &mut [Lanes],
    ) -> Result<()> {
        let means = self.ask(theta, effort, trial)?;
        psi.copy_from_slice(&means[means.len() - theta.len()..]);
        Ok(())
    }
}
