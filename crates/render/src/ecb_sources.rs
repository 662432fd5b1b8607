//! The analyses from which the ECB workbook takes its figures.
//!
//! A test is found by its method. A data profile cannot be, since only the validator knows which rows it describes,
//! so the plan names it and its columns.

use plumbline_schema::plan::{Analysis, Plan};
use plumbline_schema::report::Framework::{self, EcbCcf, EcbInDefault, EcbLgd, EcbPd, EcbSlotting};

pub const PROFILE: &str = "data.profile";

pub struct Source {
    /// Its key in the plan.
    pub name: &'static str,
    pub label: &'static str,
    /// Those that can fill it, the best first.
    pub methods: &'static [&'static str],
    /// What a data profile's columns must hold.
    pub quantities: &'static [Quantity],
    /// Where LGDs, CCFs and amounts go through one method, which of them it takes.
    estimate: Option<Estimate>,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Quantity {
    /// Its key in the plan.
    pub name: &'static str,
    pub label: &'static str,
}

#[derive(Clone, Copy, PartialEq)]
enum Estimate {
    Lgd,
    Ccf,
    Amount,
}

const fn quantity(name: &'static str, label: &'static str) -> Quantity {
    Quantity { name, label }
}

pub(crate) const RWEA: Quantity = quantity("rwea", "RWEA");
pub(crate) const EAD: Quantity = quantity("ead", "EAD or exposure value");
pub(crate) const EXPOSURE: Quantity = quantity("exposure", "Original exposure");
pub(crate) const GRADE: Quantity = quantity("grade", "Grade or pool");
pub(crate) const PD: Quantity = quantity("pd", "PD");
pub(crate) const DEFAULT: Quantity = quantity("default", "Default, as 0 or 1");
pub(crate) const LGD: Quantity = quantity("lgd", "Estimated LGD");
pub(crate) const LGD_WITHOUT_DOWNTURN: Quantity = quantity("lgd_without_downturn", "Estimated LGD without downturn");
pub(crate) const COLLATERALISATION: Quantity = quantity("collateralisation", "Collateralisation rate");
pub(crate) const DAYS: Quantity = quantity("days", "Days in default");
pub(crate) const ELBE: Quantity = quantity("elbe", "ELBE");
pub(crate) const CCF: Quantity = quantity("ccf", "CCF");
pub(crate) const USAGE: Quantity = quantity("usage", "Line usage");
pub(crate) const UNDRAWN: Quantity = quantity("undrawn", "Undrawn amount");
pub(crate) const DRAWN: Quantity = quantity("drawn", "Drawings");

const fn test(name: &'static str, label: &'static str, methods: &'static [&'static str]) -> Source {
    Source { name, label, methods, quantities: &[], estimate: None }
}

const fn profile(name: &'static str, label: &'static str, quantities: &'static [Quantity]) -> Source {
    Source { name, label, methods: &[PROFILE], quantities, estimate: None }
}

const T_TEST: &[&str] = &["lgd.t_test"];
const GAUC: &[&str] = &["lgd.generalised_auc"];

pub(crate) const JEFFREYS: Source = test("jeffreys", "Jeffreys test by grade", &["pd.jeffreys"]);
pub(crate) const AUC: Source = test("auc", "AUC of the grades", &["pd.compare_auc", "pd.discrimination"]);
pub(crate) const MIGRATION: Source = test("migration", "Rating migration", &["pd.migration"]);
pub(crate) const CONCENTRATION: Source = test("concentration", "Concentration", &["pd.concentration"]);
pub(crate) const OVERRIDES: Source = test("overrides", "Overrides", &["pd.overrides"]);
pub(crate) const STABILITY: Source = test("stability", "Population stability", &["pd.stability"]);
pub(crate) const SLOTTING: Source = test("slotting", "Slotting test", &["pd.slotting"]);
pub(crate) const ELBE_TEST: Source = test("elbe_test", "Test of the ELBE", &["lgd.in_default"]);
pub(crate) const IN_DEFAULT_TEST: Source = test("in_default_test", "Test of the LGD in default", &["lgd.in_default"]);
pub(crate) const LGD_TEST: Source = test("lgd_test", "t test of the LGDs", T_TEST).of(Estimate::Lgd);
pub(crate) const CCF_TEST: Source = test("ccf_test", "t test of the CCFs", T_TEST).of(Estimate::Ccf);
pub(crate) const EAD_TEST: Source = test("ead_test", "t test of direct EAD estimates", T_TEST).of(Estimate::Amount);
pub(crate) const LGD_RANKING: Source = test("lgd_ranking", "Generalised AUC of the LGDs", GAUC).of(Estimate::Lgd);
pub(crate) const CCF_RANKING: Source = test("ccf_ranking", "Generalised AUC of the CCFs", GAUC).of(Estimate::Ccf);

