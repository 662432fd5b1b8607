//! Each desk's verdict, the finding on them all, and the table `desks`.

use plumbline_method::prelude::*;
use plumbline_schema::grounds::{self, ADJUSTED_P_VALUE};
use plumbline_schema::results::Cell;
use plumbline_stats::data::breaches::Zone;

use super::Options;
use super::evidence::{Backtest, Evidence};
use crate::var::backtests::desk_verdicts;
use crate::var::backtests::desks::{self, Desk, zone_style};
use crate::wording;

/// Past this many desks, a reason that they share is told without each one's figures.
const MOST_DETAILED: usize = 3;

const CLAIM: Claim = Claim { wrong: "the VaR is too low", sound: "the tests that were made are met" };

/// What keeps a desk from a pass, beside its p-value.
#[derive(Clone, Copy, PartialEq)]
enum Reason {
    LimitBreached,
    RedAttribution,
    YellowAttribution,
    TooPrudent,
    InDoubt,
    ShortHistory,
    RateUnbounded,
    NoAttribution,
}

impl Reason {
    const ALL: [Self; 8] = [
        Self::LimitBreached,
        Self::RedAttribution,
        Self::YellowAttribution,
        Self::TooPrudent,
        Self::InDoubt,
        Self::ShortHistory,
        Self::RateUnbounded,
        Self::NoAttribution,
    ];

    fn holds(self, evidence: &Evidence, desks: usize, options: &Options) -> bool {
        match self {
            Self::LimitBreached => evidence.is_breached(),
            Self::RedAttribution => evidence.attribution_zone() == Some(Zone::Red),
            Self::YellowAttribution => evidence.attribution_zone() == Some(Zone::Yellow),
            // A year without an exception at 99% is ordinary, so only the lower level can show this.
            Self::TooPrudent => evidence.backtests.get(1).is_some_and(|Backtest { tally, .. }| {
                evidence.doubt.is_none()
                    && tally.law().at_most(tally.exceptions as f64) * (desks as f64) < options.alpha
            }),
            Self::InDoubt => evidence.doubt.is_some(),
            Self::ShortHistory => !evidence.is_full_year(),
            Self::RateUnbounded => {
                let is_bounded = |backtest: &Backtest| backtest.ratio_upper(options.alpha) < options.material_ratio;
                evidence.is_full_year() && !evidence.backtests.iter().all(is_bounded)
            }
            Self::NoAttribution => evidence.attribution.is_some() && evidence.metrics().is_none(),
        }
    }

    fn verdict(self) -> Verdict {
        match self {
            Self::LimitBreached | Self::RedAttribution => Verdict::Fail,
            Self::YellowAttribution | Self::TooPrudent => Verdict::Warn,
            _ => Verdict::Inconclusive,
        }
    }

    fn claim(self, options: &Options) -> String {
        match self {
            Self::LimitBreached => "Basel's limit on exceptions is breached".to_owned(),
            Self::RedAttribution => "P&L attribution is in the red zone".to_owned(),
            Self::YellowAttribution => "P&L attribution is in the yellow zone".to_owned(),
            Self::TooPrudent => "The VaR is too high".to_owned(),
            Self::InDoubt => "The VaR may be in another unit than the P&L".to_owned(),
            Self::ShortHistory => "A pass takes 250 days, and there are fewer".to_owned(),
            Self::RateUnbounded => format!(
                "One year cannot exclude exceptions at a material {} times the promised rate",
                wording::plain(options.material_ratio)
            ),
            Self::NoAttribution => "P&L attribution needs more days with both P&Ls, and both must vary".to_owned(),
        }
    }

