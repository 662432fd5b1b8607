//! Parses a formula's text into a tree, in which every node knows its place in the text.

use std::ops::Range;

use winnow::ascii::{digit0, digit1};
use winnow::combinator::{Infix, Postfix, Prefix, alt, expression, opt};
use winnow::error::{ErrMode, ParserError};
use winnow::stream::Location;
use winnow::token::{one_of, take_till, take_while};
use winnow::{LocatingSlice, Parser};

use super::Fault;
use super::functions::{Comparison, Function};

/// Parsing and computing recurse once for each operator or bracket, and the stack is small in a browser.
const MOST_OPERATORS: usize = 400;

// How tightly each operator binds.
const COMPARING: i64 = 1;
const JOINING: i64 = 3;
const ADDING: i64 = 5;
const MULTIPLYING: i64 = 7;
const NEGATING: i64 = 9;
const RAISING: i64 = 11;
const PER_CENT: i64 = 13;

pub(super) struct Node {
    pub(super) span: Range<usize>,
    pub(super) form: Form,
}

pub(super) enum Form {
    Number(f64),
    Text(String),
    Name(String),
    Bracketed(Box<Node>),
    Operator(Function, Vec<Node>),
    Call(String, Vec<Node>),
}

type Input<'t> = LocatingSlice<&'t str>;
type Failure = ErrMode<Fault>;
type Parsed<T> = Result<T, Failure>;

/// The fault of a parser that has run out of alternatives. That happens only where a value should start.
impl ParserError<Input<'_>> for Fault {
    type Inner = Self;

    fn from_input(input: &Input) -> Self {
        // Alternatives fail all the time, so the words are added only if this one is final.
        at_next(input, "")
    }

    fn into_inner(self) -> Result<Self, Self> {
        Ok(self)
    }
}

fn at_next(input: &Input, problem: &str) -> Fault {
    let start = input.current_token_start();
    Fault::new(&(start..start + input.chars().next().map_or(0, char::len_utf8)), problem)
}

pub(super) fn parse(text: &str) -> Result<Node, Fault> {
    if let Some((place, _)) = text.match_indices(['(', '+', '-', '*', '/', '^', '&', '%']).nth(MOST_OPERATORS) {
        return Err(Fault::new(&(place..text.len()), "The formula is too long. Split it over several steps."));
    }
    let input = &mut LocatingSlice::new(text);
    let parsed = (blanks, opt(symbol('=')), formula).parse_next(input);
    match parsed {
        Ok((_, _, node)) if input.is_empty() => Ok(node),
        Ok(_) => Err(unexpected(input)),
        Err(ErrMode::Cut(fault)) => Err(fault),
        Err(_) => Err(missing_value(input)),
    }
}

fn missing_value(input: &Input) -> Fault {
    at_next(
        input,
        match input.chars().next() {
            Some('=') => "Two values are compared with =, <>, <, <=, > or >=.",
            Some('\'' | '“' | '„') => "Text goes in straight double quotes.",
            _ => "A number, a column, a function or text in double quotes is needed here.",
        },
    )
}

/// For whatever follows a whole formula, or a whole argument.
fn unexpected(input: &Input) -> Fault {
    at_next(
        input,
        match input.chars().next() {
            None => "A closing bracket is missing.",
            Some(')') => "This bracket closes nothing.",
            Some('<' | '>' | '=') => "Comparisons cannot be chained. Use AND(a < b, b < c).",
            Some('!') => "Write <> for \"is not equal to\".",
            Some(';') => "Arguments are separated by commas.",
            Some(',') => "Numbers are written with a decimal point, and without a mark for thousands.",
            Some(_) => "An operator is missing here. A name with spaces goes in square brackets.",
        },
    )
}

fn blanks(input: &mut Input) -> Parsed<()> {
    take_while(0.., char::is_whitespace).void().parse_next(input)
}

fn symbol<'t>(letter: char) -> impl Parser<Input<'t>, (), Failure> {
    (letter, blanks).void()
}

fn formula(input: &mut Input) -> Parsed<Node> {
    let parsed = expression(operand).prefix(sign).postfix(per_cent).infix(operator).parse_next(input);
    parsed.map_err(|failure| match failure {
        ErrMode::Backtrack(_) => ErrMode::Cut(missing_value(input)),
        other => other,
    })
}

fn operand(input: &mut Input) -> Parsed<Node> {
    let start = input.current_token_start();
    let form = match input.chars().next() {
        Some('(') => {
            let (_, inner) = (symbol('('), formula).parse_next(input)?;
            closing_bracket(input)?;
            Form::Bracketed(Box::new(inner))
        }
        Some('"') => Form::Text(enclosed(input, '"', '"')?),
        Some('[') => Form::Name(enclosed(input, '[', ']')?),
        Some('0'..='9' | '.') => number(input)?,
        _ => name_or_call(input)?,
    };
    let span = start..input.current_token_start();
    blanks(input)?;
    Ok(Node { span, form })
}

fn closing_bracket(input: &mut Input) -> Parsed<()> {
    opt(')').parse_next(input)?.map(drop).ok_or_else(|| ErrMode::Cut(unexpected(input)))
}

