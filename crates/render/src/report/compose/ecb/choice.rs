//! Which analysis fills a source of the workbook, and what a reader should check about it.

use plumbline_schema::format;
use plumbline_schema::results::{Cell, Evidence};
use serde_json::Value;

use crate::ecb_sources::{self, Source};
use crate::report::compose::{Item, Study, settings};

pub(super) struct Choice<'a> {
    pub(super) item: &'a Item<'a>,
    /// For all rows together.
    pub(super) evidence: &'a Evidence,
    /// How many other analyses would have done as well.
    rivals: usize,
}

/// The error says why no analysis fills it, and what would.
pub(super) fn choose<'a>(study: &'a Study<'a>, source: &Source) -> Result<Choice<'a>, String> {
    let settings = &study.plan.report;
    if let Some(chosen) = settings.sources.get(source.name) {
        let item = study.item(&chosen.analysis).filter(|item| source.takes(item.analysis)).ok_or_else(|| {
            let methods = source.methods.join(" or ");
            format!("\"{}\" was chosen for it, but the study has no {methods} with that id.", chosen.analysis)
        })?;
        return Ok(Choice { item, evidence: usable(source, item)?, rivals: 0 });
    }
    if source.is_profile() {
        return Err(format!("No data profile is chosen for \"{}\".", source.label));
    }
    let mut first_objection = None;
    for method in source.methods {
        let is_candidate =
            |item: &&Item| item.analysis.method == *method && source.finds(item.analysis, settings.framework);
        let mut fitting = Vec::new();
        for item in study.items.iter().filter(is_candidate) {
            match usable(source, item) {
                Ok(evidence) => fitting.push((item, evidence)),
                Err(objection) => first_objection = first_objection.or(Some(objection)),
            }
        }
        if let Some(&(item, evidence)) = fitting.first() {
            return Ok(Choice { item, evidence, rivals: fitting.len() - 1 });
        }
    }
    Err(first_objection
        .unwrap_or_else(|| format!("The study has no analysis for \"{}\" ({}).", source.label, source.methods[0])))
}

fn usable<'a>(source: &Source, item: &Item<'a>) -> Result<&'a Evidence, String> {
    let refusal = |reason: &str| format!("\"{}\" {reason}.", item.title());
    let Some(evidence) = item.evidence() else {
        return Err(refusal(if item.result.is_some() { "stopped on an error" } else { "has no current result" }));
    };
    objection(source, item, evidence).map_or(Ok(evidence), |reason| Err(refusal(reason)))
}

/// Why its figures are not those that the instructions ask for.
fn objection(source: &Source, item: &Item, evidence: &Evidence) -> Option<&'static str> {
    let is_other = |option: &str, wanted: Value| {
        evidence.options.get(option).is_some_and(|value| !value.is_null() && *value != wanted)
    };
    let method = item.analysis.method.as_str();
    if method.starts_with("lgd.") && is_other("clip", false.into()) {
        Some("cuts values to 0..1, which the instructions do not")
    } else if method == "lgd.t_test" && is_other("alternative", "greater".into()) {
        Some("is not the one-sided test for estimates that are too low")
    } else if method == "lgd.generalised_auc" && evidence.values.get("classes") == Some(&Cell::Text("none".into())) {
        Some("ranks the values themselves, where the instructions rank pools or buckets")
    } else if source.name == ecb_sources::AUC.name && !has_role(item, "grade") {
        Some("ranks by a score, where the instructions rank by the final grade")
    } else if source.name == ecb_sources::ELBE_TEST.name && !tests_elbe(item, evidence) {
        Some("tests the LGD in default and not the ELBE")
    } else if source.name == ecb_sources::IN_DEFAULT_TEST.name && tests_elbe(item, evidence) {
        Some("tests the ELBE and not the LGD in default")
    } else {
        None
    }
}

fn tests_elbe(item: &Item, evidence: &Evidence) -> bool {
    evidence.options.get("estimate").and_then(Value::as_str).map_or(has_role(item, "elbe"), |role| role == "elbe")
}

fn has_role(item: &Item, role: &str) -> bool {
    item.analysis.inputs.values().any(|input| input.columns.contains_key(role))
}

impl Choice<'_> {
    /// "Level of the PDs (level)": its title and its id.
    pub(super) fn name(&self) -> String {
        format!("{} ({})", self.item.title(), self.item.analysis.id)
    }

    pub(super) fn cautions(&self, source: &Source) -> Vec<String> {
        let mut cautions = Vec::new();
        if self.rivals > 0 {
            cautions.push(format!(
                "It is the first of {} analyses that fit. Another can be chosen for \"{}\".",
                self.rivals + 1,
                source.label
            ));
        }
        let filters = self.item.analysis.inputs.values().filter_map(settings::filter);
        cautions.extend(filters.map(|filter| format!("It takes only the rows where {filter}.")));
        if source.is_profile() {
            cautions.push("It counts rows, so each row must be one customer or facility.".to_owned());
        } else {
            cautions.extend(self.departures_from_instructions());
            let warnings = self.evidence.warnings.iter().filter(|warning| warning.code != "undefined_value");
            cautions.extend(warnings.map(|warning| warning.message.clone()));
        }
        cautions.iter().map(|caution| format!("{}: {caution}", self.item.title())).collect()
    }

    fn departures_from_instructions(&self) -> Vec<String> {
        let (method, evidence) = (self.item.analysis.method.as_str(), self.evidence);
        let mut departures = Vec::new();
        let has_order = evidence.values.get("grade_order_basis") == Some(&Cell::Text("option".into()));
        if matches!(method, "pd.migration" | "pd.concentration") && !has_order {
            departures
                .push("It has no grade order, so grades without customers are missing from its scale.".to_owned());
        }
        if let ("pd.compare_auc" | "pd.discrimination", Some(&Cell::Number(cohorts))) =
            (method, evidence.values.get("cohorts"))
            && cohorts > 1.0
        {
            let cohorts = format::count(cohorts);
            departures.push(format!(
                "It pools {cohorts} cohorts. The instructions take one year, or three pooled by their annex 1."
            ));
        }
        if method == "lgd.t_test" && has_role(self.item, "period") {
            departures.push("It takes all its periods together, where the instructions take one year.".to_owned());
        }
        let has_edges = evidence.options.get("edges").is_some_and(Value::is_array);
        if method == "pd.stability" && has_role(self.item, "score") && !has_edges {
            departures.push(
                "Its bins are quantiles. For the 12 segments of the instructions, give it their edges.".to_owned(),
            );
        }
        departures
    }
}
