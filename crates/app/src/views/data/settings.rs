//! The controls for how a file is read. Each lands in the plan's `read`.

use leptos::prelude::*;
use plumbline_schema::data::{ColumnKind, ColumnSettings, Inspection, Meaning, ReadSettings, TimeOrder};
use plumbline_study::{Study, is_same_name};

use super::steps::Steps;
use crate::views::fields::{Choices, Field, choices};

type Named = &'static [(&'static str, &'static str)];

pub(super) const SEPARATORS: Named = &[(",", "Comma"), (";", "Semicolon"), ("\t", "Tab"), ("|", "Bar"), (" ", "Space")];
pub(super) const DECIMALS: Named = &[(".", "Point"), (",", "Comma")];
const DATE_ORDERS: Named = &[("dmy", "Day first"), ("mdy", "Month first"), ("ymd", "Year first")];
const ENCODINGS: Named = &[
    ("utf-8", "UTF-8"),
    ("utf-16le", "UTF-16"),
    ("windows-1252", "Western (1252)"),
    ("windows-1250", "Central European (1250)"),
    ("windows-1251", "Cyrillic (1251)"),
    ("windows-1253", "Greek (1253)"),
    ("windows-1254", "Turkish (1254)"),
    ("macintosh", "Mac Roman"),
    ("shift_jis", "Japanese (Shift JIS)"),
    ("gbk", "Chinese (GBK)"),
    ("euc-kr", "Korean (EUC-KR)"),
];
const MOST_OFFERED_TABLES: usize = 10;
const KINDS: [(ColumnKind, &str); 3] =
    [(ColumnKind::Number, "Number"), (ColumnKind::Date, "Date"), (ColumnKind::Text, "Text")];
const SCALES: Named = &[
    ("", "As written"),
    ("0.01", "Per cent (× 0.01)"),
    ("0.001", "Per mille (× 0.001)"),
    ("0.0001", "Basis points (× 0.0001)"),
    ("1000", "Thousands"),
    ("1000000", "Millions"),
    ("-1", "Opposite sign"),
    ("1", "As written, whatever its header says"),
];

pub(super) fn name_of(known: Named, value: &str) -> String {
    known.iter().find(|(other, _)| *other == value).map_or(value, |(_, name)| name).to_owned()
}

pub(super) fn kind_name(kind: ColumnKind) -> &'static str {
    KINDS.iter().find(|(other, _)| *other == kind).map_or("Text", |(_, name)| name)
}

/// Choices that start with leaving it to the reader, which says what it found.
fn with_automatic(found: Option<String>, mut offered: Choices) -> Choices {
    offered.insert(0, (String::new(), found.map_or("Automatic".to_owned(), |found| format!("Automatic: {found}"))));
    offered
}

/// Takes one answer out of the settings.
type Forget = Box<dyn Fn(&mut ReadSettings)>;

/// The answers to questions about the file that no control shows, each in words.
fn answers(read: &ReadSettings) -> Vec<(String, Forget)> {
    let mut answers: Vec<(String, Forget)> = Vec::new();
    for (label, &is_total) in &read.totals {
        let (words, label) = (format!("\"{label}\" is {} total.", if is_total { "a" } else { "no" }), label.clone());
        answers.push((words, Box::new(move |read| _ = read.totals.shift_remove(&label))));
    }
    if read.single_obligors {
        answers.push(("Each row is one obligor.".to_owned(), Box::new(|read| read.single_obligors = false)));
    }
    if read.join_tables {
        answers.push(("Tables with one header are one table.".to_owned(), Box::new(|read| read.join_tables = false)));
    }
    for (name, column) in &read.columns {
        let mut add = |words: Option<String>, forget: fn(&mut ColumnSettings)| {
            let Some(words) = words else { return };
            let key = name.clone();
            answers.push((
                format!("{name}: {words}."),
                Box::new(move |read| read.columns.get_mut(&key).into_iter().for_each(forget)),
            ));
        };
        let meaning = |meaning| if meaning == Meaning::Zero { "zero or no" } else { "missing" };
        let order = |order| match order {
            TimeOrder::File => "time runs as the file does",
            TimeOrder::Reversed => "time runs against the file's order",
            _ => "time runs as its numbers do",
        };
        let listed =
            |values: &[String], words: &str| (!values.is_empty()).then(|| format!("{} {words}", values.join(" or ")));
        add(column.order.map(|given| order(given).to_owned()), |column| column.order = None);
        add(listed(&column.missing, "means missing"), |column| column.missing.clear());
        add(listed(&column.not_missing, "is a real value"), |column| column.not_missing.clear());
        add(column.blank.map(|given| format!("a blank means {}", meaning(given))), |column| column.blank = None);
        add(column.dash.map(|given| format!("a dash means {}", meaning(given))), |column| column.dash = None);
        add(column.currency.as_ref().map(|code| format!("only amounts in {code} count")), |column| {
            column.currency = None
        });
    }
    answers
}

