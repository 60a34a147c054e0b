//! Colours and characters. Every colour is one of the 256 that terminals share, and the hues follow
//! Okabe and Ito's set for colour-blind readers.

use ratatui::style::{Color, Modifier, Style};
use ratatui::text::Span;

use crate::text::{named, printable};

named! {
    /// A set of colours, with its own background.
    Theme {
        Dark = "dark",
        Light = "light",
        HighContrast = "high-contrast",
    }
}

named! {
    /// The characters that curves are made of.
    Marker {
        Braille = "braille",
        Block = "block",
        Ascii = "ascii",
    }
}

/// What something is, from which its colour follows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Ink {
    Paper,
    Text,
    /// Text that stands out, and the truth.
    Strong,
    Dim,
    /// Borders and axes.
    Frame,
    /// The pool, and contours.
    Faint,
    /// Bands and bars.
    Wash,
    Ghost,
    /// Where a chain has been.
    Trail,
    Measured,
    Theory,
    /// A second and a third measured curve.
    Second,
    Third,
    Bad,
    /// One of several chains.
    Chain(usize),
    /// A map's shades, from the worst at 0.
    Shade(usize),
    /// Black or white, whichever shows on that shade.
    OverShade(usize),
}

impl Ink {
    pub(super) const SHADES: usize = 7;

    /// Whether it gives way to others that share a character cell.
    pub(super) fn recedes(self) -> bool {
        matches!(self, Self::Faint | Self::Wash | Self::Ghost | Self::Trail)
    }
}

impl Theme {
    /// Light if the terminal says that its background is.
    pub(crate) fn of_terminal() -> Self {
        let colours = std::env::var("COLORFGBG").unwrap_or_default();
        if matches!(colours.rsplit(';').next(), Some("7" | "15")) {
            Self::Light
        } else {
            Self::Dark
        }
    }

    fn colour(self, ink: Ink) -> u8 {
        let by_theme = match ink {
            Ink::Paper => [233, 231, 16],
            Ink::Text => [252, 235, 231],
            Ink::Strong => [231, 16, 231],
            Ink::Dim => [247, 241, 253],
            Ink::Frame => [240, 247, 250],
            Ink::Faint => [240, 250, 244],
            Ink::Wash => [24, 153, 31],
            Ink::Ghost => [245, 245, 249],
            Ink::Trail => [29, 115, 35],
            Ink::Measured => [75, 26, 51],
            Ink::Theory => [214, 166, 226],
            Ink::Second => [43, 29, 120],
            Ink::Third => [176, 127, 219],
            Ink::Bad => [203, 160, 209],
            Ink::Chain(k) => [
                [75, 26, 51],
                [43, 29, 120],
                [176, 127, 219],
                [186, 136, 229],
                [141, 55, 147],
            ][k % 5],
            Ink::OverShade(k) => [if k < 3 { 231 } else { 16 }; 3],
            Ink::Shade(k) => [[53, 61, 31, 37, 78, 149, 227][k.min(Ink::SHADES - 1)]; 3],
        };
        by_theme[self as usize]
    }

    /// `#rrggbb`, as xterm shows the ink.
    pub(super) fn hex(self, ink: Ink) -> String {
        let level = |k: u8| if k == 0 { 0 } else { 55 + 40 * k };
        let [red, green, blue] = match self.colour(ink) {
            grey @ 232.. => [8 + 10 * (grey - 232); 3],
            cube => [36, 6, 1].map(|place| level((cube - 16) / place % 6)),
        };
        format!("#{red:02x}{green:02x}{blue:02x}")
    }
}

/// How the screen is drawn.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Look {
    pub(crate) theme: Theme,
    pub(crate) marker: Marker,
    pub(crate) no_colour: bool,
}

impl Look {
    pub(crate) fn style(self, ink: Ink) -> Style {
        let bold = matches!(ink, Ink::Strong | Ink::Bad)
            || (self.theme == Theme::HighContrast && !ink.recedes());
        let style = if bold {
            Style::new().add_modifier(Modifier::BOLD)
        } else {
            Style::new().remove_modifier(Modifier::BOLD)
        };
        match self.no_colour {
            true if ink.recedes() => style.add_modifier(Modifier::DIM),
            true => style.remove_modifier(Modifier::DIM),
            false => style.fg(Color::Indexed(self.theme.colour(ink))),
        }
    }

    /// The ink as a background.
    pub(crate) fn ground(self, ink: Ink) -> Style {
        if self.no_colour {
            Style::new()
        } else {
            Style::new().bg(Color::Indexed(self.theme.colour(ink)))
        }
    }

    /// Text that is safe to show, in the characters that are allowed.
    pub(crate) fn spell(self, text: &str) -> String {
        let text = printable(text);
        if self.marker != Marker::Ascii {
            return text;
        }
        text.replace("aλ", "a*λ")
            .chars()
            .map(|c| {
                if c.is_ascii() {
                    c.to_string()
                } else {
                    in_ascii(c).into()
                }
            })
            .collect()
    }

    pub(crate) fn span(self, text: &str, ink: Ink) -> Span<'static> {
        Span::styled(self.spell(text), self.style(ink))
    }
}

fn in_ascii(c: char) -> &'static str {
    const SPELLINGS: &str = "γ gamma δ delta θ theta λ lambda μ mu ν nu ρ rho κ kappa η eta ψ \
        psi α alpha β beta Π Proj Σ Sum σ sigma ∇ grad √ sqrt ½ 1/2 ⅔ 2/3 ⅓ 1/3 ¼ 1/4 ± +- × x \
        · . − - – - ≈ ~ ≤ <= ≥ >= ← <- → -> ↑ ^ ↓ v ₁ 1 ₂ 2 ² ^2 ∞ inf … ... Ŝ S^ \u{303} ~ ─ - \
        ━ = ╌ - │ | └ + ┤ + ┬ + ╭ + ╮ + ╰ + ╯ + ● o ○ O ◆ # █ # ▒ : ░ . ▸ > ’ '";
    let mut words = SPELLINGS.split(' ');
    std::iter::from_fn(|| words.next().zip(words.next()))
        .find(|(from, _)| from.starts_with(c))
        .map_or("?", |(_, to)| to)
}
