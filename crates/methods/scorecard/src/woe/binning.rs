//! A characteristic's bins: the scorecard's own, monotone ones for a number, or one for each level.

use indexmap::IndexMap;
use plumbline_method::common::comparisons;
use plumbline_method::common::segments::MISSING;
use plumbline_method::prelude::*;
use plumbline_stats::scorecard::binning;

use crate::attributes::Attributes;
use crate::bins::{Bin, Counted, LevelBins, OTHER, Placed};
use crate::characteristics::{Cells, Characteristic};
use crate::samples::Comparisons;

pub(super) struct Binner<'a> {
    pub(super) comparisons: &'a Comparisons,
    /// The main table's.
    pub(super) defaults: &'a [f64],
    /// Those of the rows on which bins are made.
    pub(super) base_defaults: &'a [f64],
    pub(super) stated: Option<&'a Attributes<'a>>,
    /// The attributes' role `bin`.
    pub(super) stated_names: Option<&'a Labels>,
    pub(super) groups: u64,
}

/// The bins, with the places in them of the main table's rows and of the base table's.
struct Placement {
    bins: Vec<Bin>,
    main: Vec<u32>,
    base: Option<Vec<u32>>,
}

impl Binner<'_> {
    pub(super) fn count(&self, characteristic: Characteristic, in_base: Option<Cells>) -> Result<Counted> {
        let stated = self.stated.filter(|stated| stated.characteristics().any(|name| name == characteristic.name));
        let Placement { bins, main, base } = match (stated, characteristic.cells) {
            (Some(stated), _) => self.as_stated(stated, characteristic, in_base)?,
            (None, Cells::Numbers(main)) => self.monotone(main, in_base.and_then(Cells::numbers)),
            (None, Cells::Levels(main)) => self.by_level(main, in_base.and_then(Cells::levels)),
        };
        let main = Placed { places: main, defaults: Some(self.defaults) };
        let base = base.map(|places| Placed { places, defaults: Some(self.base_defaults) });
        Counted::new(characteristic, bins, main, base, self.comparisons)
    }

    fn monotone(&self, main: &[f64], base: Option<&[f64]>) -> Placement {
        let tallies = binning::tally_filled(&self.comparisons.of_base(main, base), Some(self.base_defaults));
        let cuts = binning::monotone_cuts(&tallies, self.groups);
        let bin = |group: usize| Bin {
            label: (group + 1).to_string(),
            holds: if cuts.is_empty() { "any number".to_owned() } else { comparisons::group_range(&cuts, group) },
            cut: cuts.get(group).copied(),
        };
        let place = |values| binning::places_between(&cuts, values, cuts.len() as u32 + 1);
        let bins = (0..=cuts.len()).map(bin).chain([Bin::named(MISSING)]).collect();
        Placement { bins, main: place(main), base: base.map(place) }
    }

    fn by_level(&self, main: &Labels, base: Option<&Labels>) -> Placement {
        let (levels, _) = self.comparisons.base_levels(main, base);
        let bins = LevelBins::new(levels.into_iter().filter(|&(_, rows)| rows > 0.0).map(|(level, _)| level));
        Placement { bins: bins.bins(), main: bins.places(main), base: base.map(|base| bins.places(base)) }
    }

    fn as_stated(
        &self,
        stated: &Attributes,
        characteristic: Characteristic,
        in_base: Option<Cells>,
    ) -> Result<Placement> {
        let members = self.members_by_label(stated, characteristic.name);
        let mut place_of_attribute = vec![0; stated.count()];
        for (place, attributes) in members.values().enumerate() {
            attributes.iter().for_each(|&attribute| place_of_attribute[attribute] = place as u32);
        }
        let (other, missing) = (members.len() as u32 - 2, members.len() as u32 - 1);
        let place = |cells: Cells| -> Result<Vec<u32>> {
            let mut places =
                binning::places_of_codes(&stated.of_cells(characteristic.name, cells)?, &place_of_attribute, other);
            // A blank that no attribute takes is missing, and not just another value.
            if stated.of(characteristic.name).iter().all(|&attribute| stated.level_of(attribute) != Some(MISSING)) {
                let blanks = places.iter_mut().enumerate().filter(|&(row, _)| cells.is_blank(row));
                blanks.for_each(|(_, place)| *place = missing);
            }
            Ok(places)
        };
        let bin = |(label, attributes): (&String, &Vec<usize>)| match &attributes[..] {
            [] => Bin::named(label),
            _ => Bin {
                holds: format::list(attributes.iter().map(|&attribute| stated.in_words(attribute))),
                ..Bin::named(label)
            },
        };
        Ok(Placement {
            bins: members.iter().map(bin).collect(),
            main: place(characteristic.cells)?,
            base: in_base.map(place).transpose()?,
        })
    }

    /// The attributes of each bin, in the table's order. The last two bins are always `(other)` and `(missing)`.
    fn members_by_label(&self, stated: &Attributes, name: &str) -> IndexMap<String, Vec<usize>> {
        let (mut members, mut unnamed) = (IndexMap::<String, Vec<usize>>::new(), 0);
        for attribute in stated.of(name) {
            let own_name = self.stated_names.and_then(|names| Some(names.names[names.get(attribute)?].as_str()));
            let label = own_name.or(stated.level_of(attribute)).map(str::to_owned).unwrap_or_else(|| {
                unnamed += 1;
                unnamed.to_string()
            });
            members.entry(label).or_default().push(attribute);
        }
        for label in [OTHER, MISSING] {
            let attributes = members.shift_remove(label).unwrap_or_default();
            members.insert(label.to_owned(), attributes);
        }
        members
    }
}
