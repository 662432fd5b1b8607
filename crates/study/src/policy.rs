//! The study's policy, and keeping every verdict in step with it and with the earlier studies.

use leptos::prelude::*;
use plumbline_schema::error::Result;
use plumbline_schema::policy::Policy;

use crate::browser;
use crate::{NoticeKind, Run, Study};

const EXAMPLE: &str = include_str!("../../../www/example_policy.json");

impl Study {
    pub fn policy(self) -> Option<Policy> {
        self.with_plan(|plan| plan.policy.clone())
    }

    pub fn check_policy(self, policy: &Policy) -> Result<()> {
        self.with_catalogue(|describe| policy.check(describe))
    }

    pub fn example_policy(self) -> Result<Policy> {
        self.with_catalogue(|describe| Policy::from_file("The example", EXAMPLE, describe))
    }

    /// What is wrong with a policy that came in a stored study or a link, and so was not refused.
    pub fn policy_problem(self) -> Option<String> {
        let policy = self.policy().filter(|_| !self.catalogue.read().is_empty())?;
        self.check_policy(&policy).err().map(|error| error.message)
    }

    pub fn set_policy(self, policy: Option<Policy>) {
        let notice = match &policy {
            Some(policy) => format!("The study is now judged by “{}”.", policy.title()),
            None => "The policy was removed, so each method judges by its own rule.".to_owned(),
        };
        self.edit(|plan| plan.policy = policy);
        self.announce(NoticeKind::Undoable, notice);
    }

    pub fn save_policy(self, policy: &Policy) {
        let name = browser::slug(&format!("{} {}", policy.name, policy.version)) + ".policy.json";
        browser::save_text(&name, "application/json", &format!("{:#}\n", policy.to_file()));
    }

    /// Limits and earlier studies change no figure, so results are judged again and not computed again.
    pub(crate) fn follow_plan_with_verdicts(self) {
        let judged: Vec<(String, Run)> = self.plan.with_untracked(|plan| {
            let judged = |(id, run): (&String, &Run)| Some((id.clone(), run.judged_again(plan, id)?));
            self.runs.with_untracked(|runs| runs.iter().filter_map(judged).collect())
        });
        if !judged.is_empty() {
            self.runs.write().extend(judged);
        }
    }
}
