//! The right of a formula: a design matrix with R's treatment contrasts and R's names.

use nalgebra::{DMatrix, DVector};

use super::column::{Levels, numbers};
use super::formula::{Formula, Term, Transform, Variable, same};
use super::response;
use crate::error::{Result, refuse};
use crate::input::table::{Content, Table, folded};
use crate::text::{excerpt, one_of, suggestion};

pub(crate) const MOST_COEFFICIENTS: usize = 60;

/// A table made ready for regression.
#[derive(Clone, Debug)]
pub(crate) struct Model {
    pub(crate) matrix: DMatrix<f64>,
    pub(crate) coefficients: Vec<Coefficient>,
    pub(crate) successes: Vec<f64>,
    pub(crate) trials: Vec<f64>,
    /// How the table was read: what was dropped, what counts as success, which levels are
    /// baselines.
    pub(crate) notes: Vec<String>,
}

/// A column of the design matrix.
#[derive(Clone, Debug, Default)]
pub(crate) struct Coefficient {
    /// Such as `factor(day)2`.
    pub(crate) name: String,
    /// Its term as written, and without transforms: `factor(day)` and `day`.
    term: [String; 2],
}

impl Model {
    pub(crate) fn new(formula: &Formula, table: &Table) -> Result<Self> {
        let mut notes = table.notes.clone();
        let [successes, trials] = response::counts(formula.response, table, &mut notes)?;
        let ones = DVector::from_element(trials.len(), 1.0);
        let mut builder = Builder {
            formula,
            table,
            notes,
            has_constant: formula.intercept,
        };
        let intercept = Coefficient {
            name: "(Intercept)".into(),
            term: ["(Intercept)".into(), "intercept".into()],
        };
        let mut columns = if formula.intercept {
            vec![(intercept, ones)]
        } else {
            Vec::new()
        };
        for term in &formula.terms {
            columns.extend(builder.columns(term)?);
            within_limit(columns.len(), "the model")?;
        }
        if columns.is_empty() {
            refuse!("the formula has no coefficient. Name a column after the ~.");
        }
        let (coefficients, columns): (Vec<_>, Vec<_>) = columns.into_iter().unzip();
        let tried: Vec<usize> = (0..trials.len()).filter(|&row| trials[row] > 0.0).collect();
        let keep = |counts: Vec<f64>| tried.iter().map(|&row| counts[row]).collect();
        let matrix = DMatrix::from_columns(&columns).select_rows(&tried);
        Ok(Self {
            matrix,
            coefficients,
            successes: keep(successes),
            trials: keep(trials),
            notes: builder.notes,
        })
    }

    /// The coefficient that `term` names: by its own name, or as the only one of a column or term.
    pub(crate) fn find(&self, term: &str) -> Result<usize> {
        let key = |name: &str| folded(&name.replace('`', "")).replace(' ', "");
        let rules: [&dyn Fn(&Coefficient) -> bool; 3] = [
            &|coefficient| coefficient.name == term,
            &|coefficient| key(&coefficient.name) == key(term),
            &|coefficient| coefficient.term.iter().any(|name| key(name) == key(term)),
        ];
        let all = 0..self.coefficients.len();
        let matches = rules.map(|rule| {
            all.clone()
                .filter(|&k| rule(&self.coefficients[k]))
                .collect::<Vec<_>>()
        });
        let listed = |places: &[usize]| {
            one_of(
                places
                    .iter()
                    .map(|&k| format!("`{}`", excerpt(&self.coefficients[k].name))),
            )
        };
        match matches
            .iter()
            .find(|places| !places.is_empty())
            .map(Vec::as_slice)
        {
            Some(&[place]) => Ok(place),
            Some(places) => refuse!(
                "`{}` has {} coefficients. Name one: {}.",
                excerpt(term),
                places.len(),
                listed(places)
            ),
            None => {
                let close = suggestion(
                    term,
                    self.coefficients
                        .iter()
                        .map(|coefficient| coefficient.name.as_str()),
                );
                refuse!(
                    "the model has no term `{}`.{close} Use {}.",
                    excerpt(term),
                    listed(&all.collect::<Vec<_>>())
                )
            }
        }
    }
}

fn within_limit(count: usize, owner: &str) -> Result<()> {
    if count > MOST_COEFFICIENTS {
        refuse!(
            "{owner} needs more than {MOST_COEFFICIENTS} coefficients. Merge levels or drop terms."
        );
    }
    Ok(())
}

type Named = (String, DVector<f64>);

struct Builder<'a> {
    formula: &'a Formula,
    table: &'a Table,
    notes: Vec<String>,
    /// The columns so far span the constant.
    has_constant: bool,
}

