//! What a report says, in no particular format. All text here is plain: the writers escape it.

use plumbline_schema::chart::Chart;

pub use super::status::Status;
use super::table::Table;
use crate::chart::{Scene, Theme};

/// The width of the text in CSS pixels, which fits both A4 and Letter.
pub const TEXT_WIDTH: f64 = 650.0;
const HALF_WIDTH: f64 = TEXT_WIDTH / 2.0 - 10.0;

/// Charts are shown this much smaller than they are laid out, so that their type matches that of the tables.
pub const CHART_SCALE: f64 = 0.86;

pub struct Document {
    pub title: String,
    pub subtitle: String,
    /// What stands on the first page, between the title and the contents.
    pub cover: Vec<Block>,
    pub blocks: Vec<Block>,
    /// The number of the current chapter, or the letter of the current annex.
    chapter: String,
    chapters: usize,
    annexes: u8,
    sections: usize,
    figures: usize,
    tables: usize,
}

pub enum Block {
    Heading(Heading),
    /// A heading without a number.
    Subheading(String),
    Paragraph(Style, String),
    Finding(Finding),
    /// Labels with their values.
    KeyFigures(Vec<(String, String)>),
    Caption(Caption),
    Table(Table),
    /// One chart, or two side by side.
    Figures(Vec<Figure>),
}

pub struct Heading {
    /// 1 for a chapter or an annex, 2 for a section.
    pub level: usize,
    /// Such as "3.1", or "A.1" in an annex.
    pub number: String,
    pub text: String,
    pub is_in_annex: bool,
    pub starts_page: bool,
}

pub struct Finding {
    pub status: Status,
    /// The group that it is about. May be empty.
    pub subject: String,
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
    pub fn new(title: String, subtitle: String) -> Self {
        Self {
            title,
            subtitle,
            cover: Vec::new(),
            blocks: Vec::new(),
            chapter: String::new(),
            chapters: 0,
            annexes: 0,
            sections: 0,
            figures: 0,
            tables: 0,
        }
    }

    /// The headings that the contents list: all but the sections of the annexes.
    pub fn contents(&self) -> impl Iterator<Item = &Heading> {
        self.blocks.iter().filter_map(|block| match block {
            Block::Heading(heading) if heading.level == 1 || !heading.is_in_annex => Some(heading),
            _ => None,
        })
    }

    /// Every chart in the document. The page paints them all before it writes a Word file.
    pub fn figures(&self) -> impl Iterator<Item = &Figure> {
        self.blocks.iter().flat_map(|block| if let Block::Figures(figures) = block { &figures[..] } else { &[] })
    }

    /// The first chapter is the summary, which has a page to itself.
    pub fn chapter(&mut self, text: &str) {
        self.chapters += 1;
        self.start(self.chapters.to_string(), text, self.chapters <= 2);
    }

    pub fn annex(&mut self, text: &str) {
        let letter = char::from(b'A' + self.annexes);
        self.annexes += 1;
        self.start(letter.to_string(), &format!("Annex: {text}"), self.annexes == 1);
    }

    fn start(&mut self, number: String, text: &str, starts_page: bool) {
        (self.chapter, self.sections) = (number.clone(), 0);
        let is_in_annex = self.annexes > 0;
        self.blocks.push(Block::Heading(Heading { level: 1, number, text: text.into(), is_in_annex, starts_page }));
    }

    pub fn section(&mut self, text: &str) {
        self.sections += 1;
        let (number, is_in_annex) = (format!("{}.{}", self.chapter, self.sections), self.annexes > 0);
        let heading = Heading { level: 2, number, text: text.into(), is_in_annex, starts_page: false };
        self.blocks.push(Block::Heading(heading));
    }

    pub fn subheading(&mut self, text: &str) {
        self.blocks.push(Block::Subheading(text.into()));
    }

    /// A paragraph for each line that is not blank.
    pub fn text(&mut self, style: Style, text: &str) {
        let lines = text.lines().filter(|line| !line.trim().is_empty());
        self.blocks.extend(lines.map(|line| Block::Paragraph(style, line.into())));
    }

    pub fn finding(&mut self, status: Status, subject: &str, text: &str) {
        self.blocks.push(Block::Finding(Finding { status, subject: subject.into(), text: text.into() }));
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

    /// Square charts stand two in a row.
    pub fn charts(&mut self, mut charts: &[Chart]) {
        let has_several_squares = charts.iter().filter(|chart| chart.square).count() > 1;
        while !charts.is_empty() {
            let (count, width) = match charts {
                [first, second, ..] if first.square && second.square => (2, HALF_WIDTH),
                [first, ..] if first.square => (1, if has_several_squares { HALF_WIDTH } else { 360.0 }),
                _ => (1, TEXT_WIDTH),
            };
            let (row, rest) = charts.split_at(count);
            self.row_of_charts(row, width);
            charts = rest;
        }
    }

    /// Charts that are simple enough to stand two in a row.
    pub fn small_charts(&mut self, charts: &[Chart]) {
        charts.chunks(2).for_each(|row| self.row_of_charts(row, HALF_WIDTH));
    }

    fn row_of_charts(&mut self, charts: &[Chart], width: f64) {
        let figure = |chart: &Chart| {
            self.figures += 1;
            let caption = Caption { kind: "Figure", number: self.figures, text: chart.title.clone() };
            Figure { caption, chart: chart.clone(), width }
        };
        let figures = charts.iter().map(figure).collect();
        self.blocks.push(Block::Figures(figures));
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
