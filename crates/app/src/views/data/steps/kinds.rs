//! The kinds of step, each with the fields of its form.

use plumbline_schema::account::FormulaUse;

pub(super) struct Kind {
    /// As a plan spells it.
    pub(super) name: &'static str,
    pub(super) title: &'static str,
    pub(super) purpose: &'static str,
    pub(super) keys: &'static [Key],
}

pub(super) struct Key {
    /// Where it stands in the step's JSON, such as `defaults/id`.
    pub(super) path: &'static str,
    pub(super) label: &'static str,
    pub(super) help: &'static str,
    pub(super) control: Control,
    pub(super) is_optional: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Control {
    Table,
    Tables,
    Column(Side),
    Columns(Side),
    Text,
    Count,
    /// Values with their labels. The empty value leaves the key out.
    Choice(&'static [(&'static str, &'static str)]),
    Formula(FormulaUse),
    /// A number, or a column.
    Rate,
    /// Old labels with their new ones.
    Labels,
    /// New columns with their formulas.
    Figures,
}

/// Whose columns a field offers.
#[derive(Clone, Copy)]
pub(super) enum Side {
    /// The rows that enter the step.
    Own,
    /// The table that the key with this path names.
    Other(&'static str),
}

use Control::{Choice, Column, Columns, Count, Figures, Formula, Labels, Rate, Table, Tables, Text};
use Side::{Other, Own};

const fn key(path: &'static str, label: &'static str, control: Control) -> Key {
    Key { path, label, help: "", control, is_optional: false }
}

impl Key {
    const fn optional(self) -> Self {
        Self { is_optional: true, ..self }
    }

    const fn help(self, help: &'static str) -> Self {
        Self { help, ..self }
    }
}

const REFUSE: (&str, &str) = ("", "Stop and ask");
const MATCHING: Key = key(
    "match",
    "Keys that differ in case or leading zeros",
    Choice(&[REFUSE, ("loose", "Are the same key"), ("exact", "Are different keys")]),
);

pub(super) const KINDS: &[Kind] = &[
    Kind {
        name: "keep",
        title: "Keep rows",
        purpose: "Leaves out the rows that fail a condition.",
        keys: &[
            key("where", "Condition", Formula(FormulaUse::Condition)).help("Such as AND(ead > 0, segment = \"SME\")."),
            key("reason", "Why the others are left out", Text).optional().help("The account and the report show it."),
        ],
    },
    Kind {
        name: "add",
        title: "Add a column",
        purpose: "Works out a new column by a formula.",
        keys: &[
            key("name", "Name", Text).help("A column that has this name is replaced."),
            key("formula", "Formula", Formula(FormulaUse::Column))
                .help("Such as IF([days past due] > 90, 1, 0). A blank is never taken for 0."),
        ],
    },
    Kind {
        name: "stack",
        title: "Stack tables",
        purpose: "Appends the rows of other tables.",
        keys: &[
            key("tables", "Tables to append", Tables),
            key("source", "New column for each row's table", Text).optional(),
            key("absent", "A column that a table lacks", Choice(&[REFUSE, ("blank", "Is blank in its rows")])),
        ],
    },
    Kind {
        name: "join",
        title: "Join a table",
        purpose: "Looks up each row in another table.",
        keys: &[
            key("table", "Other table", Table),
            key("on", "Key columns", Columns(Own)),
            key("their", "Its key columns", Columns(Other("table"))).optional().help("Only if their names differ."),
            key("columns", "Columns to add", Columns(Other("table")))
                .optional()
                .help("All but its keys, if none is ticked."),
            key(
                "unmatched",
                "A row without a match",
                Choice(&[REFUSE, ("keep", "Stays, with blanks"), ("drop", "Is left out")]),
            ),
            MATCHING,
        ],
    },
    Kind {
        name: "distinct",
        title: "Drop repeated rows",
        purpose: "Keeps one of the rows that agree in every column.",
        keys: &[],
    },
    Kind {
        name: "relabel",
        title: "Replace labels",
        purpose: "Gives some of a column's labels other names.",
        keys: &[key("column", "Column", Column(Own)), key("labels", "Labels", Labels)],
    },
    Kind {
        name: "cohort",
        title: "Follow for default",
        purpose: "Turns snapshots and a default register into a PD sample.",
        keys: &[
            key("id", "Obligor", Column(Own)),
            key("date", "Date of the snapshot", Column(Own)),
            key("grade", "Grade", Column(Own)).optional().help("Adds the grade at the window's end."),
            key("observed_until", "Defaults are known until", Text).help("A date such as 2025-12-31."),
            key("horizon_months", "Months in a window", Count).optional().help("12 unless it is set."),
            key("defaults/table", "Default register", Table),
            key("defaults/id", "Its obligor", Column(Other("defaults/table"))),
            key("defaults/date", "Its date of default", Column(Other("defaults/table"))),
            key("defaults/cured", "Its date of cure", Column(Other("defaults/table"))).optional(),
            MATCHING,
        ],
    },
    Kind {
        name: "workout",
        title: "Discount recoveries",
        purpose: "Turns defaults and cash flows into realised LGDs.",
        keys: &[
            key("id", "Default's id", Column(Own)),
            key("date", "Date of default", Column(Own)),
            key("ead", "EAD", Column(Own)),
            key("closed", "Date of closing", Column(Own)),
            key("rate", "Discount rate", Rate).help("A yearly rate such as 5%, or a column's name."),
            key("flows/table", "Cash flows", Table),
            key("flows/id", "Their default's id", Column(Other("flows/table"))),
            key("flows/date", "Their date", Column(Other("flows/table"))),
            key("flows/amount", "Their amount", Column(Other("flows/table"))),
            key("flows/cost", "Their cost", Column(Other("flows/table"))).optional(),
            key("unmatched", "A flow of an unknown default", Choice(&[REFUSE, ("drop", "Is left out")])),
            MATCHING,
        ],
    },
    Kind {
        name: "summarise",
        title: "Summarise",
        purpose: "Makes one row for each group.",
        keys: &[
            key("by", "Groups", Columns(Own)).help("All rows are one group if none is ticked."),
            key("columns", "Figures", Figures).help("Such as SUM(pd * ead) / SUM(ead), or COUNT()."),
        ],
    },
    Kind {
        name: "lag",
        title: "Look back",
        purpose: "Adds a column's value at an earlier time.",
        keys: &[
            key("column", "Column", Column(Own)),
            key("time", "Time", Column(Own)),
            key("name", "Name of the new column", Text),
            key("by", "Within each", Columns(Own)).optional(),
            key("periods", "Periods back", Count).optional().help("1 unless it is set."),
        ],
    },
    Kind {
        name: "unpivot",
        title: "Columns to rows",
        purpose: "Makes a wide table long.",
        keys: &[
            key("columns", "Columns", Columns(Own)),
            key("name", "New column for their names", Text),
            key("value", "New column for their values", Text),
        ],
    },
    Kind {
        name: "pivot",
        title: "Rows to columns",
        purpose: "Makes a long table wide.",
        keys: &[
            key("by", "One row for each", Columns(Own)),
            key("name", "One column for each label of", Column(Own)),
            key("value", "Values", Column(Own)),
        ],
    },
];

pub(super) fn named(name: &str) -> Option<&'static Kind> {
    KINDS.iter().find(|kind| kind.name == name)
}