impl Builder<'_> {
    fn is_factor(&self, variable: Variable) -> bool {
        let is_text = self.table.columns[variable.column].content == Content::Text;
        variable
            .transform
            .map_or(is_text, |transform| transform == Transform::Factor)
    }

    /// The variable as written, and its bare column.
    fn labels(&self, variable: Variable) -> [String; 2] {
        let name = &self.formula.columns[variable.column];
        [
            variable
                .transform
                .map_or(name.clone(), |transform| format!("{transform}({name})")),
            name.clone(),
        ]
    }

    /// A factor loses its first level if the model holds the term without that factor.
    fn columns(&mut self, term: &Term) -> Result<Vec<(Coefficient, DVector<f64>)>> {
        let label = [0, 1].map(|k| {
            term.iter()
                .map(|&v| self.labels(v)[k].clone())
                .collect::<Vec<_>>()
                .join(":")
        });
        let mut columns = vec![(
            String::new(),
            DVector::from_element(self.table.rows.len(), 1.0),
        )];
        let mut sums_to_one = true;
        for &variable in term {
            let rest: Term = term
                .iter()
                .copied()
                .filter(|&other| other != variable)
                .collect();
            let has_rest = if rest.is_empty() {
                self.has_constant
            } else {
                self.formula.terms.iter().any(|t| same(t, &rest))
            };
            let parts = if self.is_factor(variable) {
                self.indicators(variable, has_rest)?
            } else {
                vec![self.numeric(variable)?]
            };
            sums_to_one &= self.is_factor(variable) && !has_rest;
            within_limit(
                columns.len() * parts.len(),
                &format!("`{}`", excerpt(&label[0])),
            )?;
            let join = |(a, x): &Named, (b, y): &Named| {
                (
                    if a.is_empty() {
                        b.clone()
                    } else {
                        format!("{a}:{b}")
                    },
                    x.component_mul(y),
                )
            };
            columns = parts
                .iter()
                .flat_map(|part| columns.iter().map(move |so_far| join(so_far, part)))
                .collect();
        }
        if sums_to_one && std::mem::replace(&mut self.has_constant, true) {
            columns.pop();
        }
        Ok(columns
            .into_iter()
            .map(|(name, values)| {
                (
                    Coefficient {
                        name,
                        term: label.clone(),
                    },
                    values,
                )
            })
            .collect())
    }

    fn numeric(&self, variable: Variable) -> Result<Named> {
        let transform = match variable.transform {
            Some(Transform::Log) => f64::ln,
            Some(Transform::Log2) => f64::log2,
            Some(Transform::Log10) => f64::log10,
            Some(Transform::Sqrt) => f64::sqrt,
            _ => std::convert::identity,
        };
        let [label, _] = self.labels(variable);
        let values: Vec<f64> = numbers(self.table, variable.column)?
            .iter()
            .map(|&x| transform(x))
            .collect();
        match values.iter().position(|x| !(-1e30..=1e30).contains(x)) {
            Some(k) => {
                refuse!(
                    "row {}: `{}` is undefined or beyond 1e30.",
                    self.table.rows[k],
                    excerpt(&label)
                )
            }
            None => Ok((label, DVector::from_vec(values))),
        }
    }

    fn indicators(&mut self, variable: Variable, drop_first: bool) -> Result<Vec<Named>> {
        let Levels { names, of_row } =
            Levels::of(&self.table.columns[variable.column], str::to_owned);
        let [label, column] = self.labels(variable);
        let column = excerpt(&column);
        within_limit(
            names.len() - 1,
            &format!("`{column}`, with its {} levels,", names.len()),
        )?;
        if names.len() == 1 {
            refuse!(
                "the column `{column}` has only the value `{}`. Drop it from the formula.",
                excerpt(&names[0])
            );
        }
        if let (None, Some([a, b])) = (
            variable.transform,
            names
                .windows(2)
                .find(|pair| pair[0].to_lowercase() == pair[1].to_lowercase()),
        ) {
            let [a, b] = [a, b].map(|name| excerpt(name));
            refuse!(
                "the column `{column}` has both `{a}` and `{b}`. Spell them alike, or write \
                 factor({column}) if they differ."
            );
        }
        let note = format!(
            "{column} has {} levels, with {} as the baseline.",
            names.len(),
            excerpt(&names[0])
        );
        if drop_first && !self.notes.contains(&note) {
            self.notes.push(note);
        }
        let indicator = |level| {
            DVector::from_iterator(
                of_row.len(),
                of_row
                    .iter()
                    .map(|&of_this_row| f64::from(of_this_row == level)),
            )
        };
        Ok((usize::from(drop_first)..names.len())
            .map(|level| (format!("{label}{}", names[level]), indicator(level)))
            .collect())
    }
}
