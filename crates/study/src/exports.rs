//! What leaves the page as a file or a link: plan, results, reports, study files.

use indexmap::IndexSet;
use leptos::prelude::*;
use plumbline_schema::errand::ReportKind;
use plumbline_schema::error::Result;
use plumbline_schema::format;
use plumbline_schema::link::SharedPlan;
use plumbline_schema::message::StudyParts;
use plumbline_schema::plan::{Analysis, Part, Plan};
use plumbline_schema::results::{DataRecord, Results};
use serde::Serialize;

use crate::browser;
use crate::opening::STUDY_EXTENSION;
use crate::run::{MOST_KEPT_CELLS, leave_out_longest};
use crate::transfers::Purpose;
use crate::workers::{ReadState, report, study_file};
use crate::{Run, Study, address};

fn json(value: &impl Serialize) -> String {
    serde_json::to_string_pretty(value).unwrap_or_default() + "\n"
}

fn file_name(plan: &Plan, ending: &str) -> String {
    browser::slug(&plan.title) + ending
}

impl Study {
    /// The plan as it stands now with these results, though the fingerprints take a moment more.
    pub(crate) fn evidence(self, runs: Vec<(Analysis, Run)>) -> impl Future<Output = (Plan, Results)> {
        let plan = self.plan.get_untracked();
        let results = Results::new(plan.seed, runs.iter().map(|(analysis, run)| run.result(analysis)).collect());
        let ids = plan.analyses.iter().map(|analysis| analysis.id.clone());
        let not_run = ids.filter(|id| runs.iter().all(|(analysis, _)| analysis.id != *id)).collect();
        let mut results = results.with_not_run(not_run);
        results.policy.clone_from(&plan.policy);
        let files = self.files.get_untracked();
        async move {
            let is_used =
                |name: &String| plan.dependants(Part::Data(name)).iter().any(|part| matches!(part, Part::Analysis(_)));
            for (name, open) in
                plan.data.keys().filter(|name| is_used(name)).filter_map(|name| Some((name, files.get(name)?)))
            {
                let (_, ReadState::Ready(table)) = (open.finished().await, open.state.get_untracked()) else {
                    continue;
                };
                let sha256 = match open.data() {
                    Some(data) => data.fingerprint().await.unwrap_or_else(|error| {
                        self.warn(format!("A fingerprint is missing from what was saved. {error}"));
                        String::new()
                    }),
                    None => String::new(),
                };
                let steps = open.trail.get_untracked().map(|trail| trail.account.clone()).unwrap_or_default();
                let record = DataRecord::new(open.entry.file_name(), sha256, table.inspection.clone());
                results.data.insert(name.clone(), DataRecord { steps, ..record });
            }
            (plan, results)
        }
    }

    /// Shows that something is being prepared until it is saved.
    fn export(self, task: impl Future<Output = Result<()>> + 'static) {
        *self.exports.write() += 1;
        self.spawn(async move {
            let outcome = task.await;
            *self.exports.write() -= 1;
            outcome
        });
    }

    pub fn is_exporting(self) -> bool {
        self.exports.get() > 0 || self.is_under_way(&Purpose::SavingStudy) || self.is_writing_report()
    }

    pub fn save_plan(self) {
        let plan = self.with_plan(Plan::without_kept);
        browser::save_text(&file_name(&plan, ".plan.json"), "application/json", &json(&plan));
        self.mark_plan_saved();
    }

    /// The current results that a file can hold. A notice names any other.
    fn runs_that_fit(self) -> Vec<(Analysis, Run)> {
        let mut runs = untrack(|| self.current_runs());
        let left_out = format::list(leave_out_longest(&mut runs).iter().map(|id| untrack(|| self.title_of(id))));
        if !left_out.is_empty() {
            self.warn(format!(
                "The file lacks the result of {left_out}, because the tables of its results may have {} cells in all. List fewer rows there, and save again.",
                format::count(MOST_KEPT_CELLS as f64)
            ));
        }
        runs
    }

