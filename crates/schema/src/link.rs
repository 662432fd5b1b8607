//! A plan packed into a link's fragment, which a browser never sends to the host. Internal to the page.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use indexmap::IndexMap;
use miniz_oxide::inflate::{TINFLStatus, decompress_to_vec_zlib_with_limit};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::error::{Error, Result};
use crate::is_default;
use crate::plan::{Origin, Plan};

const FORMAT: u32 = 1;
/// Firefox refuses addresses past a megabyte, and mail programs give up long before.
const MOST_CHARACTERS: usize = 100_000;
const MOST_BYTES: usize = 2_000_000;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct SharedPlan<P = Plan> {
    pub plan: P,
    /// The SHA-256 of the sender's files, by their names in the plan.
    #[serde(default, skip_serializing_if = "is_default")]
    pub fingerprints: IndexMap<String, String>,
    /// The data entries whose files come with the site.
    #[serde(default, skip_serializing_if = "is_default")]
    pub shipped: Vec<String>,
}

fn too_large() -> Error {
    Error::limit_exceeded("This plan is too large for a link. Share it as a file, made with \"Save plan\".")
}

/// The fragment of a link to a plan, a demo or a method, in text as it comes from a mail or a chat.
pub fn fragment_in(text: &str) -> Option<String> {
    let (kind, rest) =
        ["#plan=", "#demo=", "#method="].into_iter().find_map(|kind| Some((kind, text.split_once(kind)?.1)))?;
    let (mut found, is_inside) =
        (String::new(), |letter: char| letter.is_ascii_alphanumeric() || "-_.".contains(letter));
    // Mail may have wrapped a plan and quoted its lines, so pieces are joined until they make a whole one.
    for piece in rest.split_whitespace().map(|piece| piece.trim_start_matches('>')) {
        let end = piece.find(|letter| !is_inside(letter));
        found.push_str(&piece[..end.unwrap_or(piece.len())]);
        let is_whole = || SharedPlan::unpack(found.trim_end_matches('.')).is_ok();
        if kind != "#plan=" || end.is_some() || found.len() > MOST_CHARACTERS || is_whole() {
            break;
        }
    }
    Some(format!("{kind}{}", found.trim_end_matches('.')))
}

impl SharedPlan {
    /// The plan without its folders and, unless they are wanted, without anything that its author wrote.
    pub fn of(mut plan: Plan, with_notes: bool) -> Self {
        let entries: Vec<_> = plan.data.values().cloned().collect();
        for entry in plan.data.values_mut() {
            // Only their folders tell namesakes apart.
            if entries.iter().all(|other| other.file_name() != entry.file_name() || other.file() == entry.file())
                && entry.file().is_some()
            {
                entry.origin = Origin::File(entry.file_name().to_owned());
            }
        }
        for earlier in &mut plan.earlier {
            (earlier.file, earlier.kept) = (earlier.file_name().to_owned(), None);
        }
        if !with_notes {
            (plan.description, plan.assessment, plan.unknown) = Default::default();
            plan.report.cover = Default::default();
            plan.analyses.iter_mut().for_each(|analysis| (analysis.note, analysis.quoted) = Default::default());
        }
        Self { plan, ..Self::default() }
    }

    /// What follows `#plan=`.
    pub fn pack(&self) -> Result<String> {
        let json = serde_json::to_vec(self).ok().filter(|json| json.len() <= MOST_BYTES).ok_or_else(too_large)?;
        let packed = URL_SAFE_NO_PAD.encode(miniz_oxide::deflate::compress_to_vec_zlib(&json, 9));
        Some(format!("{FORMAT}.{packed}")).filter(|text| text.len() <= MOST_CHARACTERS).ok_or_else(too_large)
    }

    pub fn unpack(text: &str) -> Result<Self> {
        let damaged = || {
            Error::invalid_plan(
                "This link is cut off or damaged, as happens when mail wraps a long line. Copy all of it, or ask for the plan as a file.",
            )
        };
        let (format, packed) = text.split_once('.').ok_or_else(damaged)?;
        if format.parse::<u32>().map_err(|_| damaged())? != FORMAT {
            return Err(Error::invalid_plan(
                "This link was made by a newer version of Plumbline. Open it with that version.",
            ));
        }
        if text.len() > MOST_CHARACTERS {
            return Err(too_large());
        }
        let bytes = URL_SAFE_NO_PAD.decode(packed).map_err(|_| damaged())?;
        let json = decompress_to_vec_zlib_with_limit(&bytes, MOST_BYTES)
            .map_err(|failure| if failure.status == TINFLStatus::HasMoreOutput { too_large() } else { damaged() })?;
        let SharedPlan::<Value> { plan, fingerprints, shipped } =
            serde_json::from_slice(&json).map_err(|_| damaged())?;
        let plan = Plan::from_json(&plan.to_string()).map_err(|error| Error::invalid_plan(error.to_string()))?;
        Ok(Self { plan, fingerprints, shipped })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn plan() -> Plan {
        let text = r#"{"format": 1, "description": "secret", "assessment": {"opinion": "secret"}, "owner": "secret",
            "report": {"cover": {"author": "secret"}},
            "data": {"loans": {"file": "secret/loans.csv"}}, "analyses": [{"id": "a", "method": "m", "note": "secret"}]}"#;
        Plan::from_json(text).unwrap()
    }

    #[test]
    fn notes_travel_only_if_chosen_and_folders_never() {
        let carried = |with_notes| {
            let shared = SharedPlan::unpack(&SharedPlan::of(plan(), with_notes).pack().unwrap()).unwrap();
            serde_json::to_string(&shared).unwrap().matches("secret").count()
        };
        assert_eq!((carried(false), carried(true)), (0, 5));
    }

    #[test]
    fn a_link_is_found_among_words_brackets_and_line_breaks() {
        let link = format!("#plan={}", SharedPlan::of(plan(), true).pack().unwrap());
        let (start, end) = link.split_at(40);
        let texts = [format!("({link})"), format!("See {link}."), format!("Hello,\n> {start}\n> {end}\nBest wishes")];
        assert!(texts.iter().all(|text| fragment_in(text).as_ref() == Some(&link)));
        assert_eq!(fragment_in("Try <x/#method=pd.jeffreys>. Or not").unwrap(), "#method=pd.jeffreys");
    }

    #[test]
    fn a_link_cut_anywhere_is_refused() {
        let link = SharedPlan::of(plan(), true).pack().unwrap();
        assert!((0..link.len()).all(|end| SharedPlan::unpack(&link[..end]).unwrap_err().message.contains("cut off")));
    }

    #[test]
    fn newer_and_oversized_links_are_named() {
        assert!(SharedPlan::unpack("2.abc").unwrap_err().message.contains("newer"));
        let swelling =
            URL_SAFE_NO_PAD.encode(miniz_oxide::deflate::compress_to_vec_zlib(&vec![b' '; MOST_BYTES + 9], 6));
        assert_eq!(SharedPlan::unpack(&format!("1.{swelling}")), Err(too_large()));
    }
}