    fn figures(self, evidence: &Evidence) -> String {
        let against_limit =
            |backtest: &Backtest| format!("{} where {} are allowed", backtest.in_words(), backtest.limit());
        match (self, evidence.metrics(), &evidence.attribution) {
            (Self::LimitBreached, ..) => {
                format::list(evidence.backtests.iter().filter(|backtest| backtest.is_breached()).map(against_limit))
            }
            (Self::RedAttribution | Self::YellowAttribution, Some(metrics), Some(attribution)) => format!(
                "a rank correlation of {} and a KS distance of {} on {}",
                format::decimal(metrics.spearman),
                format::decimal(metrics.distance),
                wording::days(attribution.days)
            ),
            (Self::NoAttribution, _, Some(attribution)) => wording::days(attribution.days),
            (Self::ShortHistory, ..) => wording::days(evidence.days),
            _ => evidence.in_words(),
        }
    }

    /// `None` if it holds for no desk.
    fn sentence(self, found: &[(&Desk, &Evidence)], options: &Options) -> Option<String> {
        let (&(first, evidence), claim) = (found.first()?, self.claim(options));
        if first.name.is_none() {
            return Some(format!("{claim}: {}.", self.figures(evidence)));
        }
        let named = |(desk, evidence): &(&Desk, &Evidence)| {
            let name = desk.short_name().unwrap_or_default();
            if found.len() > MOST_DETAILED { name } else { format!("{name} ({})", self.figures(evidence)) }
        };
        let noun = if found.len() == 1 { "desk" } else { "desks" };
        Some(format!("{claim} in {noun} {}.", format::list(found.iter().map(named))))
    }
}

/// `untested` is a sentence on what the columns leave out.
pub(super) fn conclude(
    desks: &mut [Desk],
    evidence: &[Evidence],
    options: &Options,
    untested: Option<String>,
    report: &mut Report,
) {
    let is_by_desk = desks.iter().any(|desk| desk.name.is_some());
    let days: usize = evidence.iter().map(|evidence| evidence.days).sum();
    let figures = match evidence {
        [only] => format!("there were {}", only.in_words()),
        _ => format!("they cover {} on {}", wording::days(days), format::counted(desks.len() as f64, "desk")),
    };
    let mut judgement = Judgement::new(options.alpha, CLAIM, figures);
    let family = judgement.family(desks.iter().zip(evidence).map(|(desk, evidence)| {
        let test = Test::new(evidence.p_value(), format!("there were {}", evidence.in_words()));
        desk.name.iter().fold(test, |test, name| test.of_part("desk", name))
    }));
    let adjusted = judgement.adjusted(family);
    let by_p_value = |adjusted: &Option<f64>| grounds::raised_by((*adjusted)?, options.alpha, true);
    let mut verdicts: Vec<Verdict> = adjusted.iter().map(|it| by_p_value(it).unwrap_or(Verdict::Pass)).collect();

    for reason in Reason::ALL {
        let places: Vec<usize> =
            (0..desks.len()).filter(|&place| reason.holds(&evidence[place], desks.len(), options)).collect();
        for &place in &places {
            verdicts[place] = verdicts[place].max(reason.verdict());
            if reason == Reason::TooPrudent {
                let message = format!("The VaR is exceeded too seldom: {}.", evidence[place].in_words());
                desks[place].warn("too_conservative", message);
            }
        }
        let found: Vec<_> = places.iter().map(|&place| (&desks[place], &evidence[place])).collect();
        let Some(sentence) = reason.sentence(&found, options) else { continue };
        match reason.verdict() {
            Verdict::Inconclusive => judgement.unsettled(sentence),
            verdict => judgement.broken_rule(verdict, sentence),
        };
    }

    // A doubt takes the colour from the whole analysis, which must not hide a desk that fails.
    let has_failure = verdicts.contains(&Verdict::Fail);
    for (desk, evidence) in desks.iter_mut().zip(evidence) {
        match evidence.doubt.clone() {
            Some(doubt) if has_failure => desk.warn("scale_suspect", doubt),
            Some(doubt) => desk.doubt(doubt),
            None => {}
        }
    }
    desks::pass_on_notices(desks, report);
    if is_by_desk {
        judgement.remark(desk_verdicts::tally(desks, &verdicts));
        let covered = format::counted(desks.len() as f64, "desk");
        let breached = evidence.iter().filter(|evidence| evidence.is_breached()).count();
        judgement.when_informing(format!("Of {covered}, {breached} had more exceptions than Basel allows."));
    }
    if let Some(sentence) = untested {
        judgement.remark(sentence);
    }

    let failed = desk_verdicts::count_with(&verdicts, Verdict::Fail);
    let values = Record::new()
        .count("n", "Days, all desks", days)
        .count("desks", "Desks", desks.len())
        .count("desks_failed", "Desks that fail", failed)
        .count("desks_breached", "Desks over Basel's limits", evidence.iter().filter(|it| it.is_breached()).count());
    let row = |place: usize| {
        let verdict = Record::new().term("verdict", "Verdict", verdicts[place].name());
        desks[place].record().and(verdict).and(record(&evidence[place], adjusted[place], options.alpha))
    };
    report
        .headline(match evidence {
            [only] if !is_by_desk => format::counted(only.backtests[0].tally.exceptions as f64, "exception"),
            _ => desk_verdicts::headline(&verdicts, judgement.verdict()),
        })
        .values(values)
        .key_figures(&["desks", "desks_failed", "desks_breached", ADJUSTED_P_VALUE])
        .table("desks", "By desk", (0..desks.len()).map(row))
        .judge(judgement);
}

