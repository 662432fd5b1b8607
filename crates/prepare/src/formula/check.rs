//! Finds a formula's columns and functions, and checks its types.

use std::ops::Range;

use plumbline_schema::account::FormulaUse;
use plumbline_schema::format;
use plumbline_schema::prepare::FUNCTIONS;

use super::aggregate::Aggregate;
use super::functions::Function;
use super::syntax::{Form, Node};
use super::{Fault, Formula, Slot, Term, Type};
use crate::rows::position_of;

struct Checker<'c> {
    text: &'c str,
    columns: &'c [(&'c str, Type)],
    allows_aggregates: bool,
    slots: Vec<Slot>,
}

struct Typed {
    term: Term,
    holds: Type,
    span: Range<usize>,
}

pub(super) fn check(text: &str, node: &Node, columns: &[(&str, Type)], usage: FormulaUse) -> Result<Formula, Fault> {
    let mut checker = Checker { text, columns, allows_aggregates: usage == FormulaUse::Summary, slots: Vec::new() };
    let typed = checker.typed(node)?;
    if usage == FormulaUse::Condition {
        checker.require_condition(&typed)?;
    }
    Ok(Formula { text: text.to_owned(), term: typed.term, result: typed.holds, slots: checker.slots })
}

impl Type {
    fn in_words(self) -> &'static str {
        match self {
            Self::Number | Self::Blank => "a number",
            Self::Date => "a date",
            Self::Text => "text",
        }
    }
}

