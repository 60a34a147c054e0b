//! Settings files, and the merging of a file with flags.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Key, Overrides, Settings, Source, Value};
use crate::approximation::Goal;
use crate::error::{Result, bad_input, refuse};
use crate::input::document::{Content, Entries, FORMAT, Node};
use crate::problem::profile::Data;
use crate::problem::user::Coordinate;
use crate::problem::walk::Chain;
use crate::problem::{self, CATALOGUE};
use crate::text::{Named, exact, excerpt, suggestion};

/// The keys that say what the problem is.
const ORIGINS: [&str; 9] =
    ["problem", "minimise", "minimize", "maximise", "maximize", "root", "command", "chain", "table"];

/// A problem as it is first named. Bounds may come from elsewhere.
#[derive(Clone)]
pub(crate) enum Origin {
    Whole(Source),
    Formula(Goal, Vec<String>),
    Command(String),
}

/// Settings as a file or a command line gives them, before they are checked together.
#[derive(Clone, Default)]
pub(crate) struct SettingsInput {
    pub(crate) origin: Option<Origin>,
    pub(crate) bounds: Vec<Coordinate>,
    pub(crate) overrides: Overrides,
    /// The n at which the lab opens, paused.
    pub(crate) at: Option<u64>,
}

pub(crate) fn key(name: &str) -> Result<Key> {
    let unknown =
        || bad_input!("unknown setting `{}`.{}", excerpt(name), suggestion(name, Key::NAMES.iter().copied()));
    Key::from_name(name).ok_or_else(unknown)
}

impl SettingsInput {
    /// Every key of a settings file.
    pub(crate) fn keys() -> Vec<&'static str> {
        [Key::NAMES, &ORIGINS, &["bounds", "at"]].concat()
    }

    pub(crate) fn read(path: &Path) -> Result<Self> {
        let read = || {
            if path.extension().is_some_and(|extension| {
                ["csv", "tsv", "xlsx"].iter().any(|table| extension.eq_ignore_ascii_case(table))
            }) {
                refuse!("is a table. Use `monro limit`.");
            }
            let root = Node::read(path)?;
            match &root.content {
                Content::Table(entries) if entries.is_empty() => {
                    refuse!("holds no settings. Add one, such as problem = \"bowl\".")
                }
                Content::Table(entries)
                    if entries.iter().any(|(key, _)| key == "step")
                        && entries.iter().any(|(key, _)| key == "title") =>
                {
                    refuse!("is a lesson. Use `monro lesson`.")
                }
                _ => Self::from_entries(root.table(&Self::keys())?, path),
            }
        };
        read().map_err(|error| error.within(path.display()))
    }

    /// From a table of the file at `path`.
    pub(crate) fn from_entries(entries: Entries, path: &Path) -> Result<Self> {
        let mut input = Self::default();
        for (key, node) in Key::ALL.iter().filter_map(|&key| Some((key, entries.get(key.name())?))) {
            input.overrides.insert(key, node.locate(key.parse(&node.texts()?.join(",")))?);
        }
        for (name, node) in ORIGINS.into_iter().filter_map(|name| Some((name, entries.get(name)?))) {
            if input.origin.replace(origin(name, node, path)?).is_some() {
                return Err(node.error(format!("`{name}` gives a second problem. Keep one.")));
            }
        }
        for node in entries.get("bounds").map_or(&[][..], Node::list) {
            let text =
                node.text().map_err(|_| node.error("bounds are written like [\"x=-5:5\", \"y=0:1\"]."))?;
            input.bounds.push(node.locate(Coordinate::parse(text))?);
        }
        if let Some(node) = entries.get("at") {
            input.at = Some(node.locate(Self::parse_at(node.text()?))?);
        }
        Ok(input)
    }

    pub(crate) fn parse_at(text: &str) -> Result<u64> {
        match Key::Steps.declaration().domain.parse("at", None, text)? {
            Value::Whole(n) => Ok(n),
            _ => refuse!("at must be a whole number."),
        }
    }

    /// This draft with `later` taking precedence. Bounds are replaced by name.
    pub(crate) fn overlaid(mut self, later: Self) -> Self {
        if matches!(later.origin, Some(Origin::Whole(_))) {
            self.bounds.clear();
        }
        let known = self.bounds.len();
        for coordinate in later.bounds {
            match self.bounds[..known].iter_mut().find(|earlier| earlier.name == coordinate.name) {
                Some(earlier) => *earlier = coordinate,
                None => self.bounds.push(coordinate),
            }
        }
        self.overrides.extend(later.overrides);
        Self { origin: later.origin.or(self.origin), at: later.at.or(self.at), ..self }
    }

    pub(crate) fn open(self) -> Result<Settings> {
        let coordinates = self.bounds;
        let source = match self.origin {
            Some(Origin::Formula(goal, expressions)) => Source::Formula { goal, expressions, coordinates },
            Some(Origin::Command(command)) => Source::Command { command, coordinates },
            _ if !coordinates.is_empty() => {
                refuse!("bounds go with --minimise, --maximise, --root or --command. Give one of those.")
            }
            Some(Origin::Whole(source)) => source,
            None => Source::Builtin(&CATALOGUE[0]),
        };
        Settings::open(source, self.overrides)
    }
}