pub(crate) const START: Source = profile("start", "Portfolio at the start", &[RWEA, EAD, GRADE]);
pub(crate) const END: Source = profile("end", "Portfolio at the end", &[RWEA, EAD, GRADE]);
pub(crate) const DEFAULTED_START: Source = profile("defaulted_start", "Defaulted customers at the start", &[EAD]);
pub(crate) const DEFAULTED_END: Source = profile("defaulted_end", "Defaulted customers at the end", &[EAD]);
pub(crate) const BEFORE_EXCLUSIONS: Source = profile("before_exclusions", "Sample before exclusions", &[]);
pub(crate) const AFTER_EXCLUSIONS: Source = profile("after_exclusions", "Sample after exclusions", &[]);
pub(crate) const DEFICIENCIES: Source = profile("process_deficiencies", "Excluded for process deficiencies", &[]);
pub(crate) const OUTDATED: Source = profile("outdated", "Outdated ratings or financial statements", &[PD, DEFAULT]);
pub(crate) const TRANSFERRED: Source = profile("transferred", "Transferred ratings", &[PD, DEFAULT]);
pub(crate) const GRADES: Source = profile("grades", "Sample by grade", &[EXPOSURE]);
pub(crate) const CLOSED: Source = profile("closed", "Closed workouts by pool", &[LGD_WITHOUT_DOWNTURN, DAYS]);
pub(crate) const NO_ESTIMATE: Source = profile("no_estimate", "Facilities without an estimate", &[]);
pub(crate) const FORCED: Source = profile("forced", "Facilities with a forced estimate", &[]);
const LGD_POOL: &[Quantity] = &[LGD, COLLATERALISATION, EXPOSURE];
pub(crate) const LGD_POOLS_START: Source = profile("lgd_pools_start", "LGD pools at the start", LGD_POOL);
pub(crate) const LGD_POOLS_END: Source = profile("lgd_pools_end", "LGD pools at the end", LGD_POOL);
pub(crate) const OPEN_START: Source = profile("open_start", "Open workouts at the start", &[DAYS, EAD, ELBE, RWEA]);
pub(crate) const OPEN_END: Source = profile("open_end", "Open workouts at the end", &[DAYS, EAD, ELBE, RWEA]);
pub(crate) const OUTLIERS: Source = profile("outliers", "Excluded as outliers", &[]);
pub(crate) const UNESTIMATED: Source = profile("unestimated", "Excluded for a missing estimate", &[]);
pub(crate) const DIRECT_DEFAULTS: Source = profile("direct_defaults", "Defaults with a direct EAD estimate", &[]);
pub(crate) const REALISED: Source = profile("realised", "Realised CCFs, weighted by the undrawn amount", &[CCF]);
pub(crate) const FLOORED: Source = profile("floored", "Realised CCFs that were floored", &[]);
pub(crate) const CCF_POOLS_START: Source = profile("ccf_pools_start", "CCF pools at the start", &[CCF, USAGE, UNDRAWN]);
pub(crate) const CCF_POOLS_END: Source = profile("ccf_pools_end", "CCF pools at the end", &[CCF, USAGE, UNDRAWN]);
pub(crate) const DIRECT_START: Source = profile("direct_start", "Direct EADs at the start", &[EAD, DRAWN, EXPOSURE]);
pub(crate) const DIRECT_END: Source = profile("direct_end", "Direct EADs at the end", &[EAD, DRAWN, EXPOSURE]);

