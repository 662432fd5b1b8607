//! The few looks that a cell can have.

use std::collections::HashMap;

use plumbline_render::report::document::Status;
use plumbline_schema::format::Unit;
use rust_xlsxwriter::{Format, FormatAlign, FormatUnderline};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Style {
    General,
    Text,
    /// Stays text when someone edits the cell, although it starts like a formula.
    GuardedText,
    Prompt,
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

const HEADING_FILL: &str = "E8ECF0";
const PROMPT_FILL: &str = "FFF2B3";

impl Style {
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

    fn font(self) -> Format {
        let plain = Format::new().set_font_name("Arial").set_font_size(10);
        let verdict = |status: Status| plain.clone().set_bold().set_font_color(status.colours().0);
        match self {
            Title => plain.set_bold().set_font_size(14).set_font_color("17212B"),
            Subtitle => plain.set_font_color("586573"),
            Heading | NumberHeading => plain.set_bold().set_font_color("17212B"),
            Link => plain.set_underline(FormatUnderline::Single).set_font_color("1F5FA8"),
            Fail => verdict(Status::Fail),
            Warn => verdict(Status::Warn),
            Inconclusive => verdict(Status::Inconclusive),
            Pass => verdict(Status::Pass),
            _ => plain,
        }
    }

    fn format(self) -> Format {
        // The indent keeps text clear of the numbers on its left.
        let indented = |format: Format| format.set_align(FormatAlign::Left).set_indent(1);
        let at_top = self.font().set_align(FormatAlign::Top);
        let mut format = match self {
            Heading => indented(self.font()).set_text_wrap().set_background_color(HEADING_FILL),
            NumberHeading => {
                self.font().set_align(FormatAlign::Right).set_text_wrap().set_background_color(HEADING_FILL)
            }
            Link | Fail | Warn | Inconclusive | Pass => indented(at_top),
            Text | GuardedText => indented(at_top).set_text_wrap(),
            Prompt => indented(at_top).set_text_wrap().set_background_color(PROMPT_FILL),
            _ => at_top,
        };
        if let Some(code) = self.number_format() {
            format = format.set_num_format(code);
        }
        if matches!(self, GuardedText | Title | Subtitle | Heading | NumberHeading) {
            format = format.set_quote_prefix();
        }
        format
    }
}

/// Each style's format, made when it is first used.
#[derive(Default)]
pub(super) struct Formats(HashMap<Style, Format>);

impl Formats {
    pub(super) fn of(&mut self, style: Style) -> &Format {
        self.0.entry(style).or_insert_with(|| style.format())
    }
}
