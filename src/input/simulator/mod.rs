//! A user's simulator: a function of a point and a seed that returns one noisy observation.
//!
//! [`Simulator`] is the interface that the rest of monro calls. Behind it stands an [`Oracle`],
//! which does the simulating. The oracles in this module speak to other processes: worker
//! processes that monro starts ([`start_simulator`]), or the program that started monro
//! ([`caller_simulator`]). `problem::user` turns a simulator into a problem for the recursion.

mod caller;
mod child;
mod function;
mod oracle;
mod program;
mod protocol;
mod workers;

pub(crate) use caller::caller_simulator;
pub(crate) use child::end_all_children;
pub(crate) use function::PythonFunction;
pub(crate) use oracle::{
    AnswerKind, CallCounts, DEFAULT_SEED_BITS, Oracle, Replies, SampleRequest, Simulator,
    format_point,
};
pub(crate) use program::{Launch, SimulatorProgram};
pub(crate) use workers::start_simulator;