/// What decides comes first, and the counts behind it show on request.
fn record(evidence: &Evidence, adjusted: Option<f64>, alpha: f64) -> Record {
    let zone = |name, label, zone: Option<Zone>| {
        let cell = zone.map_or(Cell::Null, |zone| Cell::Text(zone_style(zone).0.to_owned()));
        Record::new().cell(Unit::Term, name, label, cell)
    };
    let (high, low) = (&evidence.backtests[0], evidence.backtests.get(1));
    let attribution = evidence.attribution.as_ref().map(|_| {
        zone("attribution_zone", "Attribution", evidence.attribution_zone())
            .decimal("spearman", "Spearman correlation", evidence.metrics().map(|metrics| metrics.spearman))
            .minor()
            .decimal("ks", "KS distance", evidence.metrics().map(|metrics| metrics.distance))
            .minor()
    });
    let count = |name, label, count: Option<usize>| count.map(|count| Record::new().count(name, label, count).minor());
    let ratio =
        |name, label, backtest: &Backtest| Record::new().decimal(name, label, backtest.ratio_upper(alpha)).minor();
    Record::new()
        .count("n", "Days", evidence.days)
        .count("exceptions_99", "Exceptions at 99%", high.tally.exceptions)
        .and(low.map(|low| Record::new().count("exceptions_975", "Exceptions at 97.5%", low.tally.exceptions)))
        .cell(Unit::Text, "limit_breached", "Limit breached", Cell::Flag(evidence.is_breached()))
        .and(zone("zone", "Traffic light", evidence.zone()))
        .and(attribution)
        .p_value("p_value", "p-value", evidence.p_value())
        .minor()
        .p_value(ADJUSTED_P_VALUE, "Adjusted p-value", adjusted)
        .and(count("missing", "Days with a blank", Some(evidence.missing)))
        .and(count("actual_99", "Actual, 99%", high.actual))
        .and(count("hypothetical_99", "Hypothetical, 99%", high.hypothetical))
        .and(count("actual_975", "Actual, 97.5%", low.and_then(|low| low.actual)))
        .and(count("hypothetical_975", "Hypothetical, 97.5%", low.and_then(|low| low.hypothetical)))
        .and(ratio("ratio_99_upper", "Bound of the ratio, 99%", high))
        .and(low.map(|low| ratio("ratio_975_upper", "Bound of the ratio, 97.5%", low)))
}