/// Inside, the closing character is written twice.
fn enclosed(input: &mut Input, mut opening: char, closing: char) -> Parsed<String> {
    let never_closed = at_next(input, &format!("This {opening} is never closed by a {closing}."));
    let _: char = Parser::<_, _, Failure>::parse_next(&mut opening, input)?;
    let mut text = String::new();
    loop {
        let (piece, end): (&str, _) =
            Parser::<_, _, Failure>::parse_next(&mut (take_till(0.., closing), opt(closing)), input)?;
        if end.is_none() {
            return Err(ErrMode::Cut(never_closed));
        }
        text.push_str(piece);
        match opt::<_, _, Failure, _>(closing).parse_next(input)? {
            Some(doubled) => text.push(doubled),
            None => return Ok(text),
        }
    }
}

fn number(input: &mut Input) -> Parsed<Form> {
    let start = input.current_token_start();
    let exponent = (one_of(['e', 'E']), opt(one_of(['+', '-'])), digit1);
    let written: Parsed<&str> = (digit0, opt(('.', digit0)), opt(exponent)).take().parse_next(input);
    let number = written?.parse().ok().filter(|number: &f64| number.is_finite());
    number
        .map(Form::Number)
        .ok_or_else(|| ErrMode::Cut(Fault::new(&(start..input.current_token_start()), "This is no number.")))
}

fn name_or_call(input: &mut Input) -> Parsed<Form> {
    let is_in_name = |letter: char| letter.is_alphanumeric() || matches!(letter, '_' | '.');
    let name: Parsed<&str> = take_while(1.., is_in_name).parse_next(input);
    let name = name?.to_owned();
    if opt((blanks, symbol('('))).parse_next(input)?.is_none() {
        return Ok(Form::Name(name));
    }
    let mut arguments = Vec::new();
    if !input.starts_with(')') {
        arguments.push(formula(input)?);
        while opt(symbol(',')).parse_next(input)?.is_some() {
            arguments.push(formula(input)?);
        }
    }
    closing_bracket(input)?;
    Ok(Form::Call(name, arguments))
}

fn sign<'t>(input: &mut Input<'t>) -> Parsed<Prefix<Input<'t>, Node, Failure>> {
    let (sign, ()) = (one_of(['-', '−', '+']), blanks).parse_next(input)?;
    Ok(if sign == '+' { Prefix(NEGATING, |_, node| Ok(node)) } else { Prefix(NEGATING, |_, node| negated(node)) })
}

/// Excel reads `-x^2` as `(-x)^2`, and everyone else as `-(x^2)`.
fn negated(node: Node) -> Parsed<Node> {
    let span = node.span.start.saturating_sub(1)..node.span.end;
    if matches!(node.form, Form::Operator(Function::Power, _)) {
        return Err(ErrMode::Cut(Fault::new(
            &span,
            "A minus before a power can be read in two ways. Use brackets: -(x^2) or (-x)^2.",
        )));
    }
    Ok(Node { span, form: Form::Operator(Function::Negate, vec![node]) })
}

fn per_cent<'t>(input: &mut Input<'t>) -> Parsed<Postfix<Input<'t>, Node, Failure>> {
    symbol('%').parse_next(input)?;
    Ok(Postfix(PER_CENT, |_, node| {
        let hundred = Node { span: node.span.end..node.span.end + 1, form: Form::Number(100.0) };
        applied(Function::Divide, node, hundred)
    }))
}

fn operator<'t>(input: &mut Input<'t>) -> Parsed<Infix<Input<'t>, Node, Failure>> {
    // winnow takes plain functions, so each operator needs one of its own.
    macro_rules! binary {
        ($grouping:ident, $power:expr, $function:expr) => {
            Infix::$grouping($power, |_, left, right| applied($function, left, right))
        };
    }
    let single = one_of(['+', '-', '−', '*', '/', '^', '&', '=', '<', '>']).take();
    let (written, ()) = (alt(("<>", "<=", ">=", single)), blanks).parse_next(input)?;
    Ok(match written {
        "^" => binary!(Left, RAISING, Function::Power),
        "*" => binary!(Left, MULTIPLYING, Function::Multiply),
        "/" => binary!(Left, MULTIPLYING, Function::Divide),
        "+" => binary!(Left, ADDING, Function::Add),
        "-" | "−" => binary!(Left, ADDING, Function::Subtract),
        "&" => binary!(Left, JOINING, Function::Join),
        "=" => binary!(Neither, COMPARING, Function::Compare(Comparison::Equal)),
        "<>" => binary!(Neither, COMPARING, Function::Compare(Comparison::Unequal)),
        "<" => binary!(Neither, COMPARING, Function::Compare(Comparison::Less)),
        "<=" => binary!(Neither, COMPARING, Function::Compare(Comparison::AtMost)),
        ">" => binary!(Neither, COMPARING, Function::Compare(Comparison::Greater)),
        _ => binary!(Neither, COMPARING, Function::Compare(Comparison::AtLeast)),
    })
}

fn applied(function: Function, left: Node, right: Node) -> Parsed<Node> {
    Ok(Node { span: left.span.start..right.span.end, form: Form::Operator(function, vec![left, right]) })
}

impl Node {
    pub(super) fn collect_names(&self, names: &mut Vec<String>) {
        match &self.form {
            Form::Number(_) | Form::Text(_) => {}
            Form::Name(name) => names.push(name.clone()),
            Form::Bracketed(inner) => inner.collect_names(names),
            Form::Operator(_, nodes) | Form::Call(_, nodes) => nodes.iter().for_each(|node| node.collect_names(names)),
        }
    }
}
