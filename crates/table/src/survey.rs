//! Decides a column's type, decimal mark and date order from all its cells and from the rest of the file.

use crate::cells::{BLOCK_ROWS, Block, Cells};
use crate::column::Kind;
use crate::date::{self, DateOrder};
use crate::missing::{MissingTokens, is_usual_missing};
use crate::number::{self, Decimal, Shape};
use crate::short_number::Forms;

/// Counts of cells by what they could be.
#[derive(Default)]
pub(crate) struct Survey {
    /// Empty, or a token that the plan calls missing.
    pub(crate) blank: usize,
    /// A usual missing token such as `NA`, which is a value in a text column.
    pub(crate) tokens: usize,
    /// Numbers with more than a sign, digits and one mark. Only these can have a unit.
    pub(crate) ornamented: usize,
    words: usize,
    whole: usize,
    /// Whole numbers that are really labels: with leading zeros, or too long to hold.
    identifiers: usize,
    point_only: usize,
    comma_only: usize,
    open_with_point: usize,
    open_with_comma: usize,
    fixed_dates: usize,
    day_first: usize,
    month_first: usize,
    open_dates: usize,
    open_dates_with_dots: usize,
}

impl Survey {
    #[inline(never)]
    pub(crate) fn of(cells: &Cells, rows: usize, missing: &MissingTokens) -> Self {
        let mut survey = Self::default();
        let texts: usize = cells.blocks().iter().map(|block| block.texts.count()).sum();
        // Dates repeat, and trying each in every form is what costs time.
        let mut recent = vec![("", Class::Word); (texts / 16).clamp(64, 1 << 15).next_power_of_two()];
        for (block, start) in cells.blocks().iter().zip((0..rows).step_by(BLOCK_ROWS)) {
            survey.add(block, rows - start, missing, &mut recent);
        }
        survey
    }

    /// A call for each block lets the browser change to optimised code, which it never does within a call.
    #[inline(never)]
    fn add<'a>(&mut self, block: &'a Block, rows: usize, missing: &MissingTokens, recent: &mut [(&'a str, Class)]) {
        let numbers = self.add_numerals(block, rows, missing);
        for cell in block.texts.iter().take(rows - numbers) {
            if missing.contains(cell) {
                self.blank += 1;
            } else if date::is_iso(cell) {
                self.fixed_dates += 1;
            } else if number::starts_as_word(cell) && !date::has_digits_of_date(cell) {
                self.count(if is_usual_missing(cell) { Class::Token } else { Class::Word }, cell);
            } else if cell.as_bytes().last().is_some_and(u8::is_ascii_digit)
                && let Some(shape) = number::plain_shape(cell)
            {
                self.count(Class::Number(shape), cell);
            } else {
                let hash = cell.bytes().fold(0u32, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x9e37_79b1));
                let slot = &mut recent[(hash >> 16) as usize & (recent.len() - 1)];
                if slot.0 != cell {
                    *slot = (cell, Class::of(cell));
                }
                self.ornamented += usize::from(matches!(slot.1, Class::Number(shape) if shape != Shape::NotANumber));
                self.count(slot.1, cell);
            }
        }
    }

    /// Gives how many there are.
    fn add_numerals(&mut self, block: &Block, rows: usize, missing: &MissingTokens) -> usize {
        let (mut forms, mut blank) = (block.forms, 0);
        if rows < block.rows() || missing.has_codes() {
            forms = Forms::default();
            for numeral in (0..rows.min(block.rows())).filter_map(|index| block.cell(index).err()) {
                if missing.covers(numeral) { blank += 1 } else { forms.add(numeral) }
            }
        }
        self.blank += blank;
        self.whole += forms.whole;
        self.point_only += forms.with_point - forms.open_with_point;
        self.comma_only += forms.with_comma - forms.open_with_comma;
        self.open_with_point += forms.open_with_point;
        self.open_with_comma += forms.open_with_comma;
        blank + forms.whole + forms.with_point + forms.with_comma
    }

    #[inline(always)]
    fn count(&mut self, class: Class, cell: &str) {
        let is_identifier = |cell: &str| {
            (cell.len() > 15 || (cell.len() > 1 && cell.starts_with('0')))
                && cell.bytes().all(|byte| byte.is_ascii_digit())
        };
        *match class {
            Class::Token => &mut self.tokens,
            Class::Word | Class::Number(Shape::NotANumber) => &mut self.words,
            Class::Number(Shape::Whole) if is_identifier(cell) => &mut self.identifiers,
            Class::Number(Shape::Whole) => &mut self.whole,
            Class::Number(Shape::Only(Decimal::Point)) => &mut self.point_only,
            Class::Number(Shape::Only(Decimal::Comma)) => &mut self.comma_only,
            Class::Number(Shape::Either(Decimal::Point)) => &mut self.open_with_point,
            Class::Number(Shape::Either(Decimal::Comma)) => &mut self.open_with_comma,
            Class::FixedDate => &mut self.fixed_dates,
            Class::Date(DateOrder::MonthDayYear) => &mut self.month_first,
            Class::Date(_) => &mut self.day_first,
            Class::OpenDate if cell.matches('.').count() >= 2 => &mut self.open_dates_with_dots,
            Class::OpenDate => &mut self.open_dates,
        } += 1;
    }

