//! The reviews of a swap book, of its CVA, and of trading desks.

use plumbline_schema::review::Review;
use serde_json::{Value, json};

use crate::review_support::{opened, planned, review_among, shipped};
use crate::support::{assert_error, run_plan};

const MARKET: [&str; 7] = [
    "euro_quotes",
    "euro_fixings",
    "euro_bank_curves",
    "euro_bank_ladder",
    "euro_credit_spreads",
    "euro_counterparties",
    "euro_agreements",
];

type Files = Vec<(&'static str, String)>;

fn with_market(book: String) -> Files {
    std::iter::once(("book", book)).chain(MARKET.map(|name| (name, shipped(name)))).collect()
}

fn result_of(review: &Review, method: &str, files: &Files) -> Value {
    let folder = tempfile::tempdir().unwrap();
    let mut data = json!({});
    for (name, text) in files {
        std::fs::write(folder.path().join(name), text).unwrap();
        data[name] = json!({"file": name});
    }
    let mut analysis = planned(review, files[0].0, method);
    analysis["id"] = json!("only");
    run_plan(&json!({"format": 1, "data": data, "analyses": [analysis]}), folder.path()).remove(0)
}

fn prices(book: String) -> Value {
    let files = with_market(book);
    result_of(&review_among(&files), "valuation.price", &files)
}

fn flagged(result: &Value, table: &str, name: &str) -> Vec<String> {
    let rows = result["tables"][table].as_array().unwrap().iter().filter(|row| row["verdict"] != "pass");
    rows.map(|row| row[name].as_str().unwrap().to_owned()).collect()
}

fn without_column(file: &str, name: &str) -> String {
    let place = file.lines().next().unwrap().split(',').position(|header| header == name).unwrap();
    let line = |line: &str| {
        let mut cells: Vec<&str> = line.split(',').collect();
        cells.remove(place);
        cells.join(",") + "\n"
    };
    file.lines().map(line).collect()
}

#[test]
fn the_swap_book_review_finds_the_planted_trades_and_no_sound_one() {
    let files = with_market(shipped("euro_swaps"));
    let review = review_among(&files);
    assert!(review.title == "Swap book review" && review.questions().is_empty() && review.open_settings().is_empty());
    assert_eq!(review.omissions()[0], "The review does not read counterparty and netting_set.");

    let result = result_of(&review, "valuation.price", &files);
    assert_eq!(flagged(&result, "differences", "trade"), ["IRS-017", "IRS-058", "IRS-093"]);
    assert_eq!(result["verdict"], "fail");
    for trade in ["IRS-017", "IRS-058", "IRS-093"] {
        assert!(result["finding"].as_str().unwrap().contains(trade), "{}", result["finding"]);
    }
    for method in ["curve.dual", "valuation.sensitivities"] {
        assert_eq!(result_of(&review, method, &files)["verdict"], "pass", "{method}");
    }
}

#[test]
fn the_book_passes_without_its_planted_trades_however_a_desk_spells_it() {
    let is_sound = |line: &&str| !["IRS-017", "IRS-058", "IRS-093"].iter().any(|trade| line.starts_with(trade));
    let sound: String = shipped("euro_swaps").lines().filter(is_sound).map(|line| format!("{line}\n")).collect();
    let plain = prices(sound.clone());
    assert_eq!(plain["verdict"], "pass");

    let spellings = [
        (",IRS,", ",Interest Rate Swap,"),
        (",Pay,", ",P,"),
        (",Receive,", ",rec,"),
        (",Annual,", ",12M,"),
        (",6M,", ",Semi-Annual,"),
        ("30E/360", "30e / 360"),
        ("EURIBOR6M", "Euribor 6M"),
        ("production_value", "MtM"),
    ];
    let respelled = prices(spellings.iter().fold(sound, |book, (ours, theirs)| book.replace(ours, theirs)));
    assert_eq!(respelled["values"], plain["values"]);
}

#[test]
fn a_trade_on_a_rate_without_quotes_gets_no_colour() {
    let quarterly = prices(shipped("euro_swaps").replacen(",6M,", ",3M,", 1));
    assert_eq!(quarterly["verdict"], "inconclusive");
    assert!(quarterly["finding"].as_str().unwrap().starts_with("Leave out trade IRS-001"), "{}", quarterly["finding"]);
}

#[test]
fn a_missing_fixing_is_named() {
    let mut files = with_market(shipped("euro_swaps"));
    files[2].1 = files[2].1.lines().filter(|line| !line.starts_with("ESTR,2026-06-10")).collect::<Vec<_>>().join("\n");
    let result = result_of(&review_among(&files), "valuation.price", &files);
    assert_error(&result, "invalid_data", &["ESTR", "2026-06-10"]);
}

#[test]
fn what_no_file_tells_must_be_given_before_a_review_runs() {
    let open = |book: String| {
        let settings = review_among(&with_market(book)).open_settings();
        settings.into_iter().map(|setting| setting.option).collect::<Vec<_>>()
    };
    let book = shipped("euro_swaps");
    assert_eq!(open(without_column(&book, "valuation_date")), ["valuation_date"]);
    assert_eq!(open(book.replacen("2026-06-30\n", "2026-06-29\n", 1)), ["valuation_date"]);
    assert_eq!(open(book.replacen("EURIBOR6M", "SONIA", 1)), ["conventions"]);
    assert_eq!(open(without_column(&book, "production_value")), ["a", "sigma"]);
}

#[test]
fn the_cva_review_names_the_understated_counterparty_and_tells_if_it_has_no_agreements() {
    let mut files = with_market(without_column(&shipped("euro_swaps"), "production_value"));
    let mut review = review_among(&files);
    assert_eq!(review.title, "CVA review");
    for (setting, value) in review.open_settings().into_iter().zip([0.03, 0.008]) {
        review.choices.settings.insert(setting.label, json!(value));
    }
    assert_eq!(flagged(&result_of(&review, "cva.portfolio", &files), "counterparties", "counterparty"), ["Property F"]);

    files.pop();
    assert!(
        review_among(&files).omissions().iter().any(|remark| remark.ends_with("no counterparty posts collateral."))
    );
}

#[test]
fn a_loan_tape_is_no_swap_book() {
    let loans =
        "id,product,principal,maturity,rate,mtm\n1,Mortgage,100,2030-01-01,0.03,99\n2,Card,5,2027-01-01,0.2,5\n";
    let reviews = opened(loans).reviews;
    assert!(reviews.iter().filter(|review| review.slot("notional").is_some()).all(|review| review.is_unlikely));
}

#[test]
fn several_desks_or_two_kinds_of_pnl_get_the_market_risk_review() {
    let title = |header: &str, desks: usize| {
        let day = |day: usize| {
            format!("D{},{},{},{}\n", day % desks, (day * 7 % 11) as i32 - 5, day as i32 % 7 - 3, 9 + day % 3)
        };
        opened(&format!("{header}\n{}", (0..60).map(day).collect::<String>())).reviews.remove(0).title
    };
    assert_eq!(title("desk,pnl,other,var", 3), "Market risk review");
    assert_eq!(title("desk,actual_pnl,hypothetical_pnl,var", 1), "Market risk review");
    assert_eq!(title("desk,pnl,other,var", 1), "VaR model review");
    assert_eq!(title("desk,pnl,other,var_95", 3), "VaR model review");
}

#[test]
fn the_market_risk_review_names_every_red_desk() {
    let day = |row: usize| {
        let (desk, day) = (row / 250, row % 250);
        let is_exception = day % if desk < 8 { 15 } else { 120 } == 7;
        format!(
            "Desk {},{},{}\n",
            char::from(b'A' + desk as u8),
            if is_exception { -20 } else { day as i32 % 9 - 4 },
            10 + day % 3
        )
    };
    let files = vec![("desks", format!("desk,pnl,var\n{}", (0..2500).map(day).collect::<String>()))];
    let result = result_of(&review_among(&files), "var.desks", &files);
    assert_eq!(result["values"]["desks_failed"], 8);
    for desk in 'A'..='H' {
        assert!(result["finding"].as_str().unwrap().contains(&format!("Desk {desk}")), "{}", result["finding"]);
    }
}
