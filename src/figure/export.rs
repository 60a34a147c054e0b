//! Panes as a file: a picture for a slide or a paper, or its numbers.

use std::path::Path;

use resvg::{tiny_skia, usvg};

use super::svg::{FONT, LINE, Svg, lines};
use super::{Figure, Form, Ink, Pane, Scene, Theme, rows_of};
use crate::error::{Error, Result, bad_input};
use crate::text::{Named, exact, excerpt, grouped, inert_cell, named};

named! {
    /// What a file's extension asks for.
    FileKind {
        Svg = "svg",
        Png = "png",
        Csv = "csv",
    }
}

impl FileKind {
    pub(crate) fn of(path: &Path) -> Result<Self> {
        let extension = path
            .extension()
            .unwrap_or_default()
            .to_string_lossy()
            .to_lowercase();
        Self::from_name(&extension).ok_or_else(|| {
            bad_input!(
                "`{}` must end in .svg, .png or .csv.",
                excerpt(&path.to_string_lossy())
            )
        })
    }
}

/// Rows of figures over a caption.
pub(crate) struct Sheet {
    rows: Vec<Vec<Figure>>,
    caption: Vec<String>,
    theme: Theme,
}

impl Sheet {
    /// The caption is the `heading`, if any, then the reading and the settings.
    pub(crate) fn new(panes: &[Pane], scene: &Scene, heading: Option<&str>, theme: Theme) -> Self {
        let snapshot = scene.snapshot;
        let settings = &scene.snapshot.settings;
        let described = format!(
            "At n = {}. {}",
            grouped(snapshot.now().n),
            settings.describe()
        );
        let caption = heading
            .map(String::from)
            .into_iter()
            .chain([snapshot.reading().0, described])
            .collect();
        let rows = rows_of(panes)
            .iter()
            .map(|row| {
                row.iter()
                    .flat_map(|pane| {
                        pane.figures(&Scene {
                            still: true,
                            ..*scene
                        })
                    })
                    .collect()
            })
            .collect();
        Self {
            rows,
            caption,
            theme,
        }
    }

    pub(crate) fn bytes(&self, kind: FileKind) -> Result<Vec<u8>> {
        match kind {
            FileKind::Svg => Ok(self.svg().into_bytes()),
            FileKind::Png => png(&self.svg()),
            FileKind::Csv => self.csv().map_err(|cause| Error::Failed(cause.to_string())),
        }
    }

    fn svg(&self) -> String {
        const MARGIN: f64 = 24.0;
        let (width, row_height) = if self.rows.len() > 1 {
            (1440.0, 390.0)
        } else {
            (640.0 + 320.0 * self.rows[0].len() as f64, 480.0)
        };
        let mut svg = Svg::new(self.theme);
        let mut top = MARGIN;
        for row in &self.rows {
            let each = (width - MARGIN) / row.len() as f64;
            for (k, figure) in row.iter().enumerate() {
                svg.figure(
                    figure,
                    [
                        MARGIN + each * k as f64,
                        top,
                        each - MARGIN,
                        row_height - 16.0,
                    ],
                );
            }
            top += row_height;
        }
        for (k, paragraph) in self.caption.iter().enumerate() {
            let (ink, size) = if k + 1 == self.caption.len() {
                (Ink::Dim, 12.0)
            } else {
                (Ink::Text, FONT)
            };
            for line in lines(paragraph, 1.08 * (width - 2.0 * MARGIN) * FONT / size) {
                svg.text(
                    [MARGIN, top + size],
                    &line,
                    ink,
                    &format!(r#"font-size="{size}""#),
                );
                top += (LINE * size / FONT).ceil();
            }
        }
        svg.finish([width, top + MARGIN])
    }

    /// A row for each point. A band has its lower and upper point in turn, and a rectangle two
    /// corners.
    fn csv(&self) -> csv::Result<Vec<u8>> {
        let mut writer = csv::Writer::from_writer(Vec::new());
        writer.write_record([
            "figure", "series", "part", "x_name", "x", "y_name", "y", "value",
        ])?;
        for figure in self.rows.iter().flatten() {
            for (part, mark) in
                figure.marks.iter().enumerate().filter(|(_, mark)| {
                    !mark.name.is_empty() || matches!(mark.form, Form::Cells(_))
                })
            {
                for (k, &[x, y]) in mark
                    .points
                    .iter()
                    .enumerate()
                    .filter(|(_, point)| point.iter().all(|x| x.is_finite()))
                {
                    let value = if let Form::Cells(cells) = &mark.form {
                        exact(cells[k / 2].value)
                    } else {
                        String::new()
                    };
                    let cells = [
                        &figure.title,
                        &mark.name,
                        &part.to_string(),
                        &figure.x.label,
                        &exact(x),
                        &figure.y.label,
                        &exact(y),
                        &value,
                    ];
                    writer.write_record(cells.map(|cell| inert_cell(cell)))?;
                }
            }
        }
        writer
            .into_inner()
            .map_err(|error| error.into_error().into())
    }
}

/// At twice the size, in a font that is built in, so that it looks the same on any machine.
fn png(svg: &str) -> Result<Vec<u8>> {
    let failed = |cause: &dyn std::fmt::Display| {
        Error::Failed(format!("the PNG could not be drawn: {cause}. Try .svg."))
    };
    let font = usvg::FontdbResolver::new(|| {
        let mut fonts = usvg::fontdb::Database::new();
        for font in [dejavu::sans::regular(), dejavu::sans::bold()] {
            fonts.load_font_data(font.to_vec());
        }
        fonts
    });
    let resolvers = usvg::Resolvers {
        font: &font,
        ..usvg::Resolvers::default()
    };
    let tree = usvg::Tree::from_str(svg, &usvg::Options::default(), &resolvers)
        .map_err(|cause| failed(&cause))?;
    let size = tree.size().to_int_size();
    let mut pixels = tiny_skia::Pixmap::new(2 * size.width(), 2 * size.height())
        .ok_or_else(|| failed(&"it is too large"))?;
    resvg::render(
        &tree,
        tiny_skia::Transform::from_scale(2.0, 2.0),
        &mut pixels.as_mut(),
    );
    pixels.encode_png().map_err(|cause| failed(&cause))
}