/// The tests, and then the data profiles.
pub fn of(framework: Framework) -> &'static [Source] {
    match framework {
        EcbPd => &[
            JEFFREYS,
            AUC,
            MIGRATION,
            CONCENTRATION,
            OVERRIDES,
            START,
            END,
            DEFAULTED_START,
            DEFAULTED_END,
            BEFORE_EXCLUSIONS,
            AFTER_EXCLUSIONS,
            DEFICIENCIES,
            OUTDATED,
            TRANSFERRED,
            GRADES,
        ],
        EcbLgd => &[
            LGD_TEST,
            LGD_RANKING,
            STABILITY,
            START,
            END,
            CLOSED,
            NO_ESTIMATE,
            FORCED,
            LGD_POOLS_START,
            LGD_POOLS_END,
            OPEN_START,
            OPEN_END,
        ],
        EcbInDefault => &[ELBE_TEST, IN_DEFAULT_TEST, START, END],
        EcbCcf => &[
            CCF_TEST,
            EAD_TEST,
            CCF_RANKING,
            STABILITY,
            START,
            END,
            BEFORE_EXCLUSIONS,
            AFTER_EXCLUSIONS,
            DEFICIENCIES,
            OUTLIERS,
            UNESTIMATED,
            DIRECT_DEFAULTS,
            REALISED,
            FLOORED,
            NO_ESTIMATE,
            CCF_POOLS_START,
            CCF_POOLS_END,
            DIRECT_START,
            DIRECT_END,
        ],
        EcbSlotting => &[SLOTTING, MIGRATION, START, END, DEFAULTED_START, DEFAULTED_END],
    }
}

/// The plan's framework or, without one, those that its analyses point to.
pub fn frameworks(plan: &Plan) -> Vec<Framework> {
    if let Some(chosen) = plan.report.framework {
        return vec![chosen];
    }
    let has = |sources: &[Source]| {
        sources.iter().any(|source| plan.analyses.iter().any(|analysis| source.is_suggested_by(analysis)))
    };
    let is_pointed_to = |framework: &Framework| match framework {
        EcbPd => has(&[JEFFREYS, AUC, CONCENTRATION, OVERRIDES, MIGRATION]) && (has(&[JEFFREYS]) || !has(&[SLOTTING])),
        EcbLgd => has(&[LGD_TEST, LGD_RANKING]),
        EcbInDefault => has(&[ELBE_TEST]),
        EcbCcf => has(&[CCF_TEST, EAD_TEST, CCF_RANKING]),
        EcbSlotting => has(&[SLOTTING]),
    };
    Framework::ALL.into_iter().filter(is_pointed_to).collect()
}

impl Source {
    const fn of(self, estimate: Estimate) -> Self {
        Self { estimate: Some(estimate), ..self }
    }

    pub fn is_profile(&self) -> bool {
        self.methods == [PROFILE]
    }

    pub fn takes(&self, analysis: &Analysis) -> bool {
        self.methods.contains(&analysis.method.as_str())
    }

    fn is_suggested_by(&self, analysis: &Analysis) -> bool {
        self.may_be(analysis, Estimate::Lgd)
    }

    /// Whether it takes this analysis without being told to, in a workbook for this framework.
    pub(crate) fn finds(&self, analysis: &Analysis, framework: Option<Framework>) -> bool {
        self.may_be(analysis, if framework == Some(EcbCcf) { Estimate::Ccf } else { Estimate::Lgd })
    }

    /// `presumed` is what the estimates are if their columns' names do not say.
    fn may_be(&self, analysis: &Analysis, presumed: Estimate) -> bool {
        let is_its_estimate = |wanted| wanted == named_estimate(analysis).unwrap_or(presumed);
        self.takes(analysis) && !self.is_profile() && self.estimate.is_none_or(is_its_estimate)
    }
}

fn named_estimate(analysis: &Analysis) -> Option<Estimate> {
    let roles =
        analysis.inputs.values().flat_map(|input| ["observed", "predicted"].map(|role| input.columns.get(role)));
    let names: Vec<String> =
        roles.flatten().flat_map(|choice| choice.names()).map(|name| name.to_lowercase()).collect();
    let has_part = |part: &str| names.iter().any(|name| name.contains(part));
    let has_word = |word: &str| {
        names.iter().flat_map(|name| name.split(|letter: char| !letter.is_alphabetic())).any(|other| other == word)
    };
    if has_part("ccf") || has_part("conversion") {
        Some(Estimate::Ccf)
    } else if has_part("lgd") {
        Some(Estimate::Lgd)
    } else if ["ead", "drawn", "drawings", "exposure"].into_iter().any(has_word) {
        Some(Estimate::Amount)
    } else {
        None
    }
}
