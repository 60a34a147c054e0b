use super::*;

struct Closure<F>(Vec<[f64; 2]>, F);

impl<F: Fn(&[f64], &mut Random) -> Sample + Send + Sync + 'static> Problem for Closure<F> {
    fn bounds(&self) -> Vec<[f64; 2]> {
        self.0.clone()
    }

    fn sample(&self, theta: &[f64], random: &mut Random) -> Sample {
        self.1(theta, random)
    }
}

fn run(sample: fn(&[f64], &mut Random) -> Sample) -> Result<Outcome, crate::Error> {
    Run::new(Closure(vec![[-4.0, 4.0]; 2], sample)).set("steps", 2048)?.set("delta", 1e-4)?.finish()
}

#[test]
fn every_kind_of_sample_finds_the_solution() {
    fn gradient(x: &[f64], random: &mut Random) -> Vec<f64> {
        vec![x[0] - 1.0 + random.normal(), 2.0 * (x[1] + 2.0) + random.uniform() - 0.5]
    }
    fn cost(x: &[f64], random: &mut Random) -> f64 {
        0.5 * (x[0] - 1.0 + random.normal()).powi(2) + (x[1] + 1.0 + random.exponential()).powi(2)
    }
    let outcomes = [
        run(|x, random| Sample::Cost(cost(x, random))),
        run(|x, random| Sample::Gradient(gradient(x, random))),
        run(|x, random| Sample::CostAndGradient(cost(x, random), gradient(x, random))),
        run(|x, random| Sample::Residuals(gradient(x, random).into_iter().rev().collect())),
    ];
    for outcome in outcomes.map(Result::unwrap) {
        let region = outcome.region.unwrap();
        assert!(region.contains(&[1.0, -2.0]) && !region.contains(&[1.3, -2.0]) && !region.contains(&[1.0]));
        assert!(outcome.value.is_none_or(|[low, high]| low < 1.5 && 1.5 < high), "{:?}", outcome.value);
    }
}

#[test]
fn a_faulty_sample_or_setting_is_an_error() {
    let message = |outcome: Result<Outcome, crate::Error>| outcome.unwrap_err().to_string();
    assert!(message(run(|x, _| Sample::Cost(x[0].ln()))).contains("is not finite"));
    assert!(message(run(|_, _| Sample::Gradient(vec![0.0]))).contains("wrong length"));
    let empty = || Run::new(Closure(Vec::new(), |x: &[f64], _: &mut Random| Sample::Cost(x[0])));
    assert!(message(empty().finish()).contains("from 1 to 20 coordinates"));
    assert!(message(empty().set("gama", 1).and_then(Run::finish)).contains("`gamma`"));
}
