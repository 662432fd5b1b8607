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
    run_alone(planned(review, files[0].0, method), files)
}

fn run_alone(mut analysis: Value, files: &Files) -> Value {
    let folder = tempfile::tempdir().unwrap();
    let mut data = json!({});
    for (name, text) in files {
        std::fs::write(folder.path().join(name), text).unwrap();
        data[name] = json!({"file": name});
    }
    analysis["id"] = json!("only");
    run_plan(&json!({"format": 1, "data": data, "analyses": [analysis]}), folder.path()).remove(0)
}

fn prices(book: String) -> Value {
    let files = with_market(book);
    result_of(&review_among(&files), "valuation.price", &files)
}

/// The CVA review with the demo's rate model, and with these answers to its further questions.
fn cva_review(files: &Files, answers: &[&str]) -> Review {
    let mut review = review_among(files);
    assert_eq!(review.title, "CVA review");
    let values = [json!(0.03), json!(0.008)].into_iter().chain(answers.iter().map(|answer| json!(answer)));
    for (setting, value) in review.open_settings().into_iter().zip(values) {
        review.choices.settings.insert(setting.label, value);
    }
    review
}

fn sound_book() -> String {
    let is_sound = |line: &&str| !["IRS-017", "IRS-058", "IRS-093"].iter().any(|trade| line.starts_with(trade));
    shipped("euro_swaps").lines().filter(is_sound).map(|line| format!("{line}\n")).collect()
}

fn unvalued_book() -> String {
    without_column(&shipped("euro_swaps"), "production_value")
}

fn flagged(result: &Value, table: &str, name: &str) -> Vec<String> {
    let rows = result["tables"][table].as_array().unwrap().iter().filter(|row| row["verdict"] != "pass");
    rows.map(|row| row[name].as_str().unwrap().to_owned()).collect()
}

fn finding(result: &Value) -> &str {
    result["finding"].as_str().unwrap()
}

/// `change` is given each cell of a column, with its row from 0.
fn with_cells(file: &str, name: &str, change: impl Fn(usize, &str) -> String) -> String {
    let (header, rows) = file.split_once('\n').unwrap();
    let place = header.split(',').position(|column| column == name).unwrap();
    let line = |(row, line): (usize, &str)| {
        let mut cells: Vec<String> = line.split(',').map(str::to_owned).collect();
        cells[place] = change(row, &cells[place]);
        cells.join(",") + "\n"
    };
    format!("{header}\n{}", rows.lines().enumerate().map(line).collect::<String>())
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
        assert!(finding(&result).contains(trade), "{}", result["finding"]);
    }
    for method in ["curve.dual", "valuation.sensitivities"] {
        assert_eq!(result_of(&review, method, &files)["verdict"], "pass", "{method}");
    }
}

#[test]
fn the_book_passes_without_its_planted_trades_however_a_desk_spells_it() {
    let sound = sound_book();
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
    let files = with_market(shipped("euro_swaps").replacen(",6M,", ",3M,", 1));
    for method in ["valuation.price", "valuation.sensitivities"] {
        let quarterly = result_of(&review_among(&files), method, &files);
        assert_eq!(quarterly["verdict"], "inconclusive", "{method}");
        assert!(finding(&quarterly).starts_with("Leave out trade IRS-001"), "{}", quarterly["finding"]);
    }
}

#[test]
fn a_fault_of_the_extract_gets_no_colour() {
    let book = shipped("euro_swaps");
    let scaled = |name: &str, scale: f64| {
        with_cells(&book, name, |_, cell| cell.parse().map_or(String::new(), |value: f64| (scale * value).to_string()))
    };
    let faults = [
        (scaled("rate", 100.0), "Column rate looks like per cent"),
        (scaled("spread", 1e4), "Column spread looks like per cent"),
        (scaled("production_value", -1.0), "Check which side each trade is on"),
        (scaled("production_value", 0.001), "Give the production values a scale of 1000:"),
        (with_cells(&book, "direction", |_, _| "Receive".to_owned()), "Check which side each trade is on"),
        (format!("{book}{}\n", book.lines().nth(2).unwrap()), "Keep one row for each trade"),
    ];
    for (book, opening) in faults {
        let result = prices(book);
        assert!(result["verdict"] == "inconclusive" && finding(&result).starts_with(opening), "{}", finding(&result));
    }
}

#[test]
fn a_few_trades_on_the_wrong_side_fail_the_book() {
    let other_side = |cell: &str| if cell == "Pay" { "Receive" } else { "Pay" };
    let turned = |row: usize, cell: &str| if row < 5 { other_side(cell) } else { cell }.to_owned();
    assert_eq!(prices(with_cells(&sound_book(), "direction", turned))["verdict"], "fail");
}

#[test]
fn a_book_does_not_pass_on_some_of_its_trades() {
    let files = with_market(with_cells(&sound_book(), "production_value", |row, cell| cell.repeat(row % 2)));
    let mut pricing = planned(&review_among(&files), "book", "valuation.price");
    assert_eq!(run_alone(pricing.clone(), &files)["verdict"], "inconclusive");

    pricing["options"]["without_production"] = json!("info");
    let sample = run_alone(pricing, &files);
    assert_eq!(sample["verdict"], "pass");
    assert!(
        finding(&sample).contains("The bank's value is missing for trades IRS-001, IRS-003"),
        "{}",
        finding(&sample)
    );
}

