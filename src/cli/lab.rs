//! `monro`: the live lab.

use clap::{Arg, ArgMatches};

use super::{arguments, output};
use crate::error::Result;
use crate::figure::Pane;
use crate::settings::{Keep, Settings};
use crate::tui::{self, App};

/// The flags for how the lab opens.
pub(super) fn appearance() -> [Arg; 3] {
    let [theme, marker] = arguments::looks();
    [
        theme,
        marker,
        arguments::choice::<Pane>("pane", "Open with this pane enlarged"),
    ]
}

pub(super) fn execute(matches: &ArgMatches) -> Result<()> {
    let (settings, at) = arguments::settings(matches)?;
    arguments::save(matches, &settings, at)?;
    watch(matches, settings, at)
}

pub(super) fn watch(matches: &ArgMatches, settings: Settings, at: Option<u64>) -> Result<()> {
    let look = arguments::look(matches)?;
    let pane = arguments::panes(matches)?.pop();
    settings.check_memory(Keep::Everything, pane == Some(Pane::Comparison))?;
    show(App::new(settings, look).paused_at(at).enlarging(pane))
}

/// Runs the lab, and on quitting prints the command line that reopens its picture.
pub(super) fn show(app: App) -> Result<()> {
    output::print(&format!("{}\n", tui::run(app)?.command_line()))
}