    fn numbers(&self) -> usize {
        self.whole + self.identifiers + self.point_only + self.comma_only + self.open_with_point + self.open_with_comma
    }

    fn dates(&self) -> usize {
        self.fixed_dates + self.day_first + self.month_first + self.open_dates + self.open_dates_with_dots
    }

    /// The majority decides, so that a stray word is reported where it stands and changes nothing else.
    pub(crate) fn kind(&self) -> Kind {
        let (numbers, dates) = (self.numbers(), self.dates());
        let all_identifiers = self.identifiers > 0 && numbers == self.whole + self.identifiers;
        match () {
            () if dates > 0 && dates >= numbers + self.words => Kind::Date,
            () if numbers > 0 && numbers >= dates + self.words && !all_identifiers => Kind::Number,
            () if numbers + dates + self.words + self.tokens == 0 => Kind::Number,
            () => Kind::Text,
        }
    }

    /// Whether every cell that is not missing can be read in this way, so that no search for a wrong one is needed.
    pub(crate) fn is_clean(&self, kind: Kind, decimal: Option<Decimal>, order: Option<DateOrder>) -> bool {
        match (kind, decimal, order) {
            (Kind::Text, ..) => true,
            (Kind::Number, Some(Decimal::Point), _) => self.words + self.dates() + self.comma_only == 0,
            (Kind::Number, Some(Decimal::Comma), _) => self.words + self.dates() + self.point_only == 0,
            (Kind::Date, _, Some(DateOrder::DayMonthYear)) => self.words + self.numbers() + self.month_first == 0,
            (Kind::Date, _, Some(DateOrder::MonthDayYear)) => self.words + self.numbers() + self.day_first == 0,
            _ => false,
        }
    }

    /// The mark that this column's own cells prove.
    pub(crate) fn proven_decimal(&self) -> Option<Decimal> {
        majority((Decimal::Point, self.point_only), (Decimal::Comma, self.comma_only))
    }

    /// None if it is left open. `point_is_usual` says that `1.250` alone may be taken at face value.
    pub(crate) fn decimal(&self, of_file: Option<Decimal>, point_is_usual: bool) -> Option<Decimal> {
        let nothing_open = self.open_with_comma == 0 && (self.open_with_point == 0 || point_is_usual);
        self.proven_decimal().or(of_file).or(nothing_open.then_some(Decimal::Point))
    }

    pub(crate) fn proven_date_order(&self) -> Option<DateOrder> {
        majority((DateOrder::DayMonthYear, self.day_first), (DateOrder::MonthDayYear, self.month_first))
    }

    /// None if it is left open. Dates with dots put the day first wherever they are written.
    pub(crate) fn date_order(&self, of_file: Option<DateOrder>) -> Option<DateOrder> {
        self.proven_date_order().or((self.open_dates == 0).then_some(DateOrder::DayMonthYear)).or(of_file)
    }
}

fn majority<T>((first, for_first): (T, usize), (second, for_second): (T, usize)) -> Option<T> {
    (for_first + for_second > 0).then_some(if for_first >= for_second { first } else { second })
}

/// What all of the columns that have a view agree on.
pub(crate) fn unanimous<T: PartialEq>(mut views: impl Iterator<Item = T>) -> Option<T> {
    let first = views.next()?;
    views.all(|view| view == first).then_some(first)
}

#[derive(Clone, Copy)]
enum Class {
    Token,
    Word,
    Number(Shape),
    /// The same date in either order.
    FixedDate,
    /// A date in this order only.
    Date(DateOrder),
    /// Two different dates.
    OpenDate,
}

impl Class {
    fn of(cell: &str) -> Self {
        if is_usual_missing(cell) {
            return Self::Token;
        }
        let Some(day_first) = date::parse(cell, DateOrder::DayMonthYear) else {
            return match date::parse(cell, DateOrder::MonthDayYear) {
                Some(_) => Self::Date(DateOrder::MonthDayYear),
                None => Self::Number(number::shape(cell)),
            };
        };
        match date::parse(cell, DateOrder::MonthDayYear) {
            None => Self::Date(DateOrder::DayMonthYear),
            Some(month_first) if month_first == day_first => Self::FixedDate,
            Some(_) => Self::OpenDate,
        }
    }
}
