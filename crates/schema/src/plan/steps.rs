//! What a plan checks and changes about its prepared tables.

use super::{DataEntry, Origin, Part, Plan, is_same_name, unused_name};
use crate::error::{Error, Result};
use crate::prepare::{Distinct, Preparation, Relabel, Step, StepEdit};

impl Plan {
    /// Refuses an entry that is made, however indirectly, from a table that the plan lacks or from itself.
    pub fn check_tables(&self, data: &str) -> Result<()> {
        let inputs = |name: &str| self.data.get(name).and_then(DataEntry::preparation).map(Preparation::tables);
        for part in self.foundations(Part::Data(data)) {
            let Part::Data(name) = part else { continue };
            for input in inputs(name).unwrap_or_default() {
                if !self.data.contains_key(input) {
                    return Err(Error::invalid_plan(format!(
                        "\"{name}\" is made from \"{input}\", which the plan does not have. Choose another table, or add that one."
                    )));
                }
                if self.foundations(Part::Data(input)).contains(&part) {
                    return Err(Error::invalid_plan(format!(
                        "\"{name}\" is made from \"{input}\", and so from itself, which is a circle. Make it from another table."
                    )));
                }
            }
        }
        Ok(())
    }

    /// Adds a prepared table under this name, or under a numbered one if that is taken, and gives the name.
    pub fn add_prepared(&mut self, name: &str, preparation: Preparation) -> String {
        let name = unused_name(name, |name| self.is_taken(Part::Data(name)));
        self.data.insert(name.clone(), DataEntry::of(Origin::Steps(preparation)));
        name
    }

    /// Does nothing if the entry no longer has a step at the edit's position.
    pub fn edit_steps(&mut self, data: &str, edit: StepEdit) {
        let Some(steps) = self.steps_mut(data) else { return };
        match edit {
            StepEdit::Insert { position, step } if position <= steps.len() => steps.insert(position, step),
            StepEdit::Replace { position, step } if position < steps.len() => steps[position] = step,
            StepEdit::DropRepeatsOf { position, table } if position < steps.len() => {
                let once_each =
                    Preparation { table: table.clone(), steps: vec![Step::Distinct(Distinct {})], amount: None };
                let name = self.add_prepared(&format!("{table}_distinct"), once_each);
                let step = self.steps_mut(data).and_then(|steps| steps.get_mut(position));
                for read in step.into_iter().flat_map(Step::tables_mut).filter(|read| **read == table) {
                    read.clone_from(&name);
                }
            }
            _ => {}
        }
    }

    /// Has a label of an entry's column read as `meaning`, and gives the entry that does so. An entry without steps
    /// gets a prepared table after it, to which its analyses move.
    pub fn relabel(&mut self, data: &str, column: &str, label: &str, meaning: &str) -> String {
        let name = if self.steps_mut(data).is_some() { data.to_owned() } else { self.put_steps_after(data) };
        let Some(steps) = self.steps_mut(&name) else { return name };
        match steps.last_mut() {
            // A label that this step itself gives must be replaced by a later one.
            Some(Step::Relabel(last))
                if is_same_name(&last.column, column) && last.labels.values().all(|given| given != label) =>
            {
                last.labels.insert(label.to_owned(), meaning.to_owned());
            }
            _ => {
                let labels = [(label.to_owned(), meaning.to_owned())].into();
                steps.push(Step::Relabel(Relabel { column: column.to_owned(), labels }));
            }
        }
        name
    }

    fn put_steps_after(&mut self, data: &str) -> String {
        let unchanged = Preparation { table: data.to_owned(), ..Preparation::default() };
        let name = self.add_prepared(&format!("{data}_relabelled"), unchanged);
        let inputs = self.analyses.iter_mut().flat_map(|analysis| analysis.inputs.values_mut());
        inputs.filter(|input| input.data == data).for_each(|input| input.data.clone_from(&name));
        name
    }

    fn steps_mut(&mut self, data: &str) -> Option<&mut Vec<Step>> {
        Some(&mut self.data.get_mut(data)?.preparation_mut()?.steps)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn plan() -> Plan {
        let text = r#"{"format": 1, "data": {
                "sample": {"table": "loans", "steps": [{"join": {"table": "scale", "on": ["grade"]}}]},
                "loans": {"file": "loans.csv"}, "scale": {"file": "scale.csv"},
                "hen": {"table": "loans", "steps": [{"stack": {"tables": ["egg"]}}]}, "egg": {"table": "hen"},
                "chick": {"table": "egg"}, "orphan": {"table": "gone"}},
            "analyses": [{"id": "a", "method": "m", "inputs": {"main": {"data": "scale"}}}]}"#;
        Plan::from_json(text).unwrap()
    }

    #[test]
    fn a_circle_or_a_lost_table_stops_only_what_is_made_from_it() {
        let message = |data| plan().check_tables(data).err().map(|error| error.message).unwrap_or_default();
        assert_eq!(message("sample"), "");
        assert!(message("hen").contains("circle") && message("chick").contains("circle"));
        assert!(message("orphan").contains("\"gone\""));
        assert_eq!(plan().dependants(Part::Data("scale")), [Part::Data("sample"), Part::Analysis("a")]);
    }

    #[test]
    fn relabelling_a_file_moves_its_analyses_to_one_new_table() {
        let mut plan = plan();
        let name = plan.relabel("scale", "product", "IRS", "swap");
        assert_eq!(plan.relabel(&name, "product", "FRA", "swap"), name);
        assert_eq!(plan.analyses[0].inputs["main"].data, name);
        assert_eq!(plan.data[&name].preparation().unwrap().steps.len(), 1);
    }
}
