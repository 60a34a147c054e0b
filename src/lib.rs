#![allow(dead_code, unused_imports)]
mod approximation;
mod error;
mod inference;
mod input;
mod lab;
mod matrix;
mod problem;
mod random;
mod search;
#[cfg(test)]
mod testing;
mod text;
mod theory;
