//! The page's search, on the real catalogue.

use plumbline_schema::search::Index;
use plumbline_schema::topics::TOPICS;

#[test]
fn a_common_name_finds_the_method_that_is_meant_first() {
    let catalogue = plumbline_engine::catalogue();
    let index = Index::new(&catalogue);
    let meant = [
        ("lgd.t_test", &["t-test", "t test", "ttest"][..]),
        ("pd.chi_square", &["chi-squared", "chi2", "Chi-square test", "Hosmer-Lemeshow"]),
        ("var.backtest", &["VaR", "value-at-risk", "VaR backtesting", "Kupiec"]),
        ("pd.discrimination", &["AUROC", "AUC", "Gini", "discriminatory power"]),
        ("sample.kolmogorov_smirnov", &["KS", "K-S", "KS test", "Kolmogorov"]),
        ("pd.jeffreys", &["Jeffrey's", "Jeffreys’ test", "jeff"]),
        ("pd.backtest", &["backtesting"]),
        ("ecap.irb", &["RWA", "risk-weighted assets"]),
        ("glm.fit", &["logit", "logistic regression"]),
        ("lgd.generalised_auc", &["generalized AUC"]),
        ("scorecard.woe", &["weight of evidence", "Weights of evidence", "WoE", "information value", "IV", "binning"]),
        ("scorecard.drift", &["CSI", "characteristic stability", "drift"]),
        ("scorecard.cutoff", &["cutoff", "cut-off", "swap set"]),
        ("scorecard.cross_validation", &["cross-validation", "k-fold", "overfitting"]),
        ("scorecard.challenger", &["gradient boosting", "machine learning"]),
        ("scorecard.fairness", &["fairness", "disparate impact"]),
        ("pd.overrides", &["override rate"]),
        ("pd.slotting", &["specialised lending"]),
        ("pd.long_run", &["central tendency"]),
        ("pd.stability", &["PSI", "population stab"]),
    ];
    for (id, names) in meant {
        for name in names {
            assert_eq!(index.find(name).first().map(|&first| catalogue[first].id.as_str()), Some(id), "{name}");
        }
    }
}

#[test]
fn every_title_finds_its_method_and_no_word_matches_inside_another() {
    let catalogue = plumbline_engine::catalogue();
    let index = Index::new(&catalogue);
    for (position, method) in catalogue.iter().enumerate() {
        assert!(index.find(&method.title).contains(&position), "{}", method.title);
    }
    assert!(index.find("var").iter().all(|&position| catalogue[position].id != "selection.univariate"));
    assert_eq!(index.find(" ").len(), catalogue.len());
}

#[test]
fn every_method_can_be_browsed_to_under_some_job() {
    let catalogue = plumbline_engine::catalogue();
    let listed: Vec<Vec<usize>> = TOPICS.iter().map(|topic| topic.positions(&catalogue)).collect();
    for (position, method) in catalogue.iter().enumerate() {
        assert!(listed.iter().any(|positions| positions.contains(&position)), "{} is under no job", method.id);
    }
    let scorecards = TOPICS.iter().position(|topic| topic.title == "Scorecards").unwrap();
    assert_eq!(catalogue[listed[scorecards][0]].id, "scorecard.drift");
}
