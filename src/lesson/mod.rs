//! Lessons: scenes with a few sentences each, read from TOML.

use std::path::Path;

use crate::error::{Result, bad_input};
use crate::figure::Pane;
use crate::input::document::{Entries, Node};
use crate::settings::{Keep, Settings, SettingsInput};
use crate::text::{Named, excerpt, one_of, printable, suggestion};

const MOST_STEPS: usize = 100;
/// The most characters in a step's words, which then fit five lines of 80 columns.
const MOST_CHARACTERS: usize = 360;

macro_rules! built_in {
    ($($name:literal),+) => {
        [$(($name, include_str!(concat!("../../assets/lessons/", $name, ".toml")))),+]
    };
}

/// Each built-in lesson's name and text, in the order of a course.
pub(crate) const LESSONS: [(&str, &str); 12] = built_in![
    "steps",
    "cliff",
    "bell-curve",
    "confidence",
    "replications",
    "averaging",
    "differences",
    "bias",
    "budget",
    "rare-events",
    "two-valleys",
    "control-variates"
];

/// One screen of a lesson: a step, or the answer that it reveals.
#[derive(Clone)]
pub(crate) struct Page {
    /// Counting from 1.
    pub(crate) step: usize,
    pub(crate) is_answer: bool,
    pub(crate) settings: Settings,
    /// The n at which it stands still. With none, it plays to its last.
    pub(crate) at: Option<u64>,
    pub(crate) panes: Vec<Pane>,
    pub(crate) other_view: bool,
    pub(crate) against_work: bool,
    pub(crate) say: String,
    pub(crate) ask: Option<String>,
}

#[derive(Clone)]
pub(crate) struct Lesson {
    pub(crate) title: String,
    /// Never empty.
    pub(crate) pages: Vec<Page>,
}

/// What a table of a lesson sets, over what the table around it set.
#[derive(Clone, Default)]
struct Stage {
    input: SettingsInput,
    panes: Option<Vec<Pane>>,
    other_view: bool,
    against_work: bool,
}

/// A table with the keys of a scene, and `more`.
fn table<'a>(node: &'a Node, more: &[&'static str]) -> Result<Entries<'a>> {
    node.table(&[&SettingsInput::keys()[..], &["panes", "view", "axis"], more].concat())
}

/// The place of a node's word among `options`.
fn choice(node: &Node, options: &[&str]) -> Result<usize> {
    let word = node.text()?;
    let unknown = || {
        node.error(format!(
            "use {}, not `{}`.{}",
            one_of(options),
            excerpt(word),
            suggestion(word, options.iter().copied())
        ))
    };
    options
        .iter()
        .position(|option| *option == word)
        .ok_or_else(unknown)
}

impl Stage {
    fn with(&self, entries: Entries, path: &Path) -> Result<Self> {
        let second = |key, options: [&str; 2], before| {
            entries.get(key).map_or(Ok(before), |node| {
                choice(node, &options).map(|place| place == 1)
            })
        };
        let panes = |node: &Node| match node.list() {
            list if (1..=6).contains(&list.len()) => list
                .iter()
                .map(|name| Ok(Pane::ALL[choice(name, Pane::NAMES)?]))
                .collect(),
            _ => Err(node.error("a step shows from 1 to 6 panes.")),
        };
        Ok(Self {
            input: self
                .input
                .clone()
                .overlaid(SettingsInput::from_entries(entries, path)?),
            panes: entries
                .get("panes")
                .map(panes)
                .transpose()?
                .or_else(|| self.panes.clone()),
            other_view: second("view", ["main", "other"], self.other_view)?,
            against_work: second("axis", ["n", "work"], self.against_work)?,
        })
    }

    fn page(self, node: &Node, entries: Entries, step: usize, is_answer: bool) -> Result<Page> {
        let words = |node: &Node| {
            Ok(printable(
                &node
                    .text()?
                    .split_whitespace()
                    .collect::<Vec<_>>()
                    .join(" "),
            ))
        };
        let say: String = words(entries.require("say")?)?;
        let ask: Option<String> = entries.get("ask").map(words).transpose()?;
        if say
            .chars()
            .chain(ask.iter().flat_map(|ask| ask.chars()))
            .count()
            > MOST_CHARACTERS
        {
            return Err(node.error(format!(
                "a step's words must fit in {MOST_CHARACTERS} characters. Split it in two."
            )));
        }
        let at = self.input.at;
        let panes = self.panes.unwrap_or_else(|| vec![Pane::Region, Pane::Rmse]);
        let settings = node.locate(crate::run::prepare(self.input))?;
        node.locate(settings.check_memory(Keep::Everything, panes.contains(&Pane::Comparison)))?;
        Ok(Page {
            step,
            is_answer,
            settings,
            at,
            panes,
            other_view: self.other_view,
            against_work: self.against_work,
            say,
            ask,
        })
    }
}

impl Lesson {
    /// A built-in lesson by its name or number, or a lecturer's own by its path.
    pub(crate) fn open(name: &str) -> Result<Self> {
        let path = Path::new(name);
        let built_in = LESSONS
            .iter()
            .zip(1..)
            .find(|((known, _), number)| *known == name || name.parse() == Ok(*number));
        let root = match built_in {
            Some(((_, text), _)) => Node::parse(text),
            None if path.extension().is_some() || path.is_file() => Node::read(path),
            None => {
                let close = suggestion(name, LESSONS.iter().map(|(name, _)| *name));
                return Err(bad_input!(
                    "unknown lesson `{}`.{close} `monro lesson` lists them.",
                    excerpt(name)
                ));
            }
        };
        root.and_then(|root| Self::new(&root, path))
            .map_err(|error| error.within(name))
    }

    /// Each built-in lesson's name and title.
    pub(crate) fn contents() -> Vec<(&'static str, String)> {
        let title = |text| Self::title(table(&Node::parse(text)?, &["title", "step"])?);
        LESSONS
            .iter()
            .map(|&(name, text)| (name, title(text).unwrap_or_default()))
            .collect()
    }

    fn title(entries: Entries) -> Result<String> {
        Ok(excerpt(entries.require("title")?.text()?))
    }

    fn new(root: &Node, path: &Path) -> Result<Self> {
        let entries = table(root, &["title", "step"])?;
        let title = Self::title(entries)?;
        let steps = entries.require("step")?;
        if !(1..=MOST_STEPS).contains(&steps.list().len()) {
            return Err(steps.error(format!(
                "a lesson has from 1 to {MOST_STEPS} steps, each under [[step]]."
            )));
        }
        let shared = Stage::default().with(entries, path)?;
        let mut pages = Vec::new();
        for (node, step) in steps.list().iter().zip(1..) {
            let entries = table(node, &["say", "ask", "reveal"])?;
            let stage = shared.with(entries, path)?;
            pages.push(stage.clone().page(node, entries, step, false)?);
            if let Some(node) = entries.get("reveal") {
                let entries = table(node, &["say"])?;
                pages.push(stage.with(entries, path)?.page(node, entries, step, true)?);
            }
        }
        Ok(Self { title, pages })
    }

    pub(crate) fn steps(&self) -> usize {
        self.pages[self.pages.len() - 1].step
    }
}

#[cfg(test)]
mod tests;
