//! Which columns the offered review picks in synthetic files with look-alike names.
//!
//! A case lists a file's headers, each with what the column holds. Every column that holds an input must be in the
//! slot of that name, and no other column may be in any of those slots.

use std::io::Cursor;

use plumbline_runner::Source;
use plumbline_schema::message::OpenedTable;
use plumbline_schema::plan::DataEntry;
use plumbline_schema::review::{Review, near_misses};
use serde_json::json;

const PDS: [f64; 6] = [0.004, 0.009, 0.02, 0.045, 0.09, 0.2];
const SLOTS: [&str; 9] = ["pd", "default", "grade", "count", "pnl", "var", "observed", "predicted", "time"];

/// A fraction that looks random, and is the same on every run.
fn draw(row: usize, stream: u64) -> f64 {
    let mixed = (row as u64 * 16 + stream + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    ((mixed ^ (mixed >> 29)).wrapping_mul(0xBF58_476D_1CE4_E5B9) >> 11) as f64 / (1u64 << 53) as f64
}

fn loan(row: usize, held: &str) -> String {
    let grade = (draw(row, 0) * 6.0) as usize;
    let pd = PDS[grade] * (0.85 + 0.3 * draw(row, 1));
    let default = u32::from(draw(row, 2) < pd);
    match held {
        "id" => format!("K{row:05}"),
        "grade" => format!("R{}", grade + 1),
        "other_grade" => format!("R{}", (grade + usize::from(draw(row, 7) < 0.3)).min(5) + 1),
        "pd" => format!("{pd:.4}"),
        "longer_pd" => format!("{:.4}", 1.0 - (1.0 - pd).powi(4)),
        "constant" => "0.0003".to_owned(),
        "default" => default.to_string(),
        "other_flag" => u8::from(draw(row, 3) < 0.05).to_string(),
        "amount" => (default * (1000 + (draw(row, 4) * 9e4) as u32)).to_string(),
        "row_number" => (row + 1).to_string(),
        "few" => (1 + (draw(row, 5) * 3.0) as u32).to_string(),
        "band" => ["18-30", "31-50", "51+"][(draw(row, 5) * 3.0) as usize].to_owned(),
        "other_day" => format!("2023-{:02}-{:02}", 1 + row % 12, 1 + row % 28),
        "observed" => format!("{:.3}", draw(row, 6)),
        "predicted" => format!("{:.3}", 0.3 + 0.4 * draw(row, 6)),
        "other_fraction" => format!("{:.3}", draw(row, 8)),
        _ => panic!("no loan has {held}"),
    }
}

fn grade(row: usize, held: &str) -> String {
    let count = 400.0 + (draw(row, 0) * 500.0).round();
    match held {
        "grade" => format!("R{}", row + 1),
        "pd" => PDS[row].to_string(),
        "count" => count.to_string(),
        "default" => (count * PDS[row]).round().to_string(),
        "survivors" => (count - (count * PDS[row]).round()).to_string(),
        "rate" => format!("{:.4}", 1.1 * PDS[row]),
        "row_number" => (row + 1).to_string(),
        _ => panic!("no grade has {held}"),
    }
}

fn day(row: usize, held: &str) -> String {
    let var = 9e4 + 2e4 * draw(row, 0);
    let pnl = |row| 9e4 * (draw(row, 1) + draw(row, 2) + draw(row, 3) - 1.5);
    match held {
        "time" => format!("2024-{:02}-{:02}", 1 + row / 25, 1 + row % 25),
        "pnl" => format!("{:.2}", pnl(row)),
        "other_pnl" => format!("{:.2}", pnl(row + 1000)),
        "third_pnl" => format!("{:.2}", pnl(row + 2000)),
        "running_total" => format!("{:.2}", (0..=row).map(pnl).sum::<f64>()),
        "var" => format!("{var:.2}"),
        "larger_var" => format!("{:.2}", 2.5 * var),
        "smaller_var" => format!("{:.2}", 0.7 * var),
        "limit" => "250000".to_owned(),
        "breach" => u8::from(-pnl(row) > var).to_string(),
        _ => panic!("no day has {held}"),
    }
}

#[derive(Clone, Copy)]
struct Shape(fn(usize, &str) -> String, usize);

const LOANS: Shape = Shape(loan, 3000);
const GRADES: Shape = Shape(grade, PDS.len());
const DAYS: Shape = Shape(day, 250);

fn columns_of(case: &str) -> Vec<(&str, &str)> {
    case.split("; ").map(|column| column.split_once('=').unwrap()).collect()
}

fn opened(Shape(cell, rows): Shape, case: &str) -> Box<OpenedTable> {
    let columns = columns_of(case);
    let header = columns.iter().map(|(name, _)| format!("\"{name}\"")).collect::<Vec<_>>().join(",");
    let lines = (0..rows).map(|row| columns.iter().map(|(_, held)| cell(row, held)).collect::<Vec<_>>().join(","));
    let file = std::iter::once(header).chain(lines).collect::<Vec<_>>().join("\n");
    plumbline_engine::described(&Source::open(&DataEntry::new("data.csv"), Ok(Cursor::new(file)), &mut |_| {}).unwrap())
}

fn offered(shape: Shape, case: &str) -> Review {
    opened(shape, case).reviews.remove(0)
}

fn assert_guessed(shape: Shape, cases: &[&str]) {
    let mut faults = Vec::new();
    for case in cases {
        let review = offered(shape, case);
        faults.extend(review.questions().iter().map(|slot| format!("{case}: asks about {:?}", slot.rivals)));
        for slot in SLOTS {
            let expected = columns_of(case).into_iter().find(|(_, held)| *held == slot).map(|(name, _)| name);
            if review.column(slot) != expected {
                faults.push(format!("{case}: {slot} is {:?} in the {}", review.column(slot), review.title));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn a_var_is_told_from_its_limit_its_breaches_and_its_stressed_twin() {
    assert_guessed(
        DAYS,
        &[
            "Date=time; PnL=pnl; VaR_99_1d=var; VaR_Limit=limit",
            "Date=time; PnL=pnl; VaR 1d 99%=var; Stressed VaR=larger_var",
            "Date=time; PnL=pnl; VaR_99_1d=var; VaR_Breach=breach",
            "Date=time; Daily PnL EUR=pnl; VaR=var; PnL YTD=running_total",
            "COB Date=time; SVaR=larger_var; VaRLimit=limit; CleanPnL=pnl; HistoricalVaR=var",
            "ASOFDATE=time; VARLIMIT=larger_var; PNLMTD=other_pnl; DAILYPNL=pnl; TOTALVAR=var",
            "date=time; P&L year to date=other_pnl; Hypothetical P&L (USD)=pnl; Value-at-Risk (USD m)=var",
            "date=time; VaR 10d=larger_var; VaR 1-day=var; Profit and loss=pnl",
            "date=time; VaR95=smaller_var; VaR99=var; VaR 99.9=larger_var; P/L=pnl",
            "date=time; VaR 10d=var; pnl=pnl",
            "date=time; VaR T-1=var; VaR ceiling=larger_var; HPL=pnl",
            "date=time; VaR=limit; VaR Murex=var; PnL=running_total; PnL Murex=pnl",
            "date=time; VaR=breach; Final VaR=var; Prior day VaR=larger_var; pnl=pnl; VaR utilisation=smaller_var",
        ],
    );
}

#[test]
fn trading_columns_are_known_in_six_languages() {
    assert_guessed(
        DAYS,
        &[
            "Handelstag=time; Tagesergebnis=pnl; VaR-Limit=larger_var; VaR (99%)=var; Ausreißer=breach",
            "Stichtag=time; GuV kumuliert=other_pnl; GuV=pnl; Stress-VaR=larger_var; Value at Risk=var",
            "Date d'arrêté=time; Résultat quotidien=pnl; Résultat cumulé=other_pnl; VaR stressée=larger_var; VaR 1j=var",
            "Date=time; Pertes et profits=pnl; Limite de VaR=larger_var; Valeur à risque=var",
            "Fecha=time; Pérdidas y ganancias=pnl; PyG acumulado=other_pnl; Límite VaR=larger_var; Valor en riesgo=var",
            "Data=time; Profitti e perdite=pnl; VaR stressato=larger_var; Valore a rischio=var; Sforamento VaR=breach",
            "Datum=time; Winst en verlies=pnl; VaR limiet=larger_var; Dagelijkse VaR=var",
            "Handelsdag=time; Dagresultaat=pnl; Resultaat cumulatief=other_pnl; VaR=var",
        ],
    );
}

#[test]
fn loans_columns_are_told_from_their_look_alikes() {
    assert_guessed(
        LOANS,
        &[
            "id=id; rating=grade; PD_12M=pd; PD_Lifetime=longer_pd; default=default",
            "id=id; rating=grade; pd_12m=pd; pd_floor=constant; default=default",
            "id=id; rating=grade; pd=pd; prior_default=other_flag; default_flag_12m=default",
            "id=id; rating_date=other_day; final_internal_rating=grade; pd=pd; default=default",
            "id=id; age_band=band; masterscale=grade; pd=pd; default=default",
            "N=row_number; rating=grade; pd=pd; default=default",
            "id=id; rating=grade; pd=pd; default_amount=amount; default_flag_12m=default",
            "id=id; income_band=band; pd=pd; default=default",
            "PD=constant; PD_PIT=pd; Default=amount; Bad=default; Rating=other_day; Risk grade=grade",
            "pd_5y=longer_pd; pd_1y=pd; ever_defaulted=other_flag; defaulted_within_12_months=default",
            "Previous PD=longer_pd; Final PD (%)=pd; Last year's rating=other_grade; Rating=grade; IsDefault=default",
            "Probability of default=pd; Loss given default=other_fraction; Exposure at default=amount; DEFAULTFLAG=default",
            "no_default=other_flag; default_ind=default; default_date=other_day; pd=pd; accounts=few",
            "External rating=other_grade; Internal rating=grade; challenger_pd=longer_pd; model_pd=pd; target=default",
            "rating_model=band; rating=grade; PD at origination=longer_pd; PD IFRS=pd; default_at_start=other_flag; NPL flag=default",
            "PD lifetime=longer_pd; rating=grade; default=default",
            "grade_pd=pd; rating_class=grade; observed_default=default; predicted_default=other_flag",
        ],
    );
}

#[test]
fn loans_columns_are_known_in_six_languages() {
    assert_guessed(
        LOANS,
        &[
            "Vertrag=id; Ratingklasse=grade; Ausfallwahrscheinlichkeit=pd; Ausfallkennzeichen=default",
            "Kundennummer=id; Ratingdatum=other_day; Bonitaetsstufe=grade; Vorjahres-PD=longer_pd; Einjahres-PD=pd; Ausfallbetrag=amount; ausgefallen=default",
            "Altersklasse=band; Risikoklasse=grade; PD-Untergrenze=longer_pd; PD=pd; Vorausfall=other_flag; Ausfall (J/N)=default",
            "Contrat=id; Date de notation=other_day; Note interne=grade; Probabilité de défaut à 1 an=pd; Top défaut=default; Montant du défaut=amount",
            "Tranche d'âge=band; Classe de risque=grade; PD à maturité=longer_pd; PD=pd; Défaut antérieur=other_flag; En défaut=default",
            "Contrato=id; Calificación=grade; Probabilidad de incumplimiento=pd; Impago previo=other_flag; Marca de impago=default",
            "Tramo de edad=band; Nivel de riesgo=grade; Probabilidad de impago=pd; Importe en mora=amount; Mora=default",
            "Data rating=other_day; Classe di rating=grade; Probabilità di insolvenza=pd; PD precedente=longer_pd; Flag insolvenza=default",
            "Fascia di età=band; Classe di merito=grade; Probabilità d'inadempienza=pd; Inadempiente=default",
            "Leeftijdsklasse=band; Risicoklasse=grade; Kans op wanbetaling=pd; Eerdere wanbetaling=other_flag; Wanbetaling=default",
            "Klantnummer=id; Kredietrating=grade; Wanbetalingskans=pd; Wanbetalingsbedrag=amount; In gebreke=default",
        ],
    );
}

#[test]
fn a_table_of_grades_has_its_counts_found() {
    assert_guessed(
        GRADES,
        &[
            "Grade=grade; No. of obligors=count; No. of defaults=default; PD=pd",
            "Grade=grade; Total obligors=count; Defaults=default; PD=pd",
            "Rating=grade; Anzahl=count; Ausfälle=default; PD=pd",
            "N=row_number; Rating grade=grade; # Customers=count; # Defaults=default; Non-defaults=survivors; Average PD=pd; Default rate=rate",
            "grade=grade; n_obs=count; n_def=default; pd=pd; observed_pd=rate",
            "Grade=grade; Defaulted obligors=default; Obligors at start=count; PD=pd",
            "Grade=grade; Good=survivors; Bad=default; Total=count; PD=pd",
            "Ratingstufe=grade; Anzahl Ausfälle=default; Anzahl der Kreditnehmer=count; Ausfallquote=rate; mittlere PD=pd",
            "Klasse=grade; Schuldner=count; Ausfaelle=default; PD=pd",
            "Notation=grade; Nombre de défauts=default; Nombre d'emprunteurs=count; Taux de défaut=rate; PD moyenne=pd",
            "Grado=grade; Nº de clientes=count; Número de incumplimientos=default; Tasa de mora=rate; PD media=pd",
            "Classe=grade; Numero controparti=count; Numero default=default; Tasso di default=rate; PD=pd",
            "Ratingklasse=grade; Aantal klanten=count; Aantal wanbetalingen=default; PD=pd",
        ],
    );
}

#[test]
fn an_outcome_is_set_against_the_estimate_of_the_same_parameter() {
    assert_guessed(
        LOANS,
        &[
            "Realised LGD=observed; Predicted CCF=other_fraction; Final LGD=predicted; LGD floor=constant",
            "Realisierte Verlustquote=observed; Geschätzte Verlustquote=predicted",
            "LGD réalisée=observed; Perte en cas de défaut estimée=predicted",
            "Severidad observada=observed; LGD estimada=predicted",
            "LGD osservata=observed; LGD stimata=predicted; LGD stimata precedente=other_fraction",
            "Gerealiseerde LGD=observed; Geschatte LGD=predicted",
        ],
    );
}

#[test]
fn rivals_are_asked_about_until_one_is_chosen() {
    let cases = [
        (LOANS, "id=id; rating=grade; pd_a=pd; pd_b=longer_pd; default=default", "pd", ["pd_a", "pd_b"]),
        (LOANS, "PD=pd; PD final=longer_pd; default=default", "pd", ["PD", "PD final"]),
        (LOANS, "pd=pd; default=default; Grade=grade; Rating=other_grade", "grade", ["Grade", "Rating"]),
        (DAYS, "Actual PnL=pnl; Clean PnL=other_pnl; VaR 95=var", "pnl", ["Actual PnL", "Clean PnL"]),
    ];
    for (shape, case, slot, rivals) in cases {
        let mut review = offered(shape, case);
        assert_eq!(review.questions(), [review.slot(slot).unwrap()], "{case}");
        assert_eq!(review.questions()[0].rivals, rivals);
        review.choices.columns.insert(slot.to_owned(), Some(rivals[1].to_owned()));
        assert_eq!((review.questions().len(), review.column(slot)), (0, Some(rivals[1])));
    }
}

#[test]
fn no_question_is_asked_whose_answer_changes_nothing() {
    for case in ["pd=pd; PD_12M=pd; default=default", "pd=pd; default=default; score_a=amount; score_b=row_number"] {
        assert!(offered(LOANS, case).questions().is_empty(), "{case}");
    }
}

#[test]
fn a_single_method_leaves_a_role_with_rivals_open_and_offers_each() {
    let table = opened(LOANS, "pd_a=pd; pd_b=longer_pd; default=default");
    let ways = table.matches.iter().filter(|found| found.method == "pd.brier");
    assert_eq!(
        json!(ways.map(|found| (found.complete, &found.columns)).collect::<Vec<_>>()),
        json!([
            [false, {"default": "default"}],
            [true, {"default": "default", "pd": "pd_a"}],
            [true, {"default": "default", "pd": "pd_b"}],
        ])
    );
}

#[test]
fn desks_side_by_side_are_asked_about_and_the_result_names_the_one_tested() {
    let case = "Date=time; Total PnL=pnl; Total VaR=var; FX PnL=other_pnl; FX VaR 95=smaller_var; Rates PnL=third_pnl; Rates VaR=larger_var";
    let mut review = offered(DAYS, case);
    assert_eq!(review.questions().iter().map(|slot| slot.rivals.len()).collect::<Vec<_>>(), [3]);

    review.choices.columns.insert("pnl".to_owned(), Some("FX PnL".to_owned()));
    let backtest = review.analyses("data").remove(1);
    assert!(review.questions().is_empty());
    assert_eq!((review.column("var"), &backtest.options["level"]), (Some("FX VaR 95"), &json!(0.95)));
    assert!(backtest.title.ends_with(": FX PnL") && backtest.note.contains("Total PnL and Rates PnL"), "{backtest:?}");
}

#[test]
fn a_review_that_lacks_one_column_says_which() {
    let reviews = opened(DAYS, "Date=time; PnL=pnl; VaR limit=limit").reviews;
    assert_eq!(near_misses(&reviews, &reviews[0]), ["The VaR model review lacks a column for \"VaR\"."]);

    let review = offered(GRADES, "Grade=grade; Stück=count; Defaults=default; PD=pd");
    assert!(!review.fits());
    assert_eq!(review.lack_in_words().unwrap(), "The PD model review lacks a column for \"Count of obligors\".");
}
