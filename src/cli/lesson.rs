//! `monro lesson`: a lesson in the lab, or the list of them.

use clap::{Arg, ArgMatches, Command};

use super::{arguments, lab, output};
use crate::error::Result;
use crate::lesson::{LESSONS, Lesson};
use crate::tui::App;

pub(super) fn command() -> Command {
    let name = Arg::new("lesson")
        .value_name("NAME | NUMBER | FILE.toml")
        .help("The lesson. With none, they are listed");
    Command::new("lesson")
        .about("Open a lesson. PageDown and PageUp move between its steps")
        .after_help(
            "Examples:\n  monro lesson\n  monro lesson cliff --theme light\n  monro \
            lesson mine.toml",
        )
        .arg(arguments::offering(name, LESSONS.map(|(name, _)| name)).hide_possible_values(true))
        .args(arguments::looks())
}

pub(super) fn execute(matches: &ArgMatches) -> Result<()> {
    let look = arguments::look(matches)?;
    let Some(name) = arguments::text(matches, "lesson") else {
        let rows: Vec<_> = Lesson::contents()
            .into_iter()
            .zip(1..)
            .map(|((name, title), k)| vec![format!("{k}"), name.into(), look.spell(&title)])
            .collect();
        return output::print(
            &(output::aligned(&["", "lesson", "title"], &[1, 2], &rows)
                + "\n`monro lesson NAME` opens one.\n"),
        );
    };
    lab::show(matches, App::teaching(Lesson::open(name)?, look))
}
