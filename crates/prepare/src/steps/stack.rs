//! Appends the rows of other tables.

use std::rc::Rc;

use plumbline_schema::data::ColumnKind;
use plumbline_schema::error::{Error, Remedy, Result};
use plumbline_schema::prepare::{Absent, Stack, Step};
use plumbline_table::Kind;

use super::Context;
use crate::account::Outcome;
use crate::rows::{Rows, check_size, position_of};
use crate::view::{NONE, Part, Picks, View, kind_in_words};

/// One of the stacked tables.
struct Layer<'a> {
    entry: &'a str,
    rows: Rows<'a>,
}

/// A column of the stack: for each layer, its own column of that name.
struct Namesakes<'r, 'a> {
    name: &'r str,
    in_layers: Vec<Option<&'r View<'a>>>,
}

pub(super) fn stack<'a>(step: &'a Stack, rows: &Rows<'a>, context: &Context<'a>) -> Result<Outcome<'a>> {
    if step.tables.is_empty() {
        return Err(Error::invalid_plan("It names no \"tables\". Choose the tables to append."));
    }
    let mut layers = vec![Layer { entry: context.start, rows: rows.clone() }];
    for entry in &step.tables {
        layers.push(Layer { entry, rows: Rows::of(entry, context.tables)? });
    }
    let columns = match_columns(&layers);
    check_size(layers.iter().map(|layer| layer.rows.count() as u64).sum(), columns.len())?;

    let mut known = KnownPicks::default();
    let mut stacked = Rows {
        title: rows.title.clone(),
        columns: Vec::new(),
        origins: layers.iter().flat_map(|layer| &layer.rows.origins).copied().collect(),
        picks: known.joined(layers.iter().map(|layer| Stretch {
            picks: Some(&layer.rows.picks),
            rows: layer.rows.count(),
            reach: layer.rows.origins.iter().map(|table| table.rows()).sum(),
        }))?,
    };
    for namesakes in &columns {
        refuse_absent(step, namesakes, &layers, context)?;
        let filled = namesakes.filled();
        let stretches = filled.iter().zip(&layers).map(|(column, layer)| Stretch {
            picks: column.map(|column| &column.picks),
            rows: layer.rows.count(),
            reach: column.map_or(0, View::reach),
        });
        stacked.columns.push(View {
            name: namesakes.name.to_owned(),
            kind: shared_kind(namesakes.name, &filled, &layers)?,
            parts: filled.iter().flatten().flat_map(|column| column.parts.clone()).collect(),
            picks: known.joined(stretches)?,
        });
    }
    if let Some(name) = &step.source {
        let codes = (0..).zip(&layers).flat_map(|(code, layer)| std::iter::repeat_n(code, layer.rows.count()));
        stacked.push(View::of_labels(name, layers.iter().map(|layer| layer.entry), codes.collect()))?;
    }

    let mut outcome = Outcome::of(stacked);
    for layer in &layers[1..] {
        *outcome.sources.entry(layer.entry.to_owned()).or_default() += layer.rows.count();
    }
    Ok(outcome)
}

fn match_columns<'r, 'a>(layers: &'r [Layer<'a>]) -> Vec<Namesakes<'r, 'a>> {
    let mut columns: Vec<Namesakes> = Vec::new();
    for (place, layer) in layers.iter().enumerate() {
        for column in &layer.rows.columns {
            let earlier = position_of(&column.name, columns.iter().map(|namesakes| namesakes.name));
            let position =
                earlier.filter(|&position| columns[position].in_layers[place].is_none()).unwrap_or_else(|| {
                    columns.push(Namesakes { name: &column.name, in_layers: vec![None; layers.len()] });
                    columns.len() - 1
                });
            columns[position].in_layers[place] = Some(column);
        }
    }
    columns
}

fn refuse_absent(step: &Stack, namesakes: &Namesakes, layers: &[Layer], context: &Context) -> Result<()> {
    let first_where = |is_there| namesakes.in_layers.iter().position(|column| column.is_some() == is_there);
    let (None, Some(having), Some(lacking)) = (step.absent, first_where(true), first_where(false)) else {
        return Ok(());
    };
    let message = format!(
        "Column {} is in {} but not in {}. Correct the header, or set \"absent\" to \"blank\".",
        namesakes.name,
        layers[having].title(),
        layers[lacking].title()
    );
    let with_blanks = Step::Stack(Stack { absent: Some(Absent::Blank), ..step.clone() });
    Err(Error::invalid_data(message).with_remedy(context.replaced_by("Leave absent columns blank", with_blanks)))
}

