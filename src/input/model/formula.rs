//! The grammar of model formulas.

use crate::error::Result;
use crate::input::scanner::Scanner;
use crate::text::{Named, excerpt, named, one_of};

/// More terms than this cannot fit within the limit on coefficients.
const MOST_TERMS: usize = 64;

named! {
    /// A function of a column.
    Transform {
        Factor = "factor",
        Log = "log",
        Log2 = "log2",
        Log10 = "log10",
        Sqrt = "sqrt",
    }
}

/// A column, by its place in [`Formula::columns`], perhaps transformed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Variable {
    pub(super) column: usize,
    pub(super) transform: Option<Transform>,
}

/// A product of variables.
pub(super) type Term = Vec<Variable>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Response {
    /// One trial a row.
    Binary(Variable),
    OutOf {
        successes: usize,
        trials: usize,
    },
    Counts {
        successes: usize,
        failures: usize,
    },
}

#[derive(Clone, Debug)]
pub(crate) struct Formula {
    /// The columns that it names.
    pub(crate) columns: Vec<String>,
    pub(super) response: Response,
    pub(super) intercept: bool,
    /// Main effects first, then interactions.
    pub(super) terms: Vec<Term>,
}

pub(super) fn same(a: &[Variable], b: &[Variable]) -> bool {
    a.len() == b.len() && a.iter().all(|variable| b.contains(variable))
}

impl Formula {
    pub(crate) fn parse(text: &str) -> Result<Self> {
        let mut parser = Parser {
            scanner: Scanner::new(text)?,
            columns: Vec::new(),
            intercept: true,
        };
        let response = parser.response()?;
        parser.scanner.expect("~")?;
        let mut terms = parser.sum()?;
        if parser.scanner.peek().is_some() {
            return Err(parser
                .scanner
                .unexpected("`+`, `-`, `*` or `:` (a name with spaces goes in back quotes)"));
        }
        terms.sort_by_key(Vec::len);
        Ok(Self {
            columns: parser.columns,
            response,
            intercept: parser.intercept,
            terms,
        })
    }
}

struct Parser {
    scanner: Scanner,
    columns: Vec<String>,
    intercept: bool,
}

impl Parser {
    fn response(&mut self) -> Result<Response> {
        let start = self.scanner.position();
        if self.scanner.eat("cbind") && self.scanner.eat("(") {
            let successes = self.column()?;
            self.scanner.expect(",")?;
            let second = self.column()?;
            let minus = self.scanner.position();
            let response = if !self.scanner.eat("-") {
                Response::Counts {
                    successes,
                    failures: second,
                }
            } else if self.column()? == successes {
                Response::OutOf {
                    successes,
                    trials: second,
                }
            } else {
                return Err(self
                    .scanner
                    .error(minus, "write cbind(successes, trials - successes)"));
            };
            return self.scanner.expect(")").map(|()| response);
        }
        self.scanner.rewind(start);
        let variable = self.variable()?;
        Ok(if variable.transform.is_none() && self.scanner.eat("/") {
            Response::OutOf {
                successes: variable.column,
                trials: self.column()?,
            }
        } else {
            Response::Binary(variable)
        })
    }

    fn sum(&mut self) -> Result<Vec<Term>> {
        let mut terms = Vec::new();
        let mut adding = !self.scanner.eat("-");
        loop {
            if self.scanner.eat("1") {
                self.intercept = adding;
            } else if self.scanner.eat("0") {
                self.intercept = !adding;
            } else if adding {
                let more = self.crossing()?;
                self.extend(&mut terms, more)?;
            } else {
                let unwanted = self.crossing()?;
                terms.retain(|term| !unwanted.iter().any(|other| same(term, other)));
            }
            adding = self.scanner.eat("+");
            if !adding && !self.scanner.eat("-") {
                return Ok(terms);
            }
        }
    }

    /// `a*b` is `a + b + a:b`.
    fn crossing(&mut self) -> Result<Vec<Term>> {
        let mut terms = self.interaction()?;
        while self.scanner.eat("*") {
            let right = self.interaction()?;
            let products = self.products(&terms, &right)?;
            self.extend(&mut terms, [right, products].concat())?;
        }
        Ok(terms)
    }

    fn interaction(&mut self) -> Result<Vec<Term>> {
        let mut terms = self.atom()?;
        while self.scanner.eat(":") {
            let right = self.atom()?;
            terms = self.products(&terms, &right)?;
        }
        Ok(terms)
    }

    fn products(&mut self, left: &[Term], right: &[Term]) -> Result<Vec<Term>> {
        let product = |a: &Term, b: &Term| {
            a.iter()
                .chain(b.iter().filter(|v| !a.contains(v)))
                .copied()
                .collect()
        };
        let mut terms = Vec::new();
        self.extend(
            &mut terms,
            left.iter()
                .flat_map(|a| right.iter().map(|b| product(a, b)))
                .collect(),
        )?;
        Ok(terms)
    }

    fn extend(&mut self, terms: &mut Vec<Term>, more: Vec<Term>) -> Result<()> {
        for term in more {
            if !terms.iter().any(|known| same(known, &term)) {
                terms.push(term);
            }
            if terms.len() > MOST_TERMS {
                let here = self.scanner.position();
                return Err(self.scanner.error(
                    here,
                    format!("more than {MOST_TERMS} terms. Use a smaller model."),
                ));
            }
        }
        Ok(())
    }

    fn atom(&mut self) -> Result<Vec<Term>> {
        if !self.scanner.eat("(") {
            return Ok(vec![vec![self.variable()?]]);
        }
        self.scanner.descend()?;
        let terms = self.sum()?;
        self.scanner.ascend();
        self.scanner.expect(")").map(|()| terms)
    }

    fn variable(&mut self) -> Result<Variable> {
        let start = self.scanner.position();
        let name = self.name()?;
        if !self.scanner.eat("(") {
            self.scanner.rewind(start);
            return Ok(Variable {
                column: self.column()?,
                transform: None,
            });
        }
        let Some(transform) = Transform::from_name(name.trim_start_matches("as.")) else {
            let known = one_of(Transform::NAMES);
            return Err(self.scanner.error(
                start,
                format!(
                    "`{}` is not one of {known}. Add a column for it.",
                    excerpt(&name)
                ),
            ));
        };
        let column = self.column()?;
        self.scanner.expect(")").map(|()| Variable {
            column,
            transform: Some(transform),
        })
    }

    fn column(&mut self) -> Result<usize> {
        let name = self.name()?;
        Ok(self
            .columns
            .iter()
            .position(|known| *known == name)
            .unwrap_or_else(|| {
                self.columns.push(name);
                self.columns.len() - 1
            }))
    }

    fn name(&mut self) -> Result<String> {
        let name = if self.scanner.eat("`") {
            let name = self.scanner.take(|_, c| c != '`');
            self.scanner.expect("`")?;
            name.trim().to_owned()
        } else {
            self.scanner.take(|before, c| {
                c.is_alphabetic() || c == '_' || (before.is_some() && (c.is_numeric() || c == '.'))
            })
        };
        if name.is_empty() {
            Err(self.scanner.unexpected("the name of a column"))
        } else {
            Ok(name)
        }
    }
}
