//! Evaluating a graph for a block of chains.

use std::sync::Arc;

use super::graph::{Binary, Draw, Graph, Id, Node, Unary};
use super::laws;
use crate::random::{Lanes, Streams, vectorised};
use crate::text::{exact, rounded};

/// The operations behind some outputs, with room for their values.
#[derive(Clone, Debug)]
pub(crate) struct Program {
    graph: Arc<Graph>,
    operations: Vec<Id>,
    outputs: Vec<Id>,
    /// What must be finite: the outputs, and before them an objective that may leave its domain.
    checked: Vec<Id>,
    values: Vec<Lanes>,
}

/// Why a value is not a number.
pub(crate) struct Fault {
    pub(crate) cause: String,
    /// A function was called outside its domain. Otherwise something overflowed.
    pub(crate) is_undefined: bool,
    /// A spread was negative, which is a mistake in the formula and no edge of its domain.
    pub(crate) is_mistake: bool,
}

/// Gives each listed operation a loop of its own, so that it vectorises.
macro_rules! specialised {
    ($operation:ident in $($variant:path)|+ => $body:expr) => {
        match $operation {
            $($variant => { let $operation = $variant; $body })+
            _ => $body,
        }
    };
}

/// As arguments the three are known not to overlap, so the loop vectorises with no copy.
#[inline(always)]
fn each(out: &mut Lanes, x: &Lanes, y: &Lanes, operation: impl Fn(f64, f64) -> f64) {
    out.set(
        #[inline(always)]
        |i| operation(x[i], y[i]),
    );
}

impl Program {
    /// Computes the expressions themselves.
    pub(crate) fn values(graph: &Graph) -> Self {
        Self::new(graph.clone(), graph.outputs.clone(), graph.outputs.clone())
    }

    /// Computes the gradient of the first expression.
    pub(crate) fn gradient(graph: &Graph) -> Self {
        let may_fail = |node: &Node| {
            matches!(
                node,
                Node::Unary(
                    Unary::Log
                        | Unary::Sqrt
                        | Unary::Asin
                        | Unary::Acos
                        | Unary::LogGamma
                        | Unary::Spread,
                    _
                ) | Node::Binomial(..)
            ) || matches!(
                node,
                Node::Binary(
                    Binary::Divide | Binary::Power | Binary::Poisson | Binary::Gamma,
                    ..
                )
            )
        };
        let mut checked = if graph.nodes.iter().any(may_fail) {
            vec![graph.outputs[0]]
        } else {
            Vec::new()
        };
        let mut graph = graph.clone();
        let outputs = graph.gradient(graph.outputs[0]);
        checked.extend(&outputs);
        Self::new(graph, outputs, checked)
    }

    /// Computes the first expression, and then its gradient.
    pub(crate) fn value_and_gradient(graph: &Graph) -> Self {
        let mut graph = graph.clone();
        let value = graph.outputs[0];
        let outputs = [vec![value], graph.gradient(value)].concat();
        Self::new(graph, outputs.clone(), outputs)
    }

    fn new(graph: Graph, outputs: Vec<Id>, checked: Vec<Id>) -> Self {
        let needed = graph.needed_by(&checked);
        let operations = (0..needed.len())
            .filter(|&id| needed[id] && graph.value(id).is_none())
            .collect();
        let values = (0..needed.len())
            .map(|id| Lanes::all(graph.value(id).unwrap_or(0.0)))
            .collect();
        Self {
            graph: Arc::new(graph),
            operations,
            outputs,
            checked,
            values,
        }
    }

    /// The numbers that it keeps for each chain.
    pub(crate) fn size(&self) -> usize {
        self.values.len() + self.operations.len() / 16
    }

