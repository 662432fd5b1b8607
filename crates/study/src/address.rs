//! The page's address: it follows the study, and the study follows links and the Back button.

use leptos::prelude::*;
use plumbline_schema::error::{Error, Result};
use plumbline_schema::link::SharedPlan;
use plumbline_schema::plan::Plan;
use serde::{Deserialize, Serialize};

use crate::opening::Opening;
use crate::shipped::{self, Demo};
use crate::{Focus, NoticeKind, Saving, Study};

pub(crate) const VERIFY: &str = "#verify";

/// What the browser keeps with each step of its history.
#[derive(PartialEq, Serialize, Deserialize)]
struct Entry {
    study: String,
    focus: Focus,
}

/// None for an address that was typed or followed.
fn current_entry() -> Option<Entry> {
    serde_wasm_bindgen::from_value(window().history().ok()?.state().ok()?).ok()
}

/// The page's address without a fragment.
pub(crate) fn base() -> String {
    window().location().href().unwrap_or_default().split('#').next().unwrap_or_default().to_owned()
}

impl Study {
    /// Opens what the address names, and from then on keeps the two in step.
    pub(crate) fn start_following_address(self) {
        let has_arrived = RwSignal::new(false);
        let arrive = move || {
            self.spawn(async move {
                let followed = self.follow(window().location().hash().unwrap_or_default(), current_entry()).await;
                has_arrived.set(true);
                followed
            });
        };
        arrive();
        window_event_listener(leptos::ev::popstate, move |_| {
            has_arrived.set(false);
            arrive();
        });
        Effect::new(move || {
            if has_arrived.get() && self.pending.read().is_none() {
                self.show_address();
            }
        });
    }

    fn show_address(self) {
        let identity = self.identity.get();
        let fragment = match identity.link {
            _ if self.is_verifying.get() => VERIFY.to_owned(),
            Some(link) => link,
            None if self.is_empty() || !self.is_autosaving.get() => String::new(),
            None if self.addressable.read().contains(&identity.id) => format!("#study={}", identity.id),
            // Until a new study has been stored, a reload must find the one before it.
            None => return,
        };
        let (entry, address) = (Entry { study: identity.id, focus: self.focus.get() }, base() + &fragment);
        let (Ok(history), Ok(state)) = (window().history(), serde_wasm_bindgen::to_value(&entry)) else { return };
        match current_entry() {
            Some(current) if current != entry => drop(history.push_state_with_url(&state, "", Some(&address))),
            // Browsers limit how often this may be done, so not at every keystroke.
            Some(_) if window().location().href().is_ok_and(|shown| shown == address) => {}
            _ => drop(history.replace_state_with_url(&state, "", Some(&address))),
        }
    }

    /// For a link that was pasted, as one must be into the single-file edition.
    pub fn follow_link(self, fragment: String) {
        self.spawn(self.follow(fragment, None));
    }

    async fn follow(self, fragment: String, entry: Option<Entry>) -> Result<()> {
        self.pending.set(None);
        self.is_verifying.set(fragment == VERIFY);
        let Some(Entry { study: id, focus }) = entry else {
            let opening = self.linked(&fragment).await?;
            if untrack(|| self.is_empty()) {
                opening.into_iter().for_each(|opening| self.install(opening));
            } else {
                self.pending.set(opening);
            }
            return Ok(());
        };
        if id == self.identity.read_untracked().id {
            self.focus.set(focus);
            self.follow_plan();
            return Ok(());
        }
        let mut opening = match self.autosaved(&id).await? {
            Some(opening) => opening,
            None if fragment.starts_with("#study=") => Opening::of(Plan::default()),
            None => self.linked(&fragment).await?.unwrap_or_else(|| Opening::of(Plan::default())),
        };
        (opening.identity.id, opening.focus) = (id, focus);
        match self.saving.get_untracked() {
            Saving::Unneeded | Saving::Busy | Saving::Done => {
                self.install(opening);
                // Forward does that.
                self.dismiss_all(NoticeKind::Undoable);
            }
            _ => self.pending.set(Some(opening)),
        }
        Ok(())
    }

    /// None if the fragment names no study.
    pub(crate) async fn linked(self, fragment: &str) -> Result<Option<Opening>> {
        let unknown = |id: &str| {
            let id = plumbline_schema::format::shortened(id, 60);
            Error::invalid_plan(format!(
                "This link names \"{id}\", which this version of Plumbline does not have. Check the link."
            ))
        };
        // A mail program may take the end of the sentence for part of the link.
        let fragment = fragment.trim_end_matches(['.', ',', ';', ')', ']']);
        let mut opening = match fragment.split_once('=') {
            Some(("#demo", id)) => {
                let demo = Demo::all().await?.into_iter().find(|demo| demo.id == id).ok_or_else(|| unknown(id))?;
                shipped::opening(demo.plan().await?, |_| true).await?
            }
            Some(("#method", id)) => {
                self.load_catalogue().await?;
                let mut example = untrack(|| self.method(id)).ok_or_else(|| unknown(id))?.example.clone();
                example.analyses.iter_mut().for_each(|analysis| analysis.id = id.replace('.', "_"));
                let focus = example.analyses.first().map(|analysis| Focus::Analysis(analysis.id.clone()));
                Opening { focus: focus.unwrap_or_default(), ..shipped::opening(example, |_| true).await? }
            }
            Some(("#plan", packed)) => {
                let SharedPlan { plan, fingerprints, shipped } = SharedPlan::unpack(packed)?;
                let mut opening = shipped::opening(plan, |name| shipped.contains(name)).await?;
                opening.identity.senders_fingerprints = fingerprints;
                if let [only] = &opening.to_run[..] {
                    opening.focus = Focus::Analysis(only.clone());
                }
                opening
            }
            Some(("#study", id)) => {
                let elsewhere = "This address names a study that is not kept in this browser. To pass one on, use \"Share plan\" or \"Save study\".";
                return self.autosaved(id).await?.ok_or_else(|| Error::invalid_plan(elsewhere)).map(Some);
            }
            None if fragment.len() <= 1 || fragment == VERIFY => return Ok(None),
            _ => return Err(unknown(fragment)),
        };
        opening.identity.link = Some(fragment.to_owned());
        Ok(Some(opening))
    }

    /// The title of a study that a link wants to open in place of this one.
    pub fn pending_title(self) -> Option<String> {
        self.pending.with(|pending| pending.as_ref().map(|opening| opening.plan.title.clone()))
    }

    pub fn answer_pending(self, opens: bool) {
        let pending = self.pending.write().take();
        pending.filter(|_| opens).into_iter().for_each(|opening| self.install(opening));
    }
}
