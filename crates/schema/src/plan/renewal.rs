//! Puts next year's files in place of those that a plan's steps read.
//!
//! Stacked files are a series, oldest first. New files join its end, and as many leave its start.

use super::{DataEntry, Part, Plan, RatingScale, is_same_name};
use crate::prepare::{Preparation, Step};

/// A new file must have this share of an old file's columns to be taken for its successor.
const LEAST_SHARED_COLUMNS: f64 = 0.75;

/// Which files come, and which go. All are named by their entries.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Renewal {
    /// Each old file, with the new one that takes its place.
    pub replaced: Vec<(String, String)>,
    /// Each new file that lengthens a series, after the file of that series which it is like.
    pub appended: Vec<(String, String)>,
    /// Each prepared table that starts by stacking a series, with that series as it will be.
    series: Vec<(String, Vec<String>)>,
}

impl Preparation {
    /// The table that it starts from and those that its first step stacks, if that is what it does.
    fn series(&self) -> Option<Vec<String>> {
        let Step::Stack(stack) = self.steps.first()? else { return None };
        Some(std::iter::once(&self.table).chain(&stack.tables).cloned().collect())
    }
}

impl Plan {
    /// What the files that nothing uses could replace. `columns` gives a table's names, or none if it has not been read.
    /// With `keeps_series`, no old file leaves a series.
    pub fn renewal(&self, columns: &dyn Fn(&str) -> Vec<String>, keeps_series: bool) -> Renewal {
        if self.data.values().all(|entry| entry.preparation().is_none()) {
            return Renewal::default();
        }
        let files = || self.data.iter().filter(|(_, entry)| entry.file().is_some()).map(|(name, _)| name);
        let prepared = || self.data.iter().filter_map(|(name, entry)| Some((name, entry.preparation()?)));
        let is_read_by_steps = |name: &&String| prepared().any(|(_, steps)| steps.tables().contains(&name.as_str()));
        let is_scale = |name: &&String| self.scale.as_ref().and_then(RatingScale::data) == Some(name.as_str());
        let old_files: Vec<&String> = files().filter(|name| is_read_by_steps(name) || is_scale(name)).collect();

        let is_new = |name: &&String| {
            !is_scale(name) && self.dependants(Part::Data(name)).is_empty() && !columns(name).is_empty()
        };
        let mut new_files: Vec<&String> = files().filter(is_new).collect();
        new_files.sort_by_key(|name| self.data[*name].file_name());
        let mut likenesses: Vec<(&String, &String)> =
            new_files.into_iter().filter_map(|new| Some((self.likest(new, &old_files, columns)?, new))).collect();

        let mut renewal = Renewal::default();
        for (name, series) in prepared().filter_map(|(name, steps)| Some((name, steps.series()?))) {
            let joining: Vec<_> = likenesses.extract_if(.., |(old, _)| series.contains(old)).collect();
            if !joining.is_empty() {
                renewal.roll(name, series, &joining, keeps_series);
            }
        }
        for (old, new) in likenesses {
            if renewal.replaced.iter().all(|(other, _)| other != old) {
                renewal.replaced.push((old.clone(), new.clone()));
            }
        }
        renewal
    }

    /// The old file that has most nearly a new one's columns. One that is still missing goes by its name without digits.
    fn likest<'a>(
        &self,
        new: &str,
        old_files: &[&'a String],
        columns: &dyn Fn(&str) -> Vec<String>,
    ) -> Option<&'a String> {
        let letters = |name: &str| self.data[name].file_name().replace(|letter: char| letter.is_ascii_digit(), "");
        let new_columns = columns(new);
        let likeness = |old: &str| {
            let (old_columns, is_namesake) = (columns(old), letters(old) == letters(new));
            if old_columns.is_empty() {
                return is_namesake.then_some((0, true));
            }
            let is_shared = |name: &&String| new_columns.iter().any(|other| is_same_name(name, other));
            let shared = old_columns.iter().filter(is_shared).count();
            let most = old_columns.len().max(new_columns.len());
            let is_alike = shared as f64 >= LEAST_SHARED_COLUMNS * most as f64;
            (is_alike || (is_namesake && 2 * shared >= old_columns.len())).then_some((shared, is_namesake))
        };
        old_files.iter().filter_map(|old| Some((likeness(old)?, *old))).max_by_key(|pair| pair.0).map(|pair| pair.1)
    }

    /// Everything that read a replaced file reads its successor, and the old entry goes.
    pub fn renew(&mut self, renewal: &Renewal) {
        for (old, new) in &renewal.replaced {
            self.redirect(old, new);
            self.data.shift_remove(old);
        }
        for (name, series) in &renewal.series {
            let Some(preparation) = self.data.get_mut(name).and_then(DataEntry::preparation_mut) else { continue };
            if let (Some(Step::Stack(stack)), [first, others @ ..]) = (preparation.steps.first_mut(), &series[..]) {
                preparation.table.clone_from(first);
                stack.tables = others.to_vec();
            }
        }
    }

    fn redirect(&mut self, old: &str, new: &str) {
        let mut names: Vec<&mut String> = Vec::new();
        for preparation in self.data.values_mut().filter_map(DataEntry::preparation_mut) {
            names.push(&mut preparation.table);
            names.extend(preparation.steps.iter_mut().flat_map(Step::tables_mut));
        }
        let inputs = self.analyses.iter_mut().flat_map(|analysis| analysis.inputs.values_mut());
        names.extend(inputs.map(|input| &mut input.data));
        if let Some(RatingScale::Column { data, .. }) = &mut self.scale {
            names.push(data);
        }
        names.into_iter().filter(|name| *name == old).for_each(|name| new.clone_into(name));
    }
}