    /// Evaluates once, with fresh draws. False if some lane has a [`Self::fault`].
    pub(crate) fn run(&mut self, theta: &[Lanes], streams: &mut Streams) -> bool {
        use Binary::{Add, AtMost, Chain, Divide, Less, Max, Min, Multiply, Subtract};

        vectorised!({
            for &id in &self.operations {
                let (values, rest) = self.values.split_at_mut(id);
                let out = &mut rest[0];
                match self.graph.nodes[id] {
                    Node::Constant(bits) => *out = Lanes::all(f64::from_bits(bits)),
                    Node::Coordinate(j) => *out = theta[j],
                    Node::Draw(Draw::Uniform) => *out = streams.uniform(),
                    Node::Draw(Draw::Exponential) => {
                        streams.exponentials(std::array::from_mut(out));
                    }
                    Node::Draw(Draw::Normal) => streams.normals(std::array::from_mut(out)),
                    Node::Draw(Draw::Student(bits)) => *out = streams.student(f64::from_bits(bits)),
                    Node::Unary(operation, x) => {
                        specialised!(operation in Unary::Negate | Unary::Abs | Unary::Sqrt
                            => each(out, &values[x], &values[x], #[inline(always)] |x, _| operation.apply(x)));
                    }
                    Node::Binary(operation, x, y) => {
                        specialised!(operation in Add | Subtract | Multiply | Divide | Chain | Min | Max | Less | AtMost
                            => each(out, &values[x], &values[y], #[inline(always)] |x, y| operation.apply(x, y)));
                    }
                    Node::Binomial(seed, trials, chance) => {
                        *out = Lanes::from_fn(|i| {
                            laws::binomial(values[seed][i], values[trials][i], values[chance][i])
                        });
                    }
                    Node::If(condition, x, y) => {
                        let condition = &values[condition];
                        let x = &values[x];
                        let y = &values[y];
                        // Adding 0 · condition keeps a condition that is not a number in sight.
                        *out = Lanes::from_fn(|i| {
                            0.0 * condition[i] + if condition[i] == 0.0 { y[i] } else { x[i] }
                        });
                    }
                }
            }
            let mut faults = 0;
            for &id in &self.checked {
                faults |= self.values[id].mask(|x| !x.is_finite());
            }
            faults == 0
        })
    }

    /// Output `k` of the last run.
    #[inline(always)]
    pub(crate) fn output(&self, k: usize) -> &Lanes {
        &self.values[self.outputs[k]]
    }

    /// Follows a result that is not finite back to the operation that made it so.
    pub(crate) fn fault(&self, lane: usize) -> Option<Fault> {
        let value = |id: Id| self.values[id][lane];
        let mut id = self
            .checked
            .iter()
            .copied()
            .find(|&id| !value(id).is_finite())?;
        let is_slope = !self.graph.outputs.contains(&id);
        loop {
            let operands = match self.graph.nodes[id] {
                Node::If(condition, x, y) => {
                    vec![condition, if value(condition) == 0.0 { y } else { x }]
                }
                node => node.operands(),
            };
            let Some(earlier) = operands
                .into_iter()
                .find(|&operand| !value(operand).is_finite())
            else {
                break;
            };
            id = earlier;
        }
        let shown = |id| exact(rounded(value(id), 6));
        let (what, is_undefined) = match self.graph.nodes[id] {
            Node::Unary(operation @ (Unary::Log | Unary::Sqrt | Unary::Asin | Unary::Acos), x) => (
                format!(
                    "{}({}) is undefined",
                    format!("{operation:?}").to_lowercase(),
                    shown(x)
                ),
                true,
            ),
            Node::Unary(Unary::LogGamma | Unary::Digamma, x) => {
                (format!("lgamma({}) is undefined", shown(x)), true)
            }
            Node::Unary(Unary::Spread, x) => (
                format!("a standard deviation or scale of {} is negative", shown(x)),
                true,
            ),
            Node::Binary(Binary::Poisson, _, mean) => {
                (format!("poisson({}) is undefined", shown(mean)), true)
            }
            Node::Binary(Binary::Gamma, _, shape) => (
                format!("a gamma of shape {} is undefined", shown(shape)),
                true,
            ),
            Node::Binomial(_, trials, chance) => (
                format!(
                    "binomial({}, {}) is undefined",
                    shown(trials),
                    shown(chance)
                ),
                true,
            ),
            Node::Binary(Binary::Divide, _, y) if value(y) == 0.0 => {
                ("division by zero".into(), true)
            }
            Node::Binary(Binary::Power, x, y) if value(id).is_nan() || value(x) == 0.0 => {
                (format!("({})^{} is undefined", shown(x), shown(y)), true)
            }
            _ => ("a number overflows".into(), false),
        };
        let part = if is_slope {
            " in the formula's derivative"
        } else {
            ""
        };
        Some(Fault {
            cause: format!("{what}{part} (column {})", self.graph.columns[id] + 1),
            is_undefined,
            is_mistake: matches!(self.graph.nodes[id], Node::Unary(Unary::Spread, _)),
        })
    }
}