fn shared_kind(name: &str, filled: &[Option<&View>], layers: &[Layer]) -> Result<Kind> {
    let mut columns = filled.iter().zip(layers).filter_map(|(column, layer)| Some(((*column)?, layer)));
    let Some((first, first_layer)) = columns.next() else { return Ok(Kind::Number) };
    let Some((other, other_layer)) = columns.find(|(column, _)| column.kind != first.kind) else {
        return Ok(first.kind);
    };
    let mut error = Error::invalid_data(format!(
        "Column {name} holds {} in {} and {} in {}. Correct the file, or give it one type in both.",
        kind_in_words(first.kind),
        first_layer.title(),
        kind_in_words(other.kind),
        other_layer.title()
    ));
    // Codes that happen to be all digits in one file are the usual cause.
    let (numbers, rival) = if first.kind == Kind::Number { (first, other.kind) } else { (other, first.kind) };
    if let (Kind::Number, Some(Part::Input { entry, column })) = (numbers.kind, numbers.parts.first()) {
        let (kind, words) = if rival == Kind::Date { (ColumnKind::Date, "dates") } else { (ColumnKind::Text, "text") };
        error.place.data = Some((*entry).to_owned());
        error.remedies.push(Remedy::set_column(format!("Read it as {words} in {entry}"), column.name(), |column| {
            column.kind = Some(kind)
        }));
    }
    Err(error)
}

impl<'r, 'a> Namesakes<'r, 'a> {
    /// Those that hold any value. The others have no type that could clash.
    fn filled(&self) -> Vec<Option<&'r View<'a>>> {
        let has_values = self.in_layers.iter().flatten().any(|column| column.kind != Kind::Text && !column.is_blank());
        let is_empty = |column: &View| column.is_blank() || (has_values && column.has_only_tokens());
        self.in_layers.iter().map(|column| column.filter(|column| !is_empty(column))).collect()
    }
}

impl Layer<'_> {
    fn title(&self) -> &str {
        self.rows.origins.first().map_or(self.entry, |table| table.name())
    }
}

/// One layer's rows in one column.
struct Stretch<'r> {
    /// None if they are all blank.
    picks: Option<&'r Picks>,
    rows: usize,
    /// How many rows the parts that it picks from have.
    reach: usize,
}

/// Columns whose layers are picked alike share their picks.
#[derive(Default)]
struct KnownPicks(Vec<(Recipe, Picks)>);

/// For each stretch, the address of its picks and its reach.
type Recipe = Vec<(Option<*const Vec<u32>>, usize)>;

impl KnownPicks {
    fn joined<'r>(&mut self, stretches: impl Iterator<Item = Stretch<'r>> + Clone) -> Result<Picks> {
        let recipe: Vec<_> = stretches.clone().map(|stretch| (stretch.picks.map(Rc::as_ptr), stretch.reach)).collect();
        if let Some((_, picks)) = self.0.iter().find(|(known, _)| *known == recipe) {
            return Ok(Rc::clone(picks));
        }
        check_reach(stretches.clone().map(|stretch| stretch.reach as u64).sum())?;
        let (mut joined, mut offset) = (Vec::with_capacity(stretches.clone().map(|stretch| stretch.rows).sum()), 0);
        for stretch in stretches {
            match stretch.picks {
                Some(picks) => joined.extend(picks.iter().map(|pick| pick.saturating_add(offset))),
                None => joined.resize(joined.len() + stretch.rows, NONE),
            }
            offset += stretch.reach as u32;
        }
        let joined = Rc::new(joined);
        self.0.push((recipe, Rc::clone(&joined)));
        Ok(joined)
    }
}

/// A column can pick among no more cells than a `u32` can count.
pub(super) fn check_reach(reach: u64) -> Result<()> {
    if reach < u64::from(NONE) {
        return Ok(());
    }
    Err(Error::limit_exceeded(
        "One column would draw on too many cells. Make an entry of the steps so far, and go on from that.",
    ))
}
