//! Turns a user's equations the way the recursion needs: residuals that rise through the root.

use std::sync::Arc;

use nalgebra::DMatrix;

use crate::approximation::{
    Description, Difference, Effort, Gate, Goal, Gradient, Method, Preset, Problem, Recipe, Sampler, Trial,
};
use crate::error::Result;
use crate::matrix::eigenvalue_range;
use crate::random::{LANES, Lanes, Purpose, Streams};

/// The problem with its residuals multiplied by a matrix, which leaves the root where it is.
struct Oriented {
    inner: Arc<dyn Problem>,
    description: Description,
    turn: DMatrix<f64>,
}

/// Changes the sign of each equation that falls along its own coordinate. If the recursion would still be
/// pushed away, as when equations come in another order, multiplies by the inverse of the mean slope.
pub(crate) fn oriented(problem: Arc<dyn Problem>) -> Result<Arc<dyn Problem>> {
    if problem.description().goal != Goal::Root {
        return Ok(problem);
    }
    let slope = secant_slope(&problem)?;
    let signs = DMatrix::from_diagonal(&slope.diagonal().map(|x| if x < 0.0 { -1.0 } else { 1.0 }));
    let (turn, note) = match slope.clone().try_inverse() {
        Some(inverse) if eigenvalue_range(&(&signs * &slope))[0] <= 0.0 => (
            inverse,
            "As written the equations push away from their root, so they are combined by the inverse of their mean slope.",
        ),
        _ if signs.min() < 0.0 => {
            (signs, "A residual that falls as its coordinate rises has had its sign changed.")
        }
        _ => return Ok(problem),
    };
    let mut description = problem.description().clone();
    description.notes.push(note.into());
    Ok(Arc::new(Oriented { inner: problem, description, turn }))
}

/// The Jacobian over half the box, averaged over uniform points.
fn secant_slope(problem: &Arc<dyn Problem>) -> Result<DMatrix<f64>> {
    let (description, gate) = (problem.description(), Gate::default());
    let (d, bounds, recipe) =
        (description.dimension(), &description.bounds, Recipe { batch: 16.0, ..Recipe::default() });
    let mut gradient =
        Gradient::new(problem, Method { estimator: description.estimators[0], ..recipe.method }, true);
    let mut trial = Trial::new(Streams::new(0, Purpose::Pilot, 0), LANES);
    let mut theta = bounds.draw(&mut trial.streams);
    let (mut slope, mut difference) = (DMatrix::zeros(d, d), Difference::new(d));
    for j in 0..d {
        gradient.slope(
            &mut theta,
            (j, bounds.width(j) / 4.0),
            &recipe.step(1),
            &gate,
            &trial,
            &mut difference,
        )?;
        difference
            .column
            .iter()
            .enumerate()
            .for_each(|(i, rise)| slope[(i, j)] = rise.iter().sum::<f64>() / LANES as f64);
    }
    Ok(slope)
}

impl Problem for Oriented {
    fn description(&self) -> &Description {
        &self.description
    }

    fn preset(&self, method: Method) -> Preset {
        self.inner.preset(method)
    }

    fn sampler(self: Arc<Self>, method: Method) -> Box<dyn Sampler> {
        let residuals = vec![Lanes::ZERO; self.turn.nrows()];
        Box::new(Turned { inner: Arc::clone(&self.inner).sampler(method), problem: self, residuals })
    }
}

struct Turned {
    problem: Arc<Oriented>,
    inner: Box<dyn Sampler>,
    residuals: Vec<Lanes>,
}

impl Sampler for Turned {
    fn gradient(
        &mut self,
        theta: &[Lanes],
        effort: Effort,
        trial: &mut Trial,
        psi: &mut [Lanes],
    ) -> Result<()> {
        self.inner.gradient(theta, effort, trial, &mut self.residuals)?;
        for (psi, row) in psi.iter_mut().zip(self.problem.turn.row_iter()) {
            *psi = row
                .iter()
                .zip(&self.residuals)
                .fold(Lanes::ZERO, |sum, (&factor, &residual)| sum + factor * residual);
        }
        Ok(())
    }
}
