//! The families of methods, in the two modules that the page fetches them in.
//!
//! The first module takes a file to the review of a PD or LGD model. The further one is fetched when one of its methods is
//! first used. Tables are held by workers of the first, which know the further methods by their declarations alone.

use std::sync::OnceLock;

use plumbline_method::catalogue::{Catalogue, Family};
use plumbline_method::declare::declaration::Declaration;
use plumbline_schema::error::{Error, Result};
use plumbline_schema::method::CatalogueFile;

static METHODS: OnceLock<Catalogue> = OnceLock::new();

fn first_families() -> impl Iterator<Item = Family> {
    plumbline_credit::families().into_iter().chain([plumbline_regression::profile()])
}

fn further_families() -> impl Iterator<Item = Family> {
    let families = [
        plumbline_regression::families(),
        plumbline_scorecard::families(),
        plumbline_provisions::families(),
        plumbline_market::families(),
        plumbline_valuation::families(),
        plumbline_ecap::families(),
        plumbline_conservatism::families(),
    ];
    families.into_iter().flatten()
}

/// Every method. In a browser these are the first module's, and those that [`declare_further`] has been given.
pub fn methods() -> &'static Catalogue {
    METHODS.get_or_init(|| {
        if cfg!(target_arch = "wasm32") {
            Catalogue::new(first_families())
        } else {
            Catalogue::new(first_families().chain(further_families()))
        }
    })
}

pub fn further_methods() -> Catalogue {
    Catalogue::new(further_families())
}

/// A worker of the first module calls this before anything else, with [`CatalogueFile::declarations`].
pub fn declare_further(declarations: &str) -> Result<()> {
    let catalogue = first_module(declarations)?;
    METHODS.set(catalogue).map_err(|_| Error::internal("A worker was prepared too late. Reload the page."))
}

/// The first module's methods, with the further ones as they are declared.
pub fn first_module(declarations: &str) -> Result<Catalogue> {
    let declarations: Vec<Declaration> = serde_json::from_str(declarations).map_err(unreadable)?;
    let declared = ("", declarations.into_iter().map(Declaration::into_method).collect());
    Ok(Catalogue::new(first_families().chain([declared])))
}

/// What the site's build writes for the page.
pub fn catalogue_file() -> Result<CatalogueFile> {
    let methods = further_methods();
    let further = methods.methods().iter().map(|method| method.description.id.clone()).collect();
    let declarations: Vec<Declaration> = methods.methods().iter().map(Declaration::of).collect();
    let declarations = serde_json::to_string(&declarations).map_err(unreadable)?;
    Ok(CatalogueFile { methods: crate::catalogue(), further, declarations })
}

fn unreadable(cause: serde_json::Error) -> Error {
    Error::internal(format!("The catalogue of methods is damaged ({cause}). Reload the page."))
}
