//! What a report says, in no particular format. All text here is plain: the writers escape it.

use plumbline_schema::chart::Chart;

pub use super::status::Status;
use super::table::Table;
use crate::chart::{Scene, Theme};

/// The width of the text in CSS pixels, which fits both A4 and Letter.
pub const TEXT_WIDTH: f64 = 650.0;

/// Charts are shown this much smaller than they are laid out, so that their type matches that of the tables.
pub const CHART_SCALE: f64 = 0.86;

pub struct Document {
    pub title: String,
    /// The date and the version.
    pub byline: String,
    pub blocks: Vec<Block>,
    chapter: usize,
    section: usize,
    figures: usize,
    tables: usize,
}

pub enum Block {
    Heading(Heading),
    /// A heading without a number.
    Subheading(String),
    Paragraph(Style, String),
    Finding(Status, String),
    /// Labels with their values.
    KeyFigures(Vec<(String, String)>),
    Caption(Caption),
    Table(Table),
    /// One chart, or two side by side.
    Figures(Vec<Figure>),
}

pub struct Heading {
    /// 1 for a chapter, 2 for a section.
    pub level: usize,
    pub number: String,
    pub text: String,
}

#[derive(Clone, Copy)]
pub enum Style {
    Body,
    Question,
    Remark,
    Warning,
    /// The validator's own words.
    Note,
    Code,
}

pub struct Caption {
    /// "Table" or "Figure".
    pub kind: &'static str,
    pub number: usize,
    pub text: String,
}

pub struct Figure {
    pub caption: Caption,
    pub chart: Chart,
    width: f64,
}

impl Document {
    pub fn new(title: String, byline: String) -> Self {
        Self { title, byline, blocks: Vec::new(), chapter: 0, section: 0, figures: 0, tables: 0 }
    }

    pub fn headings(&self) -> impl Iterator<Item = &Heading> {
        self.blocks.iter().filter_map(|block| if let Block::Heading(heading) = block { Some(heading) } else { None })
    }

    /// Every chart in the document. The page paints them all before it writes a Word file.
    pub fn figures(&self) -> impl Iterator<Item = &Figure> {
        self.blocks.iter().flat_map(|block| if let Block::Figures(figures) = block { &figures[..] } else { &[] })
    }

    pub fn chapter(&mut self, text: &str) {
        (self.chapter, self.section) = (self.chapter + 1, 0);
        self.blocks.push(Block::Heading(Heading { level: 1, number: self.chapter.to_string(), text: text.into() }));
    }

    pub fn section(&mut self, text: &str) {
        self.section += 1;
        let number = format!("{}.{}", self.chapter, self.section);
        self.blocks.push(Block::Heading(Heading { level: 2, number, text: text.into() }));
    }

    pub fn subheading(&mut self, text: &str) {
        self.blocks.push(Block::Subheading(text.into()));
    }

    /// A paragraph for each line that is not blank.
    pub fn text(&mut self, style: Style, text: &str) {
        let lines = text.lines().filter(|line| !line.trim().is_empty());
        self.blocks.extend(lines.map(|line| Block::Paragraph(style, line.into())));
    }

    /// Labels and their values, without a caption.
    pub fn facts(&mut self, facts: Vec<(String, String)>) {
        self.blocks.extend((!facts.is_empty()).then(|| Block::Table(Table::of_facts(facts, 175.0))));
    }

    /// Short labels and the running text beside them.
    pub fn passages(&mut self, passages: Vec<(String, String)>) {
        self.blocks.extend((!passages.is_empty()).then(|| Block::Table(Table::of_facts(passages, 105.0))));
    }

    /// A table that is too wide is set in parts, under one number.
    pub fn table(&mut self, caption: &str, table: Table) {
        self.tables += 1;
        let parts = table.fitted();
        let count = parts.len();
        for (index, part) in parts.into_iter().enumerate() {
            let text = if count > 1 { format!("{caption} (part {} of {count})", index + 1) } else { caption.into() };
            let number = self.tables;
            self.blocks.extend([Block::Caption(Caption { kind: "Table", number, text }), Block::Table(part)]);
        }
    }

    pub fn charts(&mut self, mut charts: &[Chart]) {
        const HALF_WIDTH: f64 = TEXT_WIDTH / 2.0 - 10.0;
        let has_several_squares = charts.iter().filter(|chart| chart.square).count() > 1;
        while !charts.is_empty() {
            let (count, width) = match charts {
                [first, second, ..] if first.square && second.square => (2, HALF_WIDTH),
                [first, ..] if first.square => (1, if has_several_squares { HALF_WIDTH } else { 390.0 }),
                _ => (1, TEXT_WIDTH),
            };
            let (row, rest) = charts.split_at(count);
            let figure = |chart: &Chart| {
                self.figures += 1;
                let caption = Caption { kind: "Figure", number: self.figures, text: chart.title.clone() };
                Figure { caption, chart: chart.clone(), width }
            };
            let figures = row.iter().map(figure).collect();
            self.blocks.push(Block::Figures(figures));
            charts = rest;
        }
    }
}

/// The name by which a link finds the heading with this number.
pub fn anchor(number: &str) -> String {
    format!("section_{}", number.replace('.', "_"))
}

impl Style {
    /// Names its class in HTML and its style in Word.
    pub fn name(self) -> &'static str {
        match self {
            Self::Body => "BodyText",
            Self::Question => "Question",
            Self::Remark => "Remark",
            Self::Warning => "Warning",
            Self::Note => "Note",
            Self::Code => "Code",
        }
    }
}

impl Figure {
    pub fn scene(&self) -> Scene {
        Scene::new(&self.chart, (self.width / CHART_SCALE).floor(), Theme::LIGHT)
    }

    /// For those who cannot see it.
    pub fn alternative(&self) -> &str {
        if self.chart.description.is_empty() { &self.chart.title } else { &self.chart.description }
    }
}
