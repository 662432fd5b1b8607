//! Rules of judgement that several methods share. A p-value of NaN is an undefined test, which never rejects.

use plumbline_schema::results::Verdict;

/// Fails if the overall test rejects or a part does after Bonferroni's correction; warns if a part rejects without it.
pub(crate) fn standard(alpha: f64, overall: f64, parts: impl IntoIterator<Item = f64>) -> Verdict {
    let parts: Vec<f64> = parts.into_iter().filter(|p_value| !p_value.is_nan()).collect();
    let least = parts.iter().copied().fold(f64::NAN, f64::min);
    match () {
        () if overall.is_nan() && parts.is_empty() => Verdict::Info,
        () if overall < alpha || least < alpha / parts.len() as f64 => Verdict::Fail,
        () if least < alpha => Verdict::Warn,
        () => Verdict::Pass,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn undefined_parts_do_not_dilute_the_correction() {
        assert_eq!(standard(0.05, 0.5, [0.02, 0.6, f64::NAN]), Verdict::Fail);
        assert_eq!(standard(0.05, 0.5, [0.02, 0.6, 0.7]), Verdict::Warn);
        assert_eq!(standard(0.05, f64::NAN, [f64::NAN]), Verdict::Info);
    }
}