impl Renewal {
    pub fn is_empty(&self) -> bool {
        self.replaced.is_empty() && self.appended.is_empty()
    }

    /// Each new file, after the old one whose reading settings it may take over.
    pub fn pairs(&self) -> impl Iterator<Item = &(String, String)> {
        self.replaced.iter().chain(&self.appended)
    }

    fn roll(&mut self, name: &str, mut series: Vec<String>, joining: &[(&String, &String)], keeps_series: bool) {
        let count_leaving = if keeps_series { 0 } else { joining.len().min(series.len()) };
        let mut leaving = series.drain(..count_leaving).collect::<Vec<_>>().into_iter();
        for &(alike, new) in joining {
            match leaving.next() {
                Some(old) => self.replaced.push((old, new.clone())),
                None => self.appended.push((alike.clone(), new.clone())),
            }
            series.push(new.clone());
        }
        self.series.push((name.to_owned(), series));
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn plan_with(new_files: &[&str]) -> Plan {
        let mut plan = json!({"format": 1, "data": {
            "sample": {"table": "q1", "steps": [
                {"stack": {"tables": ["q2", "q3"]}}, {"join": {"table": "scale_1", "on": ["grade"]}}]}},
            "scale": {"data": "scale_1", "grade": "grade"},
            "analyses": [{"id": "a", "method": "m", "inputs": {"main": {"data": "scale_1", "columns": {}}}}]});
        for name in ["q1", "q2", "q3", "scale_1"].iter().chain(new_files) {
            plan["data"][name] = json!({"file": format!("{name}.csv")});
        }
        Plan::from_json(&plan.to_string()).unwrap()
    }

    fn columns(name: &str) -> Vec<String> {
        let names = match &name[..1] {
            "q" => "obligor date grade",
            "s" => "grade pd",
            _ => "grade pd desk loss limit",
        };
        names.split(' ').map(str::to_owned).collect()
    }

    fn renewed(mut plan: Plan, columns: &dyn Fn(&str) -> Vec<String>, keeps_series: bool) -> Plan {
        plan.renew(&plan.renewal(columns, keeps_series));
        plan
    }

    fn tables(plan: &Plan) -> Vec<&str> {
        plan.data["sample"].preparation().unwrap().tables()
    }

    #[test]
    fn as_many_files_leave_a_series_as_join_it() {
        let plan = renewed(plan_with(&["q5", "q4", "scale_2", "trades"]), &columns, false);
        assert_eq!(tables(&plan), ["q3", "q4", "q5", "scale_2"]);
        assert_eq!(plan.analyses[0].inputs["main"].data, "scale_2");
        assert_eq!(plan.scale.as_ref().and_then(RatingScale::data), Some("scale_2"));
        assert!(!plan.data.contains_key("q1") && plan.data.contains_key("trades"));
        assert!(plan.renewal(&columns, false).is_empty());
    }

    #[test]
    fn a_series_can_grow() {
        assert_eq!(tables(&renewed(plan_with(&["q4"]), &columns, true)), ["q1", "q2", "q3", "q4", "scale_1"]);
        let longer = renewed(plan_with(&["q4", "q5", "q6", "q7"]), &columns, false);
        assert_eq!(tables(&longer), ["q4", "q5", "q6", "q7", "scale_1"]);
    }

    #[test]
    fn a_file_that_is_missing_is_known_by_its_name() {
        let of_new_files = |name: &str| if ["q4", "scale_2"].contains(&name) { columns(name) } else { Vec::new() };
        let plan = renewed(plan_with(&["q4", "scale_2"]), &of_new_files, false);
        assert_eq!(tables(&plan), ["q2", "q3", "q4", "scale_2"]);
    }
}
