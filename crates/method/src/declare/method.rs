//! A method: what it says about itself, and the function that runs it.

use std::future::{Future, ready};
use std::pin::Pin;

use indexmap::IndexMap;
use plumbline_schema::error::Result;
use plumbline_schema::method::{HelpSection, MethodDescription};
use plumbline_schema::plan::{Analysis, ColumnChoice, DataEntry, Input, Plan};
use serde_json::Value;

use super::inputs::{Frames, InputSpec, Inputs, MAIN};
use super::role::RoleSpec;
use super::setting::{Given, Options};
use crate::report::Report;
use crate::simulation::simulator::Simulator;

pub struct About {
    /// Permanent: plans name the method by it.
    pub id: &'static str,
    pub title: &'static str,
    pub question: &'static str,
    pub keywords: &'static [&'static str],
    pub help: Help,
}

/// Paragraphs under each heading. Backticks enclose a formula or a name.
pub struct Help {
    pub method: &'static [&'static str],
    pub reading: &'static [&'static str],
    pub limits: &'static [&'static str],
    /// Where we depart from the literature, and why. May be empty.
    pub departures: &'static [&'static str],
    pub literature: &'static [&'static str],
}

pub type Running = Pin<Box<dyn Future<Output = Result<Report>>>>;
type Start = dyn Fn(&mut Frames, &Given, Simulator) -> Result<Running> + Send + Sync;

pub struct Method {
    pub description: MethodDescription,
    pub inputs: Vec<InputSpec>,
    pub check_options: fn(&Given) -> Result<()>,
    /// Refuses roles and options that do not go together, before any data is touched.
    pub check_plan: fn(&Analysis) -> Result<()>,
    pub start: Box<Start>,
}

impl Method {
    #[inline(always)]
    pub fn new<I: Inputs + 'static, O: Options + 'static>(about: About, run: fn(I, O) -> Result<Report>) -> Self {
        Self::simulating(about, move |inputs, options, _| ready(run(inputs, options)))
    }

    /// For a method that cuts work into chunks for the workers.
    #[inline(always)]
    pub fn simulating<I: Inputs, O: Options, Run: Future<Output = Result<Report>> + 'static>(
        about: About,
        run: impl Fn(I, O, Simulator) -> Run + Send + Sync + 'static,
    ) -> Self {
        let inputs = I::describe();
        Self {
            description: about.for_this_build().describe(&inputs, O::describe()),
            inputs,
            check_options: |given| O::read(given).map(drop),
            check_plan: |_| Ok(()),
            start: Box::new(move |frames, given, simulator| {
                Ok(Box::pin(run(I::read(frames)?, O::read(given)?, simulator)))
            }),
        }
    }

    pub fn checking(self, check_plan: fn(&Analysis) -> Result<()>) -> Self {
        Self { check_plan, ..self }
    }

    /// Changes roles that the method has declared together with others, as by giving one its alternatives.
    pub fn adapting(mut self, adapt_role: fn(&mut RoleSpec)) -> Self {
        self.inputs.iter_mut().flat_map(|input| &mut input.roles).for_each(adapt_role);
        let described = self.description.inputs.iter_mut().flat_map(|input| &mut input.roles);
        for (described, role) in described.zip(self.inputs.iter().flat_map(|input| &input.roles)) {
            (described.required, described.help) = (role.required, role.help.to_owned());
        }
        self
    }

    /// The methods that diagnose this fit, given its columns and the options that they share with it.
    pub fn diagnosed_by(mut self, ids: &[&str]) -> Self {
        self.description.diagnostics = ids.iter().map(|&id| id.to_owned()).collect();
        self
    }

    /// The methods that diagnose this fit when it sets a flag.
    pub fn diagnosed_with_flag(mut self, flag: &str, ids: &[&str]) -> Self {
        self.description.diagnostics_by_flag.insert(flag.to_owned(), ids.iter().map(|&id| id.to_owned()).collect());
        self
    }

    pub fn example(mut self, example: Example) -> Self {
        let Example { mut plan, mut analysis } = example;
        (analysis.id, analysis.method) = ("example".to_owned(), self.description.id.clone());
        for (name, input) in &analysis.inputs {
            self = self.template(name, plan.data[&input.data].file_name());
        }
        plan.analyses.push(analysis);
        self.description.example = plan;
        self
    }

    /// For an input that is optional only because another can take its place. The page then chooses a table for it.
    pub fn expecting(mut self, input: &str) -> Self {
        self.description.inputs.iter_mut().for_each(|other| other.is_expected |= other.name == input);
        self
    }

    /// For an input that the example leaves out.
    pub fn template(mut self, input: &str, file: &str) -> Self {
        self.description
            .inputs
            .iter_mut()
            .filter(|other| other.name == input)
            .for_each(|input| input.template = file.to_owned());
        self
    }
}

