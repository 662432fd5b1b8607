//! The few looks that a cell can have.

use plumbline_schema::format::Unit;

use super::MAIN;
use plumbline_render::report::document::Status;

/// A cell names its style by its place in [`Style::ALL`].
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Style {
    General,
    Text,
    /// Stays text when someone edits the cell, although it starts like a formula.
    GuardedText,
    Title,
    Subtitle,
    Heading,
    NumberHeading,
    Link,
    Count,
    Amount,
    Percent,
    SmallPercent,
    Decimal,
    PValue,
    Scientific,
    Date,
    Fail,
    Warn,
    Inconclusive,
    Pass,
}

use Style::*;

impl Style {
    const ALL: [Self; 20] = [
        General,
        Text,
        GuardedText,
        Title,
        Subtitle,
        Heading,
        NumberHeading,
        Link,
        Count,
        Amount,
        Percent,
        SmallPercent,
        Decimal,
        PValue,
        Scientific,
        Date,
        Fail,
        Warn,
        Inconclusive,
        Pass,
    ];

    pub(super) fn place(self) -> usize {
        Self::ALL.iter().position(|&style| style == self).unwrap_or_default()
    }

    /// A format never shows a small number as zero.
    pub(super) fn of_number(number: f64, unit: Unit) -> Self {
        let is_below = |limit: f64| number != 0.0 && number.abs() < limit;
        match unit {
            _ if is_below(1e-6) || number.abs() >= 1e15 => Scientific,
            Unit::Percent if is_below(0.001) || (number > 0.999 && number < 1.0) => SmallPercent,
            Unit::Percent => Percent,
            Unit::Rate => SmallPercent,
            Unit::Decimal | Unit::PValue if is_below(0.001) => Scientific,
            Unit::Decimal => Decimal,
            Unit::PValue => PValue,
            Unit::Count if number.fract() == 0.0 => Count,
            _ if number.abs() >= 1000.0 => Amount,
            _ => General,
        }
    }

    pub(super) fn of_status(status: Status) -> Self {
        match status {
            Status::Fail | Status::Error => Fail,
            Status::Warn => Warn,
            Status::Inconclusive => Inconclusive,
            Status::Pass => Pass,
            Status::Info | Status::NotRun => Text,
        }
    }

    fn number_format(self) -> Option<&'static str> {
        Some(match self {
            Count => "#,##0",
            Amount => "#,##0.00",
            Percent => "0.00%",
            SmallPercent => "0.0000%",
            Decimal => "0.000",
            PValue => "0.0000",
            Scientific => "0.00E+00",
            Date => r"yyyy\-mm\-dd",
            _ => return None,
        })
    }

    fn font(self) -> String {
        let (weight, size, colour) = match self {
            Title => ("<b/>", 14, "17212B"),
            Subtitle => ("", 10, "586573"),
            Heading | NumberHeading => ("<b/>", 10, "17212B"),
            Link => ("<u/>", 10, "1F5FA8"),
            Fail => ("<b/>", 10, Status::Fail.colours().0),
            Warn => ("<b/>", 10, Status::Warn.colours().0),
            Inconclusive => ("<b/>", 10, Status::Inconclusive.colours().0),
            Pass => ("<b/>", 10, Status::Pass.colours().0),
            _ => ("", 10, "000000"),
        };
        format!(r#"<font>{weight}<sz val="{size}"/><color rgb="FF{colour}"/><name val="Arial"/></font>"#)
    }

    fn record(self) -> String {
        let (font, fill) = (self.place(), if matches!(self, Heading | NumberHeading) { 2 } else { 0 });
        let format = self.number_format().map_or(0, |_| FIRST_OWN_FORMAT + self.place());
        let alignment = match self {
            // The indent keeps text clear of the numbers on its left.
            Heading => r#"horizontal="left" indent="1" wrapText="1""#,
            Link | Fail | Warn | Inconclusive | Pass => r#"horizontal="left" indent="1" vertical="top""#,
            NumberHeading => r#"horizontal="right" wrapText="1""#,
            Text | GuardedText => r#"horizontal="left" indent="1" vertical="top" wrapText="1""#,
            _ => r#"vertical="top""#,
        };
        let guard = u8::from(matches!(self, GuardedText | Title | Subtitle | Heading | NumberHeading));
        format!(
            "<xf numFmtId=\"{format}\" fontId=\"{font}\" fillId=\"{fill}\" borderId=\"0\" xfId=\"0\" \
             quotePrefix=\"{guard}\" applyNumberFormat=\"1\" applyFont=\"1\" applyFill=\"1\" applyAlignment=\"1\">\
             <alignment {alignment}/></xf>"
        )
    }
}

/// Lower ids are Excel's own.
const FIRST_OWN_FORMAT: usize = 164;

pub(super) fn part() -> String {
    let format = |style: Style| {
        let (id, code) = (FIRST_OWN_FORMAT + style.place(), style.number_format()?);
        Some(format!(r#"<numFmt numFmtId="{id}" formatCode="{code}"/>"#))
    };
    let formats: Vec<String> = Style::ALL.into_iter().filter_map(format).collect();
    let (format_count, formats, count) = (formats.len(), formats.concat(), Style::ALL.len());
    let (fonts, records) = (Style::ALL.map(Style::font).concat(), Style::ALL.map(Style::record).concat());
    // Excel reserves the first two fills.
    format!(
        "<styleSheet xmlns=\"{MAIN}\"><numFmts count=\"{format_count}\">{formats}</numFmts>\
         <fonts count=\"{count}\">{fonts}</fonts>\
         <fills count=\"3\"><fill><patternFill patternType=\"none\"/></fill>\
         <fill><patternFill patternType=\"gray125\"/></fill>\
         <fill><patternFill patternType=\"solid\"><fgColor rgb=\"FFE8ECF0\"/></patternFill></fill></fills>\
         <borders count=\"1\"><border><left/><right/><top/><bottom/><diagonal/></border></borders>\
         <cellStyleXfs count=\"1\"><xf numFmtId=\"0\" fontId=\"0\" fillId=\"0\" borderId=\"0\"/></cellStyleXfs>\
         <cellXfs count=\"{count}\">{records}</cellXfs>\
         <cellStyles count=\"1\"><cellStyle name=\"Normal\" xfId=\"0\" builtinId=\"0\"/></cellStyles></styleSheet>"
    )
}