#[derive(Clone, Copy)]
struct EditedFile {
    study: Study,
    name: StoredValue<String>,
    set: Memo<ReadSettings>,
    /// The latest successful reading, so that the controls hold still while the file is read again.
    found: Memo<Inspection>,
}

impl EditedFile {
    fn change(self, change: impl FnOnce(&mut ReadSettings)) {
        self.study.edit_reading(&self.name.get_value(), change);
    }

    fn setting(
        self,
        label: &str,
        offered: impl Fn() -> Choices + Send + Sync + 'static,
        place: fn(&mut ReadSettings) -> &mut Option<String>,
    ) -> AnyView {
        let given = move || place(&mut self.set.get()).take();
        let offered = move || {
            let (found, offered) =
                (place(&mut self.found.read().read.clone()).take().filter(|_| given().is_none()), offered());
            with_automatic(
                found.map(|found| {
                    offered.iter().find(|(value, _)| *value == found).map_or(found, |(_, name)| name.clone())
                }),
                offered,
            )
        };
        let choose = move |value: String| self.change(|read| *place(read) = (!value.is_empty()).then_some(value));
        Field::new(label).select(offered, move || given().unwrap_or_default(), choose)
    }

    fn header_row(self) -> AnyView {
        let problem = RwSignal::new(None);
        let choose = move |text: String| {
            let line = text.trim().parse::<u32>().ok();
            let is_understood = line.is_some() || text.trim().is_empty();
            problem.set((!is_understood).then(|| format!("\"{text}\" is not a line number, so nothing was changed.")));
            if is_understood {
                self.change(|read| read.header_row = line);
            }
        };
        Field::new("Header row")
            .help("0 if there is no header.")
            .placeholder(move || {
                self.found.read().read.header_row.map_or("Automatic".to_owned(), |line| format!("Automatic: {line}"))
            })
            .problem(move || problem.get())
            .text(move || self.set.read().header_row.map(|line| line.to_string()).unwrap_or_default(), choose)
    }

    fn other_tables(self) -> AnyView {
        let button = |line: u32| {
            let choose = move |_| self.change(|read| read.header_row = Some(line));
            view! { <button class="link" on:click=choose>{format!("Read the table on line {line}")}</button> }
        };
        let buttons: Vec<_> =
            self.found.read().other_tables.iter().copied().take(MOST_OFFERED_TABLES).map(button).collect();
        (!buttons.is_empty()).then(|| view! { <div class="remedies">{buttons}</div> }).into_any()
    }

    fn answers(self) -> AnyView {
        let item = |(words, forget): (String, Forget)| {
            let label = format!("Ask again: {words}");
            view! { <p>{words}" "<button class="link" aria-label=label on:click=move |_| self.change(&*forget)>"Ask again"</button></p> }
        };
        let items: Vec<_> = answers(&self.set.read()).into_iter().map(item).collect();
        (!items.is_empty()).then(|| view! { <h2>"Your answers"</h2>{items} }).into_any()
    }

    fn missing_tokens(self) -> AnyView {
        let tokens = |text: String| {
            text.split(';').map(str::trim).filter(|token| !token.is_empty()).map(str::to_owned).collect()
        };
        Field::new("Also means missing")
            .help("Words or codes, separated by semicolons. Empty cells, NA, NULL and the like already do.")
            .text(
                move || self.set.read().missing.join("; "),
                move |text| self.change(|read| read.missing = tokens(text)),
            )
    }