impl About {
    /// The page reads a method's words from the catalogue's file. Once this is inlined, a worker's code leaves them out.
    #[inline(always)]
    fn for_this_build(self) -> Self {
        if cfg!(target_arch = "wasm32") {
            let help = Help { method: &[], reading: &[], limits: &[], departures: &[], literature: &[] };
            return Self { question: "", keywords: &[], help, ..self };
        }
        self
    }

    fn describe(
        self,
        inputs: &[InputSpec],
        options: Vec<plumbline_schema::method::OptionDescription>,
    ) -> MethodDescription {
        let owned = |texts: &[&str]| texts.iter().map(|&text| text.to_owned()).collect();
        let sections = [
            ("Method", self.help.method),
            ("How to read it", self.help.reading),
            ("Limits", self.help.limits),
            ("Where we depart from the literature", self.help.departures),
            ("Literature", self.help.literature),
        ];
        let help = sections
            .into_iter()
            .filter(|(_, paragraphs)| !paragraphs.is_empty())
            .map(|(heading, paragraphs)| HelpSection { heading: heading.to_owned(), paragraphs: owned(paragraphs) });

        MethodDescription {
            id: self.id.into(),
            title: self.title.into(),
            question: self.question.into(),
            keywords: owned(self.keywords),
            help: help.collect(),
            options,
            inputs: inputs.iter().map(InputSpec::description).collect(),
            ..MethodDescription::default()
        }
    }
}

/// The analysis that the page runs in one click. Its files lie in `www/data` and serve as templates.
pub struct Example {
    plan: Plan,
    analysis: Analysis,
}

impl Example {
    /// `note` says what the data are, and whether they are synthetic.
    pub fn new(note: &str) -> Self {
        let analysis = Analysis { note: note.to_owned(), ..Analysis::default() };
        Self { plan: Plan::default(), analysis }
    }

    pub fn main(self, file: &str, roles: &[(&str, &str)]) -> Self {
        self.table(MAIN, file, roles)
    }

    /// Each pair is a role and its column. A role that takes several columns is repeated.
    pub fn table(mut self, input: &str, file: &str, roles: &[(&str, &str)]) -> Self {
        let mut names: IndexMap<String, Vec<String>> = IndexMap::new();
        roles.iter().for_each(|&(role, column)| names.entry(role.to_owned()).or_default().push(column.to_owned()));
        let choice = |names: Vec<String>| match &names[..] {
            [name] => ColumnChoice::One(name.clone()),
            _ => ColumnChoice::Several(names),
        };
        let data = file.trim_end_matches(".csv");
        self.plan.data.insert(data.to_owned(), DataEntry::new(file));
        let columns = names.into_iter().map(|(role, names)| (role, choice(names))).collect();
        self.analysis.inputs.insert(input.to_owned(), Input::new(data, columns));
        self
    }

    pub fn option(mut self, name: &str, value: impl Into<Value>) -> Self {
        self.analysis.options.insert(name.to_owned(), value.into());
        self
    }
}
