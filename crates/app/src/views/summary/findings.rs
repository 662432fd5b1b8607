//! The validator's findings: what is wrong, who is to mend it and by when, and which analyses show it.

use leptos::prelude::*;
use plumbline_schema::assessment::{Finding, Severity, Status};
use plumbline_study::browser;
use plumbline_study::{Focus, Study};

use super::assessment::edit;
use crate::views::fields::Field;

/// One finding of the plan, by its position.
#[derive(Clone, Copy)]
struct Edited {
    study: Study,
    position: usize,
    finding: Memo<Finding>,
}

pub(in crate::views) fn add(study: Study, finding: Finding) {
    edit(study, |assessment| assessment.findings.push(finding));
}

pub(super) fn view(study: Study) -> AnyView {
    let count = Memo::new(move |_| study.with_plan(|plan| plan.assessment.findings.len()));
    let row = move |position: usize| {
        let current = move |_: Option<&Finding>| {
            study.with_plan(|plan| plan.assessment.findings.get(position).cloned().unwrap_or_default())
        };
        Edited { study, position, finding: Memo::new(current) }.view()
    };
    view! {
        <ul class="findings"><For each=move || 0..count.get() key=|position| *position children=row /></ul>
        <button class="link" on:click=move |_| add(study, Finding::default())>"+ Add a finding"</button>
    }
    .into_any()
}

impl Edited {
    fn change(self, change: impl FnOnce(&mut Finding)) {
        self.study.edit(|plan| {
            if let Some(finding) = plan.assessment.findings.get_mut(self.position) {
                change(finding);
            }
        });
    }

    fn view(self) -> AnyView {
        let Self { study, position, finding } = self;
        let remove = move |_| {
            study.edit(|plan| {
                if position < plan.assessment.findings.len() {
                    plan.assessment.findings.remove(position);
                }
            })
        };
        let origin = move || {
            let raised_in = finding.read().raised_in.clone();
            (!raised_in.is_empty()).then(|| view! { <small>{format!("Carried over from {raised_in}.")}</small> })
        };
        let overdue = move || {
            let finding = finding.read();
            let is_past = !finding.due.is_empty() && finding.due < browser::today();
            (is_past && finding.status.is_open()).then(|| "Overdue".to_owned())
        };
        view! {
            <li>
                {Field::new(format!("Finding {}", position + 1)).paragraphs(move || finding.read().text.clone(), move |text| self.change(|finding| finding.text = text))}
                <div class="terms">
                    {self.choice("Severity", Severity::ALL, Severity::label, |finding| &mut finding.severity)}
                    {self.choice("Status", Status::ALL, Status::label, |finding| &mut finding.status)}
                    {Field::new("Owner").words(move || finding.read().owner.clone(), move |owner| self.change(|finding| finding.owner = owner))}
                    {Field::new("Due").problem(overdue).date(move || finding.read().due.clone(), move |due| self.change(|finding| finding.due = due))}
                    {self.link_field()}
                </div>
                <div class="links">
                    {origin}
                    {self.links()}
                    <button class="link last" aria-label=format!("Remove finding {}", position + 1) on:click=remove>"Remove"</button>
                </div>
            </li>
        }
        .into_any()
    }

    fn choice<T: Copy + Send + Sync>(
        self,
        name: &str,
        all: &'static [T],
        label: fn(T) -> &'static str,
        place: fn(&mut Finding) -> &mut T,
    ) -> AnyView {
        let choices = move || all.iter().map(|&choice| (label(choice).to_owned(), label(choice).to_owned())).collect();
        let choose = move |chosen: String| {
            if let Some(&choice) = all.iter().find(|&&choice| label(choice) == chosen) {
                self.change(|finding| *place(finding) = choice);
            }
        };
        Field::new(name).select(choices, move || label(*place(&mut self.finding.get())).to_owned(), choose)
    }

    fn link_field(self) -> AnyView {
        let Self { study, finding, .. } = self;
        let unlinked = move || {
            let ids = study.analysis_ids().into_iter().filter(|id| !finding.read().analyses.contains(id));
            let titled = ids.map(|id| (id.clone(), study.title_of(&id)));
            std::iter::once((String::new(), "Add one".to_owned())).chain(titled).collect()
        };
        let link = move |id: String| self.change(|finding| finding.analyses.extend((!id.is_empty()).then_some(id)));
        Field::new("Analyses that show it").select(unlinked, String::new, link)
    }

    /// Each with its present verdict, which tells whether a finding that was carried over still holds.
    fn links(self) -> AnyView {
        let study = self.study;
        let link = move |id: String| {
            let id = StoredValue::new(id);
            let title = move || study.title_of(&id.read_value());
            let status = Memo::new(move |_| crate::views::status::Status::of(study, &id.read_value()));
            let unlink = move |_| self.change(|finding| finding.analyses.retain(|other| *other != id.get_value()));
            let is_gone = move || study.analysis_as_written(&id.read_value()).is_none();
            view! {
                <span class="linked">
                    {move || status.get().badge()}
                    <button class="link" disabled=is_gone on:click=move |_| study.focus.set(Focus::Analysis(id.get_value()))>{title}</button>
                    <button class="link" aria-label=move || format!("Unlink {}", title()) on:click=unlink>"×"</button>
                </span>
            }
        };
        view! { <For each=move || self.finding.read().analyses.clone() key=Clone::clone children=link /> }.into_any()
    }
}
