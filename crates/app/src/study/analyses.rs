//! Adding, changing and removing analyses.

use indexmap::IndexMap;
use leptos::prelude::*;
use plumbline_schema::message::ColumnMatch;
use plumbline_schema::method::MethodDescription;
use plumbline_schema::plan::{Analysis, Input};

use super::{Focus, MAIN, NoticeKind, Study, unused_name};

impl Study {
    pub(crate) fn analysis(self, id: &str) -> Option<Analysis> {
        self.with_plan(|plan| plan.analyses.iter().find(|analysis| analysis.id == id).cloned())
    }

    pub(crate) fn analysis_ids(self) -> Vec<String> {
        self.with_plan(|plan| plan.analyses.iter().map(|analysis| analysis.id.clone()).collect())
    }

    /// Its own title, or else its method's.
    pub(crate) fn title_of(self, id: &str) -> String {
        match self.analysis(id).unwrap_or_default() {
            analysis if analysis.title.is_empty() => {
                self.method(&analysis.method).map_or(analysis.method, |method| method.title.clone())
            }
            analysis => analysis.title,
        }
    }

    /// The columns of a table that seem to fit an input.
    pub(crate) fn column_match(self, data: &str, method: &str, input: &str) -> Option<ColumnMatch> {
        self.table(data)?.matches.iter().find(|found| found.method == method && found.input == input).cloned()
    }

    /// An analysis of this method with its columns guessed, from `preferred` data if that fits as well as any.
    pub(crate) fn draft(self, method: &MethodDescription, preferred: Option<&str>) -> Analysis {
        let names: Vec<String> = self.with_plan(|plan| plan.data.keys().cloned().collect());
        let mut analysis = Analysis::new("", &method.id);
        for input in &method.inputs {
            let is_unused = |name: &&String| !analysis.inputs.values().any(|other| other.data == **name);
            let candidates =
                names.iter().filter(is_unused).map(|name| (name, self.column_match(name, &method.id, &input.name)));
            let best = candidates.max_by_key(|(name, found)| {
                (found.as_ref().is_some_and(|found| found.complete), preferred == Some(name), found.is_some())
            });
            // An optional second table changes the question, so it is never chosen unasked.
            let is_wanted = |(_, found): &(_, Option<ColumnMatch>)| {
                input.required || (input.name == MAIN && found.as_ref().is_some_and(|found| found.complete))
            };
            if let Some((name, found)) = best.filter(is_wanted) {
                analysis.inputs.insert(
                    input.name.clone(),
                    Input::new(name, found.map_or_else(IndexMap::new, |found| found.columns)),
                );
            }
        }
        analysis
    }

    /// Adds analyses under ids of their own, runs them, and shows the one or the summary of several.
    pub(crate) fn add_analyses(self, analyses: Vec<Analysis>) -> Vec<String> {
        let mut ids = Vec::new();
        self.edit(|plan| {
            for mut analysis in analyses {
                analysis.id = unused_name(&analysis.method.replace('.', "_"), |id| {
                    plan.analyses.iter().any(|other| other.id == id)
                });
                ids.push(analysis.id.clone());
                plan.analyses.push(analysis);
            }
        });
        ids.iter().for_each(|id| self.run(id));
        self.focus.set(if let [only] = &ids[..] { Focus::Analysis(only.clone()) } else { Focus::Summary });
        ids
    }

    pub(crate) fn add_drafts(self, drafts: Vec<Analysis>) {
        let ids = self.add_analyses(drafts);
        self.guessed.write().extend(ids);
    }

    pub(crate) fn add_method(self, method: &MethodDescription) {
        let in_view = match self.focus.get() {
            Focus::Data(name) => Some(name),
            Focus::Analysis(id) => {
                self.analysis(&id).and_then(|analysis| Some(analysis.inputs.first()?.1.data.clone()))
            }
            Focus::Summary => None,
        };
        self.add_drafts(vec![self.draft(method, in_view.as_deref())]);
    }

    pub(crate) fn edit_analysis(self, id: &str, change: impl FnOnce(&mut Analysis)) {
        self.edit(|plan| {
            if let Some(analysis) = plan.analyses.iter_mut().find(|analysis| analysis.id == id) {
                change(analysis);
            }
        });
    }

    pub(crate) fn remove_analysis(self, id: &str) {
        let text = format!("{} was removed from the study.", self.title_of(id));
        self.edit(|plan| plan.analyses.retain(|analysis| analysis.id != id));
        self.announce(NoticeKind::Undoable, text);
    }

    /// The copy comes right after the original.
    pub(crate) fn duplicate_analysis(self, id: &str) {
        let (Some(mut copy), Some(position)) = (self.analysis(id), self.position(id)) else { return };
        copy.id = unused_name(id, |other| self.position(other).is_some());
        copy.title = format!("{} (copy)", self.title_of(id));
        let id = copy.id.clone();
        self.edit(|plan| plan.analyses.insert(position + 1, copy));
        self.run(&id);
        self.focus.set(Focus::Analysis(id));
    }

    fn position(self, id: &str) -> Option<usize> {
        self.with_plan(|plan| plan.analyses.iter().position(|analysis| analysis.id == id))
    }

    /// Its place and the one `steps` further down, if there is such a place.
    pub(crate) fn movement(self, id: &str, steps: isize) -> Option<(usize, usize)> {
        let from = self.position(id)?;
        Some((from, from.checked_add_signed(steps).filter(|&to| self.with_plan(|plan| to < plan.analyses.len()))?))
    }

    pub(crate) fn move_analysis(self, id: &str, steps: isize) {
        if let Some((from, to)) = self.movement(id, steps) {
            self.edit(|plan| plan.analyses.swap(from, to));
        }
    }
}