#[test]
fn a_book_with_maturity_dates_needs_its_start_dates() {
    let offered = opened(&without_column(&shipped("euro_swaps"), "start")).reviews.remove(0);
    assert!(!offered.fits() && offered.is_near_miss());
    assert_eq!(offered.lack_in_words().unwrap(), "The Swap book review lacks a column for \"Start\".");
}

#[test]
fn a_book_must_say_which_trades_pay() {
    let book = sound_book();
    let offered = opened(&without_column(&book, "direction")).reviews.remove(0);
    assert!(!offered.fits());
    assert_eq!(offered.lack_in_words().unwrap(), "The Swap book review lacks a column for \"Pay or receive\".");

    let pays: Vec<bool> = book.lines().skip(1).map(|line| line.contains(",Pay,")).collect();
    let signed = with_cells(&book, "notional", |row, cell| format!("{}{cell}", if pays[row] { "-" } else { "" }));
    assert_eq!(prices(without_column(&signed, "direction"))["verdict"], "pass");
}

#[test]
fn a_doubt_about_rates_names_their_table() {
    let mut files = with_market(sound_book());
    let (_, fixings) = files.iter_mut().find(|(name, _)| *name == "euro_fixings").unwrap();
    *fixings = with_cells(fixings, "rate", |_, cell| (100.0 * cell.parse::<f64>().unwrap()).to_string());
    let result = result_of(&review_among(&files), "valuation.price", &files);
    assert_eq!(result["verdict"], "inconclusive");
    assert!(finding(&result).starts_with("Column rate of the fixings table looks like"), "{}", finding(&result));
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
    assert_eq!(open(unvalued_book()), ["a", "sigma"]);
}

#[test]
fn the_cva_review_names_the_understated_counterparty_and_tells_if_it_has_no_agreements() {
    let mut files = with_market(unvalued_book());
    let result = result_of(&cva_review(&files, &[]), "cva.portfolio", &files);
    assert_eq!(flagged(&result, "counterparties", "counterparty"), ["Property F"]);
    assert!(!finding(&result).contains("counts no"), "{}", finding(&result));

    files.pop();
    assert!(
        review_among(&files).omissions().iter().any(|remark| remark.ends_with("no counterparty posts collateral."))
    );
    let result = result_of(&cva_review(&files, &[]), "cva.portfolio", &files);
    assert!(finding(&result).ends_with("Our figure counts no collateral."), "{}", finding(&result));
}

#[test]
fn sound_curves_do_not_pass_a_review_that_has_no_figures_of_the_bank() {
    let mut files = with_market(unvalued_book());
    files.retain(|(name, _)| *name != "euro_counterparties");
    let review = cva_review(&files, &[]);
    assert_eq!(result_of(&review, "curve.dual", &files)["verdict"], "pass");
    let cva = result_of(&review, "cva.portfolio", &files);
    assert_eq!(cva["verdict"], "inconclusive");
    assert!(finding(&cva).starts_with("Nothing was compared with the bank's CVAs"), "{}", finding(&cva));

    let files = with_market(shipped("euro_swaps"));
    let mut review = review_among(&files);
    review.choices.columns.insert("production_value".to_owned(), None);
    let mut pricing = planned(&review, "book", "valuation.price");
    assert_eq!(run_alone(pricing.clone(), &files)["verdict"], "inconclusive");
    pricing["options"].as_object_mut().unwrap().remove("without_production");
    assert_eq!(run_alone(pricing, &files)["verdict"], "info");
}

#[test]
fn the_cva_review_asks_how_trades_without_netting_sets_are_netted() {
    let without_agreements = |book: String| with_market(book).into_iter().filter(|file| file.0 != "euro_agreements");
    let files: Files = without_agreements(without_column(&unvalued_book(), "netting_set")).collect();
    let open: Vec<String> = cva_review(&files, &[]).open_settings().into_iter().map(|open| open.option).collect();
    assert_eq!(open, ["netting"]);

    // The demo has one netting set for each counterparty.
    let named: Files = without_agreements(unvalued_book()).collect();

    let run = |files: &Files, answers: &[&str]| result_of(&cva_review(files, answers), "cva.portfolio", files);
    let netted = run(&files, &["counterparty"]);
    assert_eq!(netted["tables"]["counterparties"], run(&named, &[])["tables"]["counterparties"]);
    let gross = run(&files, &["none"]);
    assert!(gross["values"]["cva"].as_f64().unwrap() > 1.5 * netted["values"]["cva"].as_f64().unwrap());
    assert!(finding(&gross).ends_with("Our figure counts no netting and no collateral."), "{}", finding(&gross));
}

#[test]
fn trades_without_frequencies_or_day_counts_are_like_the_quoted_swaps() {
    let book = shipped("euro_swaps");
    let is_standard =
        |line: &&str| line.starts_with("trade,") || line.contains(",Annual,30E/360,6M,") || line.contains(",OIS,");
    let standard: String = book.lines().filter(is_standard).map(|line| format!("{line}\n")).collect();
    let bare = ["frequency", "day_count", "float_frequency"]
        .iter()
        .fold(standard.clone(), |book, name| without_column(&book, name));
    let priced = prices(standard);
    assert!(priced["values"]["n"].as_u64().unwrap() > 50);
    assert_eq!(prices(bare.clone())["tables"], priced["tables"]);

    // Without their market the overnight swaps lose only its payment lag and its end-of-month rule.
    let flagged_in = |result: &Value| flagged(result, "differences", "trade");
    assert_eq!(flagged_in(&prices(without_column(&bare, "market"))), flagged_in(&priced));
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
        assert!(finding(&result).contains(&format!("Desk {desk}")), "{}", result["finding"]);
    }
}
