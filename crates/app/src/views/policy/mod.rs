//! The editor of a policy. It works on a draft, so that the study is never judged by half a limit.

mod limits;
mod options;

use leptos::prelude::*;
use plumbline_schema::policy::Policy;
use plumbline_study::Study;

use super::fields::{Choices, Field};
use super::modal;

#[derive(Clone, Copy)]
struct Draft {
    study: Study,
    policy: RwSignal<Policy>,
}

impl Draft {
    /// Every method by its title, those that the study uses first.
    fn methods(self) -> Choices {
        let is_used =
            |id: &str| self.study.with_plan(|plan| plan.analyses.iter().any(|analysis| analysis.method == id));
        let all = self.study.catalogue.get().into_iter().map(|method| (method.id.clone(), method.title.clone()));
        let (used, others): (Choices, Choices) = all.partition(|(id, _)| is_used(id));
        [used, others].concat()
    }
}

pub(super) fn dialog(study: Study, is_open: RwSignal<bool>) -> AnyView {
    let close = Callback::new(move |()| is_open.set(false));
    // It outlives the dialog, so that a stray click on the backdrop loses no work.
    let policy = RwSignal::new(Policy::default());
    let in_force = Memo::new(move |_| study.policy());
    Effect::new(move || policy.set(in_force.get().unwrap_or_default()));
    modal::view("Policy", "sheet policy", is_open.into(), close, move || editor(Draft { study, policy }, is_open))
}

fn editor(draft: Draft, is_open: RwSignal<bool>) -> AnyView {
    let Draft { study, policy } = draft;
    let problem = Memo::new(move |_| study.check_policy(&policy.read()).err().map(|error| error.message));
    let is_blank = Memo::new(move |_| *policy.read() == Policy::default());
    let is_unusable = move || problem.read().is_some() || is_blank.get();
    let take_example = move |_| match study.example_policy() {
        Ok(example) => policy.set(example),
        Err(error) => study.warn(error.message),
    };
    let discard = move |_| {
        policy.set(study.policy().unwrap_or_default());
        is_open.set(false);
    };
    let apply = move |_| {
        study.set_policy(Some(policy.get()));
        is_open.set(false);
    };
    view! {
        <div>
            <h2>"Policy"</h2>
            <p class="soft">
                "Where a limit applies, it gives the verdict in place of the method's own rule. "
                <button class="link" hidden=move || !is_blank.get() on:click=take_example>"Start from the example"</button>
            </p>
            <div class="policy-name">
                {Field::new("Name").words(move || policy.read().name.clone(), move |name| policy.write().name = name)}
                {Field::new("Version").words(move || policy.read().version.clone(), move |version| policy.write().version = version)}
            </div>
            {limits::view(draft)}
            {options::view(draft)}
            <footer>
                <p class="problem" role="status">{problem}</p>
                <div class="dialog-actions">
                    <button on:click=discard>"Discard the changes"</button>
                    <button disabled=is_unusable on:click=move |_| study.save_policy(&policy.get())>"Save as a file"</button>
                    <button class="primary" disabled=is_unusable on:click=apply>"Use this policy"</button>
                </div>
            </footer>
        </div>
    }
    .into_any()
}