    pub fn save_results(self) {
        let evidence = self.evidence(self.runs_that_fit());
        self.export(async move {
            let (plan, results) = evidence.await;
            browser::save_text(&file_name(&plan, ".results.json"), "application/json", &json(&results));
            Ok(())
        });
    }

    pub fn save_report(self, kind: ReportKind) {
        let evidence = self.evidence(untrack(|| self.current_runs()));
        self.transfer(Purpose::WritingReport(kind), async move |progress| {
            let (plan, results) = evidence.await;
            self.load_catalogue().await?;
            let mut used: IndexSet<&str> = plan.analyses.iter().map(|analysis| analysis.method.as_str()).collect();
            if let Some(policy) = &plan.policy {
                used.extend(
                    policy.limits.iter().map(|limit| &limit.method).chain(policy.options.keys()).map(String::as_str),
                );
            }
            let methods = used.into_iter().filter_map(|id| untrack(|| self.method(id))).collect();
            let template = self.word_template.get_untracked().filter(|_| kind == ReportKind::Word);
            let content = report::write(kind, &plan, results, methods, template, progress).await?;
            let ending = match kind {
                ReportKind::Html => ".report.html",
                ReportKind::Word => ".report.docx",
                ReportKind::Excel => ".report.xlsx",
                ReportKind::Ecb => ".ecb.xlsx",
            };
            browser::save(&file_name(&plan, ending), &content);
            Ok(())
        });
    }

    /// A file that cannot serve gets a notice, and the template stays as it was.
    pub fn take_word_template(self, file: web_sys::File) {
        self.export(async move {
            self.word_template.set(Some(report::checked_template(file).await?));
            Ok(())
        });
    }

    pub fn save_study(self) {
        let (evidence, data_files) = (self.evidence(self.runs_that_fit()), untrack(|| self.data_files()));
        self.transfer(Purpose::SavingStudy, async move |progress| {
            let (plan, results) = evidence.await;
            let contents = study_file::Contents {
                files: data_files.iter().map(|(_, data)| data.safest().file.clone().into()).collect(),
                parts: StudyParts { plan: json(&plan), data: data_files.into_iter().map(|(name, _)| name).collect() },
                results: serde_json::to_string(&results).unwrap_or_default(),
            };
            drop(results);
            let archive = study_file::pack(contents, progress).await?;
            browser::save(&file_name(&plan, STUDY_EXTENSION), &archive);
            self.saved_plan.set_value(plan);
            Ok(())
        });
    }

    /// A link to the study, and the plan that it carries unless it only names a demo or an example.
    pub async fn link(self, with_notes: bool) -> Result<(String, Option<SharedPlan>)> {
        let identity = self.identity.get_untracked();
        // A path on this computer means nothing to anyone else, and may hold a person's name.
        let base = Some(address::base())
            .filter(|base| base.starts_with("http"))
            .unwrap_or_else(|| "plumbline.html".to_owned());
        if let Some(link) = identity.link.filter(|link| !link.starts_with("#plan=")) {
            return Ok((base + &link, None));
        }
        let mut shared = SharedPlan::of(self.plan.get_untracked(), with_notes);
        shared.fingerprints = identity.senders_fingerprints;
        shared.fingerprints.retain(|name, _| shared.plan.data.contains_key(name));
        for (name, data) in untrack(|| self.data_files()) {
            shared.shipped.extend(data.is_shipped().then(|| name.clone()));
            shared.fingerprints.insert(name, data.fingerprint().await?);
        }
        Ok((format!("{base}#plan={}", shared.pack()?), Some(shared)))
    }

    /// For a study that came by link, the SHA-256 that its sender's file had.
    pub fn senders_fingerprint(self, name: &str) -> Option<String> {
        self.identity.read().senders_fingerprints.get(name).cloned()
    }
}
