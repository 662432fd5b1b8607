//! One analysis, with all that a report knows of it.

use plumbline_schema::format;
use plumbline_schema::method::MethodDescription;
use plumbline_schema::plan::{Analysis, Plan};
use plumbline_schema::report::Place;
use plumbline_schema::results::{AnalysisResult, Evidence, Outcome, Results, Split, Verdict};

use super::{NOT_RUN, finding};
use crate::ecb_sources::PROFILE;
use crate::grid::Test;
use crate::placement::{self, Exhibit, ExhibitKind};
use crate::report::document::Status;
use crate::splits::ALL_ROWS;

pub(super) struct Item<'a> {
    /// Of its section in the body, or else in the annex. One that is in neither has a number for the workbook alone.
    pub(super) number: String,
    /// Empty if it is in neither.
    pub(super) annex_number: String,
    pub(super) place: Place,
    exhibits: Vec<Exhibit>,
    /// As it stands in the plan.
    pub(super) written: &'a Analysis,
    /// With what it took from its fit, the policy and the rating scale.
    pub(super) analysis: &'a Analysis,
    pub(super) method: Option<&'a MethodDescription>,
    pub(super) result: Option<&'a AnalysisResult>,
}

impl<'a> Item<'a> {
    pub(super) fn new(
        plan: &Plan,
        written: &'a Analysis,
        analysis: &'a Analysis,
        results: &'a Results,
        catalogue: &'a [MethodDescription],
    ) -> Self {
        let is_its_own = |result: &&AnalysisResult| result.id == analysis.id && result.method == analysis.method;
        let mut item = Self {
            number: String::new(),
            annex_number: String::new(),
            place: Place::Body,
            exhibits: Vec::new(),
            written,
            analysis,
            method: catalogue.iter().find(|method| method.id == analysis.method),
            result: results.results.iter().find(is_its_own).filter(|_| !results.not_run.contains(&analysis.id)),
        };
        let test = item.test();
        item.place = placement::of_analysis(&plan.report, analysis, &test);
        item.exhibits = placement::exhibits(&plan.report, analysis, &test);
        item
    }

    pub(super) fn test(&self) -> Test<'a> {
        Test {
            id: &self.analysis.id,
            title: self.title(),
            split_by: self.analysis.split_by.as_deref(),
            has_run: self.result.is_some(),
            whole: self.evidence(),
            groups: self.groups().iter().map(|group| (group.label.as_str(), group.outcome.as_result().ok())).collect(),
        }
    }

    /// A data profile in the body stands in the chapter on the data.
    pub(super) fn is_question(&self) -> bool {
        self.place == Place::Body && self.analysis.method != PROFILE
    }

    /// The number of its section. Empty if it has none.
    pub(super) fn reference(&self) -> &str {
        if self.place == Place::Neither { "" } else { &self.number }
    }

    /// Its title, with the number of its section.
    pub(super) fn cited(&self) -> String {
        match self.reference() {
            "" => self.title().to_owned(),
            number => format!("{} ({number})", self.title()),
        }
    }

    /// None if the result for all rows has no such exhibit, though a group may.
    pub(super) fn place_of(&self, kind: ExhibitKind, key: &str) -> Option<Place> {
        self.exhibits.iter().find(|exhibit| exhibit.kind == kind && exhibit.key == key).map(|exhibit| exhibit.place)
    }

    /// Where a group is worse than all rows together, its chart and table answer the question, and theirs step aside.
    pub(super) fn place_for_all_rows(&self, kind: ExhibitKind, key: &str) -> Option<Place> {
        let exhibit = self.exhibits.iter().find(|exhibit| exhibit.kind == kind && exhibit.key == key)?;
        let steps_aside = !exhibit.is_chosen && key != placement::LINES && self.is_answered_by_group();
        Some(if steps_aside { exhibit.place.max(Place::Annex) } else { exhibit.place })
    }

    pub(super) fn is_answered_by_group(&self) -> bool {
        let worst = self.groups().iter().filter_map(|group| group.outcome.verdict()).max();
        worst >= Some(Verdict::Warn) && worst > self.evidence().map(|evidence| evidence.verdict)
    }

    pub(super) fn has_chart_in_body(&self) -> bool {
        self.exhibits.iter().any(|exhibit| exhibit.kind == ExhibitKind::Chart && exhibit.place == Place::Body)
    }

    pub(super) fn method_title(&self) -> &'a str {
        self.method.map_or(&self.analysis.method, |method| &method.title)
    }

    pub(super) fn title(&self) -> &'a str {
        self.analysis.title_or(self.method)
    }

    /// For all rows together.
    pub(super) fn evidence(&self) -> Option<&'a Evidence> {
        self.result?.outcome.as_result().ok()
    }

    pub(super) fn groups(&self) -> &'a [Split] {
        self.result.map_or(&[], |result| &result.splits)
    }

    pub(super) fn is_split(&self) -> bool {
        !self.groups().is_empty()
    }

    pub(super) fn split_by(&self) -> &'a str {
        self.analysis.split_by.as_deref().unwrap_or("group")
    }

    /// "Segment: SME".
    pub(super) fn group_name(&self, group: &Split) -> String {
        format!("{}: {}", format::capitalised(self.split_by()), group.label)
    }

    /// The groups that are not green, worst first.
    pub(super) fn troubled_groups(&self) -> Vec<&'a Split> {
        let mut groups: Vec<&Split> =
            self.groups().iter().filter(|group| Status::of(&group.outcome).needs_attention()).collect();
        groups.sort_by_key(|group| {
            let own_verdict = group.outcome.as_result().ok().and_then(|evidence| evidence.method_verdict);
            std::cmp::Reverse((Status::of(&group.outcome).gravity(), own_verdict))
        });
        groups
    }

    /// The whole and then each group, by label. An analysis that is not split has no label.
    pub(super) fn outcomes(&self) -> Vec<(&'a str, &'a Outcome)> {
        let Some(result) = self.result else { return Vec::new() };
        let groups = result.splits.iter().map(|split| (split.label.as_str(), &split.outcome));
        std::iter::once((if self.is_split() { ALL_ROWS } else { "" }, &result.outcome)).chain(groups).collect()
    }

    /// Those of [`Self::outcomes`] that are no errors.
    pub(super) fn evidence_by_group(&self) -> impl Iterator<Item = (&'a str, &'a Evidence)> + use<'a> {
        self.outcomes().into_iter().filter_map(|(group, outcome)| Some((group, outcome.as_result().ok()?)))
    }

    /// That of the whole, unless a group fails.
    pub(super) fn status(&self) -> Status {
        if self.counts_for() == Verdict::Fail { Status::Fail } else { self.finding().0 }
    }

    /// In the study's verdict.
    pub(super) fn counts_for(&self) -> Verdict {
        self.result.map_or(Verdict::Inconclusive, AnalysisResult::counted_verdict)
    }

    /// The status and the finding for all rows together.
    pub(super) fn finding(&self) -> (Status, &'a str) {
        self.result.map_or((Status::NotRun, NOT_RUN), |result| (Status::of(&result.outcome), finding(&result.outcome)))
    }
}
