//! What depends on what in a plan: a file with its reading settings, a prepared table, a fit, its diagnostics, its
//! scored rows, and the tests on those. The page and the command line both take this from here.
//!
//! Analyses run in the plan's order, so a fit must stand before whatever depends on it.

use super::{Analysis, DataEntry, Origin, Plan};
use crate::error::{Error, Result};
use crate::method::MethodDescription;

const MAIN: &str = "main";

/// A data entry by its name, or an analysis by its id. The plan may refer to one that it lacks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part<'a> {
    Data(&'a str),
    Analysis(&'a str),
}

/// Finds a method by its id.
pub type Describe<'a> = dyn Fn(&str) -> Option<&'a MethodDescription> + 'a;

impl Plan {
    pub fn analysis(&self, id: &str) -> Option<&Analysis> {
        self.analyses.iter().find(|analysis| analysis.id == id)
    }

    fn parts(&self) -> impl Iterator<Item = Part<'_>> {
        let data = self.data.keys().map(|name| Part::Data(name));
        data.chain(self.analyses.iter().map(|analysis| Part::Analysis(&analysis.id)))
    }

    /// What a part refers to by name. Everything else in this file follows from this.
    fn needs(&self, part: Part) -> Vec<Part<'_>> {
        match part {
            Part::Data(name) => match self.data.get(name).map(|entry| &entry.origin) {
                Some(Origin::Scored(scored)) => vec![Part::Analysis(&scored.analysis)],
                Some(Origin::Steps(preparation)) => preparation.tables().into_iter().map(Part::Data).collect(),
                Some(Origin::File(_)) | None => Vec::new(),
            },
            Part::Analysis(id) => {
                let Some(analysis) = self.analysis(id) else { return Vec::new() };
                let tables = analysis.inputs.values().map(|input| Part::Data(&input.data));
                let master_scale = self.scale_for(analysis).and_then(|scale| Some(Part::Data(scale.data()?)));
                tables.chain(master_scale).chain(analysis.diagnoses.as_deref().map(Part::Analysis)).collect()
            }
        }
    }

    /// The part itself, and then all that it depends on, however indirectly. Each is listed once.
    pub fn foundations<'a>(&'a self, part: Part<'a>) -> Vec<Part<'a>> {
        let (mut found, mut next) = (vec![part], 0);
        while let Some(&part) = found.get(next) {
            for need in self.needs(part) {
                if !found.contains(&need) {
                    found.push(need);
                }
            }
            next += 1;
        }
        found
    }

    /// All that depends on a part, however indirectly, in the plan's order.
    pub fn dependants<'a>(&'a self, part: Part<'a>) -> Vec<Part<'a>> {
        self.parts().filter(|&other| other != part && self.foundations(other).contains(&part)).collect()
    }

    pub fn runs_before(&self, first: &str, second: &str) -> bool {
        self.analyses.iter().take_while(|analysis| analysis.id != second).any(|analysis| analysis.id == first)
    }

    /// Whether every fit that this analysis depends on is there, and runs before it.
    pub fn is_in_order(&self, id: &str) -> bool {
        let is_early = |part: &Part| !matches!(part, Part::Analysis(fit) if !self.runs_before(fit, id));
        self.foundations(Part::Analysis(id)).iter().skip(1).all(is_early)
    }

    /// Whether a new part could not be given this name, because something has it, refers to it or has had it.
    pub fn is_taken(&self, part: Part) -> bool {
        let is_retired = matches!(part, Part::Analysis(id) if self.retired_ids.iter().any(|retired| retired == id));
        is_retired || self.parts().any(|other| other == part || self.needs(other).contains(&part))
    }

    /// What depends on it stays, without a result.
    pub fn remove_analysis(&mut self, id: &str) {
        self.analyses.retain(|analysis| analysis.id != id);
        self.retired_ids.push(id.to_owned());
    }

    /// The analysis as it is to be run, with all that it takes from its fit and from the policy. An option may still
    /// have a value for each group. The error says which fit is out of reach.
    pub fn resolve(&self, analysis: &Analysis, describe: &Describe) -> Result<Analysis> {
        let resolved = match &analysis.diagnoses {
            Some(id) => {
                let missing = "This analysis diagnoses a fit that is not in the plan. Bring the fit back, or remove this analysis.";
                let fit = self.analysis(id).ok_or_else(|| Error::invalid_plan(missing))?;
                self.refuse_if_later(fit, analysis, "This analysis diagnoses", describe)?;
                diagnostic(analysis, &self.with_policy_options(fit.clone()), describe)?
            }
            None => analysis.clone(),
        };
        for (name, input) in &resolved.inputs {
            self.check_origin(&input.data, analysis, describe).map_err(|error| error.at_input(name))?;
        }
        Ok(self.with_policy_options(resolved))
    }

    /// Whether all that an entry is made from exists by the time that this analysis runs.
    fn check_origin(&self, data: &str, analysis: &Analysis, describe: &Describe) -> Result<()> {
        for part in self.foundations(Part::Data(data)) {
            let Part::Data(name) = part else { continue };
            let Some(scored) = self.data.get(name).and_then(DataEntry::scored) else { continue };
            let missing = "This data comes from a fit that is not in the plan, so no earlier analysis scores its rows. Bring the fit back, or choose other data.";
            let fit = self.analysis(&scored.analysis).ok_or_else(|| Error::invalid_plan(missing))?;
            self.refuse_if_later(fit, analysis, "This data comes from", describe)?;
        }
        self.check_tables(data)
    }

    fn refuse_if_later(&self, fit: &Analysis, dependant: &Analysis, opening: &str, describe: &Describe) -> Result<()> {
        if self.runs_before(&fit.id, &dependant.id) {
            return Ok(());
        }
        let title = fit.title_or(describe(&fit.method));
        Err(Error::invalid_plan(format!("{opening} {title}, which has not run yet. Put the fit before this analysis.")))
    }
}

