//! The browser's database of autosaved studies.
//!
//! A study is one small record. Its files and results are parts beside it, each written once under a key of its own,
//! so that typing a note never copies a file. A part lives as long as some record names it.

use js_sys::{Array, Promise};
use leptos::prelude::window;
use serde::{Deserialize, Serialize};
use wasm_bindgen::prelude::*;
use web_sys::{DomException, IdbDatabase, IdbObjectStore, IdbRequest, IdbTransaction, IdbTransactionMode};

use crate::browser::settled;

const DATABASE: &str = "plumbline";
const STUDIES: &str = "studies";
const PARTS: &str = "parts";

/// The same in every format, so that any version can list a record and spare its parts.
///
/// So it stays JSON text. Format 1 overlooks any other value, and a tab that still runs it would free that study's files.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Record {
    pub format: u32,
    pub id: String,
    /// New at every save, which is how a tab notices that another has written.
    pub(crate) revision: String,
    pub title: String,
    /// Milliseconds since 1970.
    pub saved: f64,
    pub(crate) parts: Vec<String>,
    pub study: serde_json::Value,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Failure {
    /// Another tab has saved this study since this one last did.
    Overtaken,
    Full,
    /// The database cannot be opened.
    Blocked,
    /// It opened, and then failed for another reason than room.
    Broken,
}

impl From<JsValue> for Failure {
    fn from(cause: JsValue) -> Self {
        let is_full = cause.dyn_ref::<DomException>().is_some_and(|cause| cause.name() == "QuotaExceededError");
        if is_full { Self::Full } else { Self::Broken }
    }
}

async fn answer(request: IdbRequest) -> Result<JsValue, Failure> {
    let ended = Promise::new(&mut |resolve, reject| {
        request.set_onsuccess(Some(&resolve));
        request.set_onerror(Some(&reject));
    });
    match settled::<JsValue>(ended).await {
        Ok(_) => Ok(request.result()?),
        Err(_) => Err(JsValue::from(request.error()?).into()),
    }
}

/// One transaction over both stores.
struct Visit {
    transaction: IdbTransaction,
    studies: IdbObjectStore,
    parts: IdbObjectStore,
}

impl Visit {
    async fn start(mode: IdbTransactionMode) -> Result<Self, Failure> {
        Self::open(mode).await.map_err(|failure| if failure == Failure::Full { failure } else { Failure::Blocked })
    }

    async fn open(mode: IdbTransactionMode) -> Result<Self, Failure> {
        let opening = window().indexed_db()?.ok_or(Failure::Blocked)?.open(DATABASE)?;
        let request = opening.clone();
        let create = Closure::<dyn Fn()>::new(move || {
            let database = request.result().map(IdbDatabase::unchecked_from_js);
            database.iter().for_each(|database| drop([STUDIES, PARTS].map(|name| database.create_object_store(name))));
        });
        opening.set_onupgradeneeded(Some(create.as_ref().unchecked_ref()));
        let database: IdbDatabase = answer(opening.into()).await?.unchecked_into();
        let transaction =
            database.transaction_with_str_sequence_and_mode(&Array::of2(&STUDIES.into(), &PARTS.into()), mode);
        // This takes effect when the transaction has ended.
        database.close();
        let transaction = transaction?;
        Ok(Self { studies: transaction.object_store(STUDIES)?, parts: transaction.object_store(PARTS)?, transaction })
    }

    async fn records(&self) -> Result<Vec<Record>, Failure> {
        let texts: Array = answer(self.studies.get_all()?).await?.unchecked_into();
        Ok(texts.iter().filter_map(|text| serde_json::from_str(&text.as_string()?).ok()).collect())
    }

    async fn part_keys(&self) -> Result<Vec<String>, Failure> {
        let keys: Array = answer(self.parts.get_all_keys()?).await?.unchecked_into();
        Ok(keys.iter().filter_map(|key| key.as_string()).collect())
    }

    /// Frees the parts that no record names, and waits until all is on disk.
    async fn finish(self) -> Result<(), Failure> {
        let records = self.records().await?;
        for key in self.part_keys().await? {
            if records.iter().all(|record| !record.parts.contains(&key)) {
                self.parts.delete(&key.into())?;
            }
        }
        let ended = Promise::new(&mut |resolve, reject| {
            self.transaction.set_oncomplete(Some(&resolve));
            self.transaction.set_onabort(Some(&reject));
        });
        settled::<JsValue>(ended).await.map(drop).map_err(|_| self.failure())
    }

    fn failure(&self) -> Failure {
        JsValue::from(self.transaction.error()).into()
    }
}

/// Newest first.
pub async fn records() -> Result<Vec<Record>, Failure> {
    let mut records = Visit::start(IdbTransactionMode::Readonly).await?.records().await?;
    records.sort_by(|left, right| right.saved.total_cmp(&left.saved));
    Ok(records)
}

/// A record with its parts, in their order.
pub async fn load(id: &str) -> Result<Option<(Record, Vec<JsValue>)>, Failure> {
    let visit = Visit::start(IdbTransactionMode::Readonly).await?;
    let Some(record) = visit.records().await?.into_iter().find(|record| record.id == id) else { return Ok(None) };
    let mut parts = Vec::new();
    for key in &record.parts {
        parts.push(answer(visit.parts.get(&key.into())?).await?);
    }
    Ok(Some((record, parts)))
}

/// Writes all or nothing. `known` is the revision that this tab last saw; `part` is asked for those not yet stored.
pub async fn save(record: &Record, known: Option<&str>, part: impl Fn(usize) -> JsValue) -> Result<(), Failure> {
    let visit = Visit::start(IdbTransactionMode::Readwrite).await?;
    if visit.records().await?.iter().any(|other| other.id == record.id && Some(&*other.revision) != known) {
        return Err(Failure::Overtaken);
    }
    let stored = visit.part_keys().await?;
    for (position, key) in record.parts.iter().enumerate().filter(|(_, key)| !stored.contains(key)) {
        visit.parts.put_with_key(&part(position), &key.into())?;
    }
    visit.studies.put_with_key(&serde_json::to_string(record).unwrap_or_default().into(), &(&record.id).into())?;
    let transaction = visit.transaction.clone();
    // A request that fails because the transaction has failed does not say why.
    visit.finish().await.map_err(|failure| transaction.error().map_or(failure, |cause| JsValue::from(cause).into()))
}

pub async fn erase(is_unwanted: impl Fn(&Record) -> bool) -> Result<(), Failure> {
    let visit = Visit::start(IdbTransactionMode::Readwrite).await?;
    for record in visit.records().await?.iter().filter(|record| is_unwanted(record)) {
        visit.studies.delete(&(&record.id).into())?;
    }
    visit.finish().await
}