    fn column(self, selected: RwSignal<usize>) -> AnyView {
        let summary = Memo::new(move |_| self.found.read().columns.get(selected.get()).cloned().unwrap_or_default());
        // A plan may spell the name with other case or spacing.
        let key = move || {
            let (name, set, found) = (summary.get().name, self.set.read(), self.found.read());
            let is_alias =
                |key: &&String| is_same_name(key, &name) && found.columns.iter().all(|column| column.name != **key);
            set.columns.keys().find(is_alias).cloned().unwrap_or(name)
        };
        let given = move || self.set.read().columns.get(&key()).cloned().unwrap_or_default();
        let change = move |change: &dyn Fn(&mut ColumnSettings)| {
            let key = key();
            self.change(|read| change(read.columns.entry(key).or_default()));
        };
        let names = move || {
            self.found
                .read()
                .columns
                .iter()
                .enumerate()
                .map(|(index, column)| (index.to_string(), column.name.clone()))
                .collect()
        };
        let kinds = move || {
            let found = given().kind.is_none().then(|| kind_name(summary.read().kind).to_owned());
            with_automatic(found, choices(&KINDS.map(|(_, name)| (name, name))))
        };
        let set_kind = move |name: String| {
            change(&|column| column.kind = KINDS.iter().find(|(_, other)| *other == name).map(|(kind, _)| *kind))
        };
        let scale = move || given().scale.map(|scale| scale.to_string()).unwrap_or_default();
        let set_format = move |text: String| {
            change(&|column| column.format = (!text.trim().is_empty()).then(|| text.trim().to_owned()))
        };
        view! {
            <h2>"One column"</h2>
            {Field::new("Column").select(names, move || selected.get().to_string(), move |index| selected.set(index.parse().unwrap_or(0)))}
            {Field::new("Type").select(kinds, move || given().kind.map_or("", kind_name).to_owned(), set_kind)}
            {Field::new("Date format").help("Only for an unusual one, such as %d%m%Y or %y-%b.").text(move || given().format.unwrap_or_default(), set_format)}
            {Field::new("Scale").select(|| choices(SCALES), scale, move |scale| change(&|column| column.scale = scale.parse().ok()))}
        }
        .into_any()
    }
}

#[component]
pub(super) fn Settings(name: String, selected_column: RwSignal<usize>, steps: Steps) -> impl IntoView {
    let (study, name) = (Study::get(), StoredValue::new(name));
    let set = Memo::new(move |_| {
        study.with_plan(|plan| plan.data.get(&*name.read_value()).map(|entry| entry.read.clone())).unwrap_or_default()
    });
    let found = Memo::new(move |earlier: Option<&Inspection>| {
        study
            .table(&name.read_value())
            .map(|table| table.inspection.clone())
            .or_else(|| earlier.cloned())
            .unwrap_or_default()
    });
    let file = EditedFile { study, name, set, found };
    let is_workbook = Memo::new(move |_| !found.read().sheets.is_empty() || set.read().sheet.is_some());
    let has_columns = Memo::new(move |_| !found.read().columns.is_empty());
    let sheets = move || found.read().sheets.iter().map(|sheet| (sheet.clone(), sheet.clone())).collect();
    let has_own_types = Memo::new(move |_| found.read().format.is_some());
    // An archive's files count as its sheets, and each may be text.
    let is_text =
        Memo::new(move |_| !has_own_types.get() && (!is_workbook.get() || found.read().read.encoding.is_some()));
    let may_need_encoding =
        Memo::new(move |_| is_text.get() || matches!(found.read().format.as_deref(), Some("Stata" | "SAS transport")));
    let source = move || {
        vec![
            is_workbook.get().then(|| file.setting("Sheet", sheets, |read| &mut read.sheet)),
            may_need_encoding.get().then(|| file.setting("Encoding", || choices(ENCODINGS), |read| &mut read.encoding)),
            is_text.get().then(|| file.setting("Separator", || choices(SEPARATORS), |read| &mut read.delimiter)),
            (!has_own_types.get()).then(|| file.header_row()),
        ]
    };
    let is_file = Memo::new(move |_| !study.is_derived(&name.read_value()));
    let is_prepared = Memo::new(move |_| study.preparation(&name.read_value()).is_some());
    let can_save = move || {
        if is_file.get() { study.file(&name.read_value()).is_some() } else { study.table(&name.read_value()).is_some() }
    };

    view! {
        <aside aria-label="Settings">
            <Show when=move || is_file.get()>
                <h2>"How it is read"</h2>
                {source}
                {move || file.other_tables()}
                {file.setting("Decimal mark", || choices(DECIMALS), |read| &mut read.decimal)}
                {file.setting("Date order", || choices(DATE_ORDERS), |read| &mut read.date_order)}
                {file.missing_tokens()}
            </Show>
            {move || is_prepared.get().then(|| steps.settings())}
            {move || has_columns.get().then(|| file.column(selected_column))}
            {move || file.answers()}
            <div class="panel-actions">
                <Show when=move || set.get() != ReadSettings::default()>
                    <button class="link" on:click=move |_| file.change(|read| *read = ReadSettings::default())>"Make everything automatic"</button>
                </Show>
                <button class="link" on:click=move |_| study.start_preparing(&name.get_value())>"Prepare with steps"</button>
                <button class="link" hidden=is_prepared on:click=move |_| super::choose_file(study, name.get_value())>"Use another file in its place"</button>
                <button class="link" disabled=move || !can_save() on:click=move |_| study.save_data(&name.get_value())>
                    {move || if is_file.get() { "Save a copy" } else { "Save as CSV" }}
                </button>
                <button class="link" on:click=move |_| study.remove_data(&name.get_value())>
                    {move || if is_prepared.get() { "Remove this table" } else { "Remove this file" }}
                </button>
            </div>
        </aside>
    }
}