impl Checker<'_> {
    fn typed(&mut self, node: &Node) -> Result<Typed, Fault> {
        let (term, holds) = match &node.form {
            Form::Number(number) => (Term::Number(*number), Type::Number),
            Form::Text(text) => (Term::Text(text.clone()), Type::Text),
            Form::Name(name) => self.column(name, &node.span)?,
            Form::Bracketed(inner) => return self.typed(inner),
            Form::Operator(function, operands) => self.applied(*function, operands)?,
            Form::Call(name, arguments) => self.call(&name.to_uppercase(), arguments, &node.span)?,
        };
        Ok(Typed { term, holds, span: node.span.clone() })
    }

    fn column(&mut self, name: &str, span: &Range<usize>) -> Result<(Term, Type), Fault> {
        let names = self.columns.iter().map(|&(name, _)| name);
        let Some(position) = position_of(name, names.clone()) else {
            let truth = ["FALSE", "TRUE"].iter().position(|word| word.eq_ignore_ascii_case(name));
            return truth.map(|truth| (Term::Number(truth as f64), Type::Number)).ok_or_else(|| {
                let present = format::list(names.map(|name| format::shortened(name, 40)));
                Fault::new(
                    span,
                    format!("There is no column \"{name}\". Use one of {present}, or put text in double quotes."),
                )
            });
        };
        let holds = self.columns[position].1;
        let is_this = |slot: &Slot| matches!(slot, Slot::Column { position: known, .. } if *known == position);
        let slot = self.slots.iter().position(is_this).unwrap_or_else(|| {
            self.slots.push(Slot::Column { position, holds, span: span.clone() });
            self.slots.len() - 1
        });
        Ok((Term::Slot(slot), holds))
    }

    fn call(&mut self, name: &str, arguments: &[Node], span: &Range<usize>) -> Result<(Term, Type), Fault> {
        let name_span = span.start..span.start + name.len();
        let usage = || {
            let takes = FUNCTIONS.iter().find(|(known, _)| *known == name).map_or("", |(_, takes)| takes);
            Fault::new(span, format!("{name} has the wrong number of arguments. Write {name}({takes})."))
        };
        match (Aggregate::named(name), Function::named(name)) {
            (Some(aggregate), _) if self.allows_aggregates && arguments.len() == aggregate.arguments() => {
                self.aggregate(aggregate, arguments.first())
            }
            (_, Some((function, counts))) => {
                let is_unpaired = function == Function::Ifs && arguments.len() % 2 == 1;
                if !counts.contains(&arguments.len()) || is_unpaired {
                    return Err(usage());
                }
                self.applied(function, arguments)
            }
            (Some(_), None) if self.allows_aggregates => Err(usage()),
            (Some(_), None) => {
                let problem = format!(
                    "{name} works on a group of rows. It serves only in a summarise step, and not inside another such function."
                );
                Err(Fault::new(&name_span, problem))
            }
            (None, None) => {
                let known: Vec<&str> = FUNCTIONS.iter().map(|&(name, _)| name).collect();
                Err(Fault::new(&name_span, format!("There is no function {name}. There are {}.", known.join(", "))))
            }
        }
    }

    fn aggregate(&mut self, aggregate: Aggregate, argument: Option<&Node>) -> Result<(Term, Type), Fault> {
        let formula = argument.map(|node| check(self.text, node, self.columns, FormulaUse::Column)).transpose()?;
        let holds = formula.as_ref().map_or(Type::Number, |formula| formula.result);
        let takes_dates = matches!(aggregate, Aggregate::Min | Aggregate::Max);
        if let Some(node) = argument.filter(|_| holds == Type::Text || (holds == Type::Date && !takes_dates)) {
            return Err(self.mismatch(&node.span, holds, Type::Number.in_words()));
        }
        self.slots.push(Slot::Aggregate(aggregate, formula));
        Ok((Term::Slot(self.slots.len() - 1), holds))
    }

    fn applied(&mut self, function: Function, nodes: &[Node]) -> Result<(Term, Type), Fault> {
        let mut arguments = Vec::new();
        for node in nodes {
            arguments.push(self.typed(node)?);
        }
        let holds = self.result_of(function, &mut arguments)?;
        Ok((Term::Apply(function, arguments.into_iter().map(|argument| argument.term).collect()), holds))
    }

    /// The number of arguments has been checked. Those that serve as text are converted.
    #[inline(never)]
    fn result_of(&self, function: Function, arguments: &mut [Typed]) -> Result<Type, Fault> {
        let require_all =
            |arguments: &[Typed], wanted| arguments.iter().try_for_each(|argument| self.require(argument, wanted));
        match function {
            Function::Add | Function::Subtract => self.sum_of(function, &arguments[0], &arguments[1]),
            Function::Compare(_) => self.shared_type(arguments.iter()).map(|_| Type::Number),
            Function::IsBlank => Ok(Type::Number),
            Function::And | Function::Or | Function::Not => {
                arguments.iter().try_for_each(|argument| self.require_condition(argument)).map(|()| Type::Number)
            }
            Function::If => {
                self.require_condition(&arguments[0])?;
                self.type_of_branches(arguments[1..].iter_mut().collect())
            }
            Function::Ifs => {
                arguments.iter().step_by(2).try_for_each(|argument| self.require_condition(argument))?;
                self.type_of_branches(arguments[1..].iter_mut().step_by(2).collect())
            }
            Function::Coalesce => self.type_of_branches(arguments.iter_mut().collect()),
            Function::Min | Function::Max => match self.shared_type(arguments.iter())? {
                Type::Text => require_all(arguments, Type::Number).map(|()| Type::Number),
                shared => Ok(shared),
            },
            Function::Date => require_all(arguments, Type::Number).map(|()| Type::Date),
            Function::Year | Function::Month => require_all(arguments, Type::Date).map(|()| Type::Number),
            Function::MonthsLater | Function::EndOfMonth => {
                self.require(&arguments[0], Type::Date)?;
                require_all(&arguments[1..], Type::Number).map(|()| Type::Date)
            }
            Function::Join => {
                arguments.iter_mut().for_each(make_text);
                Ok(Type::Text)
            }
            Function::Left | Function::Right | Function::Trim | Function::Upper => {
                make_text(&mut arguments[0]);
                require_all(&arguments[1..], Type::Number).map(|()| Type::Text)
            }
            _ => require_all(arguments, Type::Number).map(|()| Type::Number),
        }
    }

    /// Days can be added to a date or taken from it, and a date minus a date is days.
    fn sum_of(&self, function: Function, left: &Typed, right: &Typed) -> Result<Type, Fault> {
        match (left.holds, function, right.holds) {
            (Type::Date | Type::Blank, Function::Subtract, Type::Date) => Ok(Type::Number),
            (Type::Date, Function::Subtract, Type::Blank) | (Type::Blank, _, Type::Blank | Type::Number) => {
                Ok(Type::Blank)
            }
            (Type::Date, ..) => self.require(right, Type::Number).map(|()| Type::Date),
            (_, Function::Add, Type::Date) => self.require(left, Type::Number).map(|()| Type::Date),
            _ => self.require(left, Type::Number).and(self.require(right, Type::Number)).map(|()| Type::Number),
        }
    }

    /// As in Excel, `""` among the branches is a blank of any type.
    fn type_of_branches(&self, mut branches: Vec<&mut Typed>) -> Result<Type, Fault> {
        for branch in branches.iter_mut().filter(|branch| matches!(&branch.term, Term::Text(text) if text.is_empty())) {
            branch.holds = Type::Blank;
        }
        let shared = self.shared_type(branches.iter().map(|branch| &**branch))?;
        for branch in branches.into_iter().filter(|branch| shared != Type::Text && matches!(branch.term, Term::Text(_)))
        {
            branch.term = Term::Blank;
        }
        Ok(shared)
    }

    fn shared_type<'t>(&self, mut values: impl Iterator<Item = &'t Typed>) -> Result<Type, Fault> {
        let Some(first) = values.find(|value| value.holds != Type::Blank) else { return Ok(Type::Blank) };
        let wanted = format!("{} like {}", first.holds.in_words(), self.shown(&first.span));
        match values.find(|value| ![first.holds, Type::Blank].contains(&value.holds)) {
            Some(other) => Err(self.mismatch(&other.span, other.holds, &wanted)),
            None => Ok(first.holds),
        }
    }

    fn require(&self, value: &Typed, wanted: Type) -> Result<(), Fault> {
        if [wanted, Type::Blank].contains(&value.holds) {
            Ok(())
        } else {
            Err(self.mismatch(&value.span, value.holds, wanted.in_words()))
        }
    }

    fn require_condition(&self, value: &Typed) -> Result<(), Fault> {
        self.require(value, Type::Number)
            .map_err(|_| self.mismatch(&value.span, value.holds, "a condition such as ead > 0"))
    }

    fn mismatch(&self, span: &Range<usize>, found: Type, wanted: &str) -> Fault {
        let advice = match wanted.starts_with(Type::Date.in_words()) {
            true => "A date is written as DATE(2025, 12, 31).",
            false => "Change the formula, or the column's type.",
        };
        Fault::new(
            span,
            format!("The formula needs {wanted}, but {} is {}. {advice}", self.shown(span), found.in_words()),
        )
    }

    fn shown(&self, span: &Range<usize>) -> String {
        format::shortened(self.text.get(span.clone()).unwrap_or("this"), 40)
    }
}

fn make_text(value: &mut Typed) {
    let conversion = match value.holds {
        Type::Number => Function::NumberAsText,
        Type::Date => Function::DateAsText,
        Type::Text | Type::Blank => return,
    };
    value.term = Term::Apply(conversion, vec![std::mem::replace(&mut value.term, Term::Blank)]);
}