/// A diagnostic takes its fit's table, columns, filter and split, and the options that the two methods share.
fn diagnostic(analysis: &Analysis, fit: &Analysis, describe: &Describe) -> Result<Analysis> {
    if !analysis.inputs.is_empty() || analysis.split_by.is_some() {
        return Err(Error::invalid_plan(
            "An analysis that diagnoses a fit takes its inputs and its split from that fit. Remove its own, or \"diagnoses\".",
        ));
    }
    let fitting = describe(&fit.method).filter(|fitting| fitting.diagnostics_of(fit).contains(&analysis.method));
    let Some((fitting, method)) = fitting.zip(describe(&analysis.method)) else {
        return Err(Error::invalid_plan(format!(
            "This method cannot diagnose {} with that fit's present settings. Change the fit, or remove this analysis.",
            fit.title_or(describe(&fit.method))
        )));
    };
    let mut resolved = analysis.clone();
    resolved.split_by.clone_from(&fit.split_by);
    for (name, value) in fit.options.iter().filter(|(name, _)| method.shares_option(fitting, name)) {
        resolved.options.entry(name.clone()).or_insert_with(|| value.clone());
    }
    if let Some((mut input, described)) = fit.inputs.get(MAIN).cloned().zip(method.inputs.first()) {
        input.columns.retain(|name, _| described.roles.iter().any(|role| role.name == *name));
        resolved.inputs.insert(MAIN.to_owned(), input);
    }
    Ok(resolved)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn plan() -> Plan {
        let text = r#"{"format": 1, "data": {"loans": {"file": "loans.csv"}, "scored": {"from": {"analysis": "fit"}}},
            "analyses": [
                {"id": "fit", "method": "m", "inputs": {"main": {"data": "loans"}}},
                {"id": "link", "method": "m", "diagnoses": "fit"},
                {"id": "ranking", "method": "m", "inputs": {"main": {"data": "scored"}}},
                {"id": "apart", "method": "m"}]}"#;
        Plan::from_json(text).unwrap()
    }

    #[test]
    fn dependants_are_found_through_every_kind_of_link() {
        let expected = [Part::Data("scored"), Part::Analysis("fit"), Part::Analysis("link"), Part::Analysis("ranking")];
        assert_eq!(plan().dependants(Part::Data("loans")), expected);
    }

    #[test]
    fn a_fit_that_reads_its_own_rows_is_out_of_order() {
        let mut plan = plan();
        plan.analyses[0].inputs["main"].data = "scored".to_owned();
        assert!(plan.resolve(&plan.analyses[0], &|_| None).unwrap_err().message.contains("has not run yet"));
        assert_eq!(plan.foundations(Part::Analysis("fit")).len(), 2);
    }

    #[test]
    fn a_removed_id_stays_taken_also_after_saving() {
        let mut plan = plan();
        plan.remove_analysis("apart");
        plan.data.shift_remove("loans");
        let plan = Plan::from_json(&serde_json::to_string(&plan).unwrap()).unwrap();
        assert!(plan.is_taken(Part::Analysis("apart")) && plan.is_taken(Part::Data("loans")));
        assert!(!plan.is_taken(Part::Analysis("loans")));
    }
}