fn origin(name: &str, node: &Node, path: &Path) -> Result<Origin> {
    Ok(match name {
        "problem" => Origin::Whole(Source::Builtin(node.locate(problem::find(node.text()?))?)),
        "minimise" | "minimize" => Origin::Formula(Goal::Minimise, vec![node.text()?.into()]),
        "maximise" | "maximize" => Origin::Formula(Goal::Maximise, vec![node.text()?.into()]),
        "root" => Origin::Formula(Goal::Root, node.texts()?.into_iter().map(String::from).collect()),
        "chain" => {
            let entries = node.table(&["transitions", "cost"])?;
            let rows =
                entries.require("transitions")?.list().iter().map(Node::numbers).collect::<Result<_>>()?;
            let chain = node.locate(Chain::new(rows, entries.get("cost").map(Node::numbers).transpose()?))?;
            Origin::Whole(Source::Chain { chain: Arc::new(chain), file: path.to_string_lossy().into() })
        }
        "table" => {
            let entries = node.table(&["file", "formula", "term"])?;
            let text = |key| entries.require(key)?.text();
            let file = match text("file")? {
                "babies" => "babies".into(),
                other => path.parent().unwrap_or(path).join(other),
            };
            Origin::Whole(Source::table(
                node.locate(Data::open(&file, Some(text("formula")?), Some(text("term")?)))?,
                &file,
            ))
        }
        _ => {
            return Err(node.error(
                "a file never runs a command. Remove this line, and give --command on the command line.",
            ));
        }
    })
}

fn quoted(text: &str) -> String {
    toml::Value::from(text).to_string()
}

fn list<T>(items: &[T], text: impl Fn(&T) -> String) -> String {
    format!("[{}]", items.iter().map(text).collect::<Vec<_>>().join(", "))
}

impl Settings {
    /// A file that brings these settings back. Defaults are written too, so that it outlives them.
    pub(crate) fn to_file(&self, at: Option<u64>) -> String {
        let bounds = |coordinates: &[Coordinate]| {
            format!("bounds = {}\n", list(coordinates, |c| quoted(&c.to_string())))
        };
        let numbers = |numbers: &Vec<f64>| list(numbers, |&x| exact(x));
        let (mut head, mut tail) = (String::new(), String::new());
        match &self.source {
            Source::Builtin(_) | Source::Rust(_) => {
                head = format!("problem = {}\n", quoted(self.source.name()));
            }
            Source::Formula { goal, expressions, coordinates } => {
                let texts = if *goal == Goal::Root {
                    list(expressions, |text| quoted(text))
                } else {
                    quoted(&expressions[0])
                };
                head = format!("{} = {texts}\n{}", goal.key(), bounds(coordinates));
            }
            Source::Command { command, coordinates } => {
                let command = crate::text::printable(&shell_words::quote(command));
                head = format!(
                    "# A file never runs a command. Open this one with --command {command}\n{}",
                    bounds(coordinates)
                );
            }
            Source::Chain { chain, .. } => {
                let rows: String =
                    chain.transitions.iter().map(|row| format!("  {},\n", numbers(row))).collect();
                tail = format!("\n[chain]\ncost = {}\ntransitions = [\n{rows}]\n", numbers(&chain.costs));
            }
            Source::Table { data, file } => {
                let file = std::path::absolute(file)
                    .ok()
                    .filter(|_| file != "babies")
                    .unwrap_or_else(|| PathBuf::from(file));
                let [file, formula, term] =
                    [&file.to_string_lossy(), &data.formula[..], data.term()].map(quoted);
                tail = format!("\n[table]\nfile = {file}\nformula = {formula}\nterm = {term}\n");
            }
        }
        let line = |(key, value): (Key, Value)| match &value {
            Value::Real(_) | Value::Whole(..=0x7fff_ffff_ffff_ffff) | Value::Choice("true" | "false") => {
                format!("{key} = {}\n", key.text(&value))
            }
            Value::Point(point) => format!("{key} = {}\n", numbers(point)),
            _ => format!("{key} = {}\n", quoted(&key.text(&value))),
        };
        let at = at.map_or(String::new(), |n| format!("at = {n}\n"));
        format!("format = {FORMAT}\n{head}{}{at}{tail}", self.in_force().map(line).collect::<String>())
    }
}
