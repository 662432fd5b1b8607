//! Adding, changing and removing analyses.

use indexmap::IndexMap;
use leptos::prelude::*;
use plumbline_schema::error::Result;
use plumbline_schema::format;
use plumbline_schema::message::ColumnMatch;
use plumbline_schema::method::{InputDescription, MethodDescription};
use plumbline_schema::plan::{Analysis, Describe, Input, Part, unused_name};
use plumbline_schema::review::{follow_named_level, named_level};

use crate::{Focus, MAIN, NoticeKind, Study};

impl Study {
    /// As it runs on all its rows, with all that it takes from its fit and from the policy.
    pub fn analysis(self, id: &str) -> Option<Analysis> {
        let written = self.analysis_as_written(id)?;
        Some(self.resolve(&written).unwrap_or(written).for_all_rows())
    }

    pub fn analysis_as_written(self, id: &str) -> Option<Analysis> {
        self.with_plan(|plan| plan.analysis(id).cloned())
    }

    pub(crate) fn resolve(self, analysis: &Analysis) -> Result<Analysis> {
        self.with_catalogue(|describe| self.with_plan(|plan| plan.resolve(analysis, describe)))
    }

    pub fn with_catalogue<T>(self, read: impl for<'a> FnOnce(&Describe<'a>) -> T) -> T {
        let catalogue = self.catalogue.read();
        read(&|id| catalogue.iter().find(|method| method.id == id).map(|method| &**method))
    }

    pub fn analysis_ids(self) -> Vec<String> {
        self.with_plan(|plan| plan.analyses.iter().map(|analysis| analysis.id.clone()).collect())
    }

    /// Its own title, or else its method's.
    pub fn title_of(self, id: &str) -> String {
        let Some(analysis) = self.analysis_as_written(id) else { return "a removed analysis".to_owned() };
        analysis.title_or(self.method(&analysis.method).as_deref()).to_owned()
    }

    /// The columns of a table that seem to fit an input.
    pub fn column_match(self, data: &str, method: &str, input: &str) -> Option<ColumnMatch> {
        self.table(data)?.matches.iter().find(|found| found.method == method && found.input == input).cloned()
    }

    /// A table that other analyses read is taken for a new one only if it has much of what that needs.
    fn may_serve(self, data: &str, input: &InputDescription, found: Option<&ColumnMatch>) -> bool {
        let required: Vec<_> = input.roles.iter().filter(|role| role.required).collect();
        let matched = required.iter().filter(|role| found.is_some_and(|found| found.columns.contains_key(&role.name)));
        let reads_it = |analysis: &Analysis| analysis.inputs.values().any(|other| other.data == data);
        2 * matched.count() >= required.len() || !self.with_plan(|plan| plan.analyses.iter().any(reads_it))
    }

    /// An analysis of this method with its columns guessed, from `preferred` data if that fits as well as any.
    pub fn draft(self, method: &MethodDescription, preferred: Option<&str>) -> Analysis {
        let names: Vec<String> = self.with_plan(|plan| plan.data.keys().cloned().collect());
        let mut analysis = Analysis::new("", &method.id);
        for input in &method.inputs {
            let is_unused = |name: &&String| !analysis.inputs.values().any(|other| other.data == **name);
            let candidates =
                names.iter().filter(is_unused).map(|name| (name, self.column_match(name, &method.id, &input.name)));
            let related = candidates.filter(|(name, found)| self.may_serve(name, input, found.as_ref()));
            let best = related.max_by_key(|(name, found)| {
                (found.as_ref().is_some_and(|found| found.complete), preferred == Some(name), found.is_some())
            });
            // An optional second table changes the question, so it is never chosen unasked.
            let is_wanted = |(_, found): &(_, Option<ColumnMatch>)| {
                let is_usual = input.name == MAIN || input.is_expected;
                input.required || (is_usual && found.as_ref().is_some_and(|found| found.complete))
            };
            if let Some((name, found)) = best.filter(is_wanted) {
                analysis.inputs.insert(
                    input.name.clone(),
                    Input::new(name, found.map_or_else(IndexMap::new, |found| found.columns)),
                );
            }
        }
        follow_named_level(&mut analysis, method, None);
        analysis
    }

    /// Adds analyses under ids of their own, runs them, and shows the one or the summary of several.
    pub fn add_analyses(self, analyses: Vec<Analysis>) -> Vec<String> {
        let mut ids = Vec::new();
        self.edit(|plan| {
            for mut analysis in analyses {
                analysis.id = unused_name(&analysis.method.replace('.', "_"), |id| plan.is_taken(Part::Analysis(id)));
                ids.push(analysis.id.clone());
                plan.analyses.push(analysis);
            }
        });
        ids.iter().for_each(|id| self.run(id));
        self.focus.set(if let [only] = &ids[..] { Focus::Analysis(only.clone()) } else { Focus::Summary });
        ids
    }

    pub fn add_drafts(self, drafts: Vec<Analysis>) {
        let ids = self.add_analyses(drafts);
        self.guessed.write().extend(ids);
    }

    pub fn add_method(self, method: &MethodDescription) {
        let in_view = match self.focus.get() {
            Focus::Data(name) => Some(name),
            Focus::Analysis(id) => {
                self.analysis(&id).and_then(|analysis| Some(analysis.inputs.first()?.1.data.clone()))
            }
            Focus::Summary => None,
        };
        self.add_drafts(vec![self.draft(method, in_view.as_deref())]);
    }

    pub fn edit_analysis(self, id: &str, change: impl FnOnce(&mut Analysis)) {
        self.edit(|plan| {
            if let Some(analysis) = plan.analyses.iter_mut().find(|analysis| analysis.id == id) {
                self.with_level_following(analysis, change);
            }
        });
    }

    /// Makes a change, after which a level that came from a column's name follows the column that is now chosen.
    pub(crate) fn with_level_following(self, analysis: &mut Analysis, change: impl FnOnce(&mut Analysis)) {
        let named_before = named_level(analysis);
        change(analysis);
        if let Some(method) = untrack(|| self.method(&analysis.method)) {
            follow_named_level(analysis, &method, named_before);
        }
    }

    pub fn remove_analysis(self, id: &str) {
        let notice = self.notice_of_removal(&self.title_of(id), Part::Analysis(id));
        self.edit(|plan| plan.remove_analysis(id));
        self.announce(NoticeKind::Undoable, notice);
    }

    /// It names the analyses and the prepared tables that the removal breaks.
    pub(crate) fn notice_of_removal(self, label: &str, part: Part) -> String {
        let title = |part| match part {
            Part::Analysis(id) => Some(self.title_of(id)),
            Part::Data(name) => self.preparation(name).map(|_| name.to_owned()),
        };
        let plan = self.plan.get_untracked();
        match format::list(plan.dependants(part).into_iter().filter_map(title)) {
            broken if broken.is_empty() => format!("{label} was removed from the study."),
            broken => format!("{label} was removed from the study. That leaves {broken} without a result."),
        }
    }

    /// The copy comes right after the original.
    pub fn duplicate_analysis(self, id: &str) {
        let (Some(mut copy), Some(position)) = (self.analysis_as_written(id), self.position(id)) else { return };
        copy.id = unused_name(id, |other| self.with_plan(|plan| plan.is_taken(Part::Analysis(other))));
        copy.title = format!("{} (copy)", self.title_of(id));
        let id = copy.id.clone();
        self.edit(|plan| plan.analyses.insert(position + 1, copy));
        self.run(&id);
        self.focus.set(Focus::Analysis(id));
    }

    fn position(self, id: &str) -> Option<usize> {
        self.with_plan(|plan| plan.analyses.iter().position(|analysis| analysis.id == id))
    }

    /// Its place and the one `steps` further down, if there is such a place and no fit would come after a dependant.
    pub fn movement(self, id: &str, steps: isize) -> Option<(usize, usize)> {
        let from = self.position(id)?;
        let to = from.checked_add_signed(steps)?;
        self.with_plan(|plan| {
            let (earlier, later) = (plan.analyses.get(from.min(to))?, plan.analyses.get(from.max(to))?);
            let is_bound = plan.foundations(Part::Analysis(&later.id)).contains(&Part::Analysis(&earlier.id));
            (!is_bound).then_some((from, to))
        })
    }

    pub fn move_analysis(self, id: &str, steps: isize) {
        if let Some((from, to)) = self.movement(id, steps) {
            self.edit(|plan| plan.analyses.swap(from, to));
        }
    }
}
