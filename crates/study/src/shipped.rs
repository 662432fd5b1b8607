//! The demo studies and data files that come with the site.

use futures::future::try_join_all;
use plumbline_schema::error::{Error, Result};
use plumbline_schema::plan::Plan;
use serde::Deserialize;
use web_sys::File;

use crate::browser;
use crate::opening::{Opening, read_plan};
use crate::workers::{DataFile, SHIPPED_TYPE};

/// An entry of `demos/index.json`.
#[derive(Clone, PartialEq, Deserialize)]
pub struct Demo {
    pub id: String,
    pub title: String,
    pub summary: String,
}

impl Demo {
    pub async fn all() -> Result<Vec<Self>> {
        let text = browser::text_of(&browser::fetch("demos/index.json").await?).await.unwrap_or_default();
        serde_json::from_str(&text)
            .map_err(|_| Error::internal("The list of demo studies is damaged. Reload the page."))
    }

    pub(crate) async fn plan(&self) -> Result<Plan> {
        let path = format!("demos/{}.json", self.id);
        read_plan(&path, &browser::fetch(&path).await?).await
    }
}

pub async fn file(name: &str) -> Result<File> {
    // A link chooses this name, so it must not be able to reach outside the folder.
    let is_plain = |stem: &str| stem.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    let missing = || {
        Error::unreadable_file(format!(
            "{name} does not come with Plumbline. Ask the link's sender for the study file."
        ))
    };
    if !name.strip_suffix(".csv").is_some_and(is_plain) {
        return Err(missing());
    }
    browser::typed_file(&browser::fetch(&format!("data/{name}")).await?.into(), name, SHIPPED_TYPE).ok_or_else(missing)
}

/// A plan with those of its files that come with the site. It runs at once if it needs no others.
pub(crate) async fn opening(plan: Plan, is_shipped: impl Fn(&String) -> bool) -> Result<Opening> {
    let needed = || plan.data.iter().filter(|(_, entry)| entry.file().is_some());
    let fetches = needed()
        .filter(|(name, _)| is_shipped(name))
        .map(async |(name, entry)| Ok::<_, Error>((name.clone(), DataFile::new(file(entry.file_name()).await?))));
    let files = try_join_all(fetches).await?;
    let has_all_files = files.len() == needed().count();
    let to_run = plan.analyses.iter().filter(|_| has_all_files).map(|analysis| analysis.id.clone()).collect();
    Ok(Opening { to_run, files, ..Opening::of(plan) })
}
