//! Tables cut short, columns made degenerate, and optional roles and inputs added or taken away.

use plumbline_schema::method::{MethodDescription, RoleDescription};
use serde_json::json;

use super::case::{Case, Table, Twist, names};

pub(super) const OUTLIER: &str = "holding one 1e15";

/// A cell's new text, from its row and the column as it was.
type Rewrite = fn(usize, &[String]) -> String;

fn times(cell: &str, factor: f64) -> String {
    let product = cell.parse().map(|number: f64| number * factor).ok().filter(|product| product.is_finite());
    product.map_or_else(|| cell.to_owned(), |product| format!("{product:e}"))
}

const OF_ANY_COLUMN: &[(&str, Rewrite)] = &[
    ("constant", |_, cells| cells[0].clone()),
    ("all 0", |_, _| "0".into()),
    ("all 1", |_, _| "1".into()),
    ("all missing", |_, _| "NA".into()),
    ("mostly missing", |row, cells| if row % 7 == 1 { cells[row].clone() } else { "NA".into() }),
    ("tied in two values", |row, cells| cells[row % 2 * (cells.len() - 1)].clone()),
    ("different in each row", |row, _| (row + 1).to_string()),
];

const OF_LABELS: &[(&str, Rewrite)] = &[
    ("from the year 1 to 9999", |row, cells| format!("{:04}-12-31", 1 + 9998 * row / (cells.len() - 1).max(1))),
    (
        "holding one 9999-12-31",
        |row, cells| if row + 1 == cells.len() { "9999-12-31".into() } else { cells[row].clone() },
    ),
    ("holding one 99999Y", |row, cells| if row + 1 == cells.len() { "99999Y".into() } else { cells[row].clone() }),
];

/// Some methods refuse sizes past 1e50 and 1e−50, so there are twists on both sides of those.
const OF_NUMBERS: &[(&str, Rewrite)] = &[
    ("equal but for rounding", |row, _| [0.3, 0.1 + 0.2, 0.3][row % 3].to_string()),
    ("at the ends of 0 to 1", |row, _| ["1e-320", "0.999999999999999", "0", "1", "1e-49"][row % 5].into()),
    ("negated", |row, cells| times(&cells[row], -1.0)),
    ("times 1e40", |row, cells| times(&cells[row], 1e40)),
    ("times 1e300", |row, cells| times(&cells[row], 1e300)),
    ("times 1e-40", |row, cells| times(&cells[row], 1e-40)),
    ("times 1e-300", |row, cells| times(&cells[row], 1e-300)),
    (OUTLIER, |row, cells| if row == cells.len() / 2 { "1e15".into() } else { cells[row].clone() }),
];

fn rewrite(cells: &mut Vec<String>, cell: Rewrite) {
    *cells = (0..cells.len()).map(|row| cell(row, cells)).collect();
}

fn of_table(input: &str, name: &str, change: impl Fn(&mut Table) + 'static) -> Twist {
    let input = input.to_owned();
    Twist::new(format!("{input} {name}"), move |case| case.tables.get_mut(&input).into_iter().for_each(&change))
}

/// Gives a role that the example leaves out a column of a few values that it takes.
fn add_role(case: &mut Case, input: &str, role: &RoleDescription) {
    let Some(table) = case.tables.get_mut(input) else { return };
    let cells: &[&str] = match role.takes.as_str() {
        takes if takes.contains("yes or no") => &["0", "1", "0"],
        takes if role.numeric && !takes.contains("whole") => &["0.2", "0.5", "0.9"],
        _ => &["1", "2", "4"],
    };
    let (column, rows) = (format!("added {}", role.name), table[0].len());
    table.insert(column.clone(), cells.iter().cycle().take(rows).map(|&cell| cell.to_owned()).collect());
    let columns = &mut case.analysis["inputs"][input]["columns"];
    columns[&role.name] = json!(column);
    if let Some(other) = &role.instead_of {
        columns.as_object_mut().unwrap().remove(other);
    }
}

fn of_role(input: &str, role: &RoleDescription, example: &Case) -> Vec<Twist> {
    let given = names(&example.analysis["inputs"][input]["columns"][&role.name]);
    let column = given.first().cloned().unwrap_or_else(|| format!("added {}", role.name));
    let as_it_is: (&str, Rewrite) = ("added", |row, cells| cells[row].clone());
    let rewrites = OF_ANY_COLUMN.iter().chain(if role.numeric { OF_NUMBERS } else { OF_LABELS });
    let twist = |&(name, cell): &(&str, Rewrite)| {
        let (input, role, column, is_new) = (input.to_owned(), role.clone(), column.clone(), given.is_empty());
        Twist::new(format!("{input}.{} {name}", role.name), move |case| {
            if is_new {
                add_role(case, &input, &role);
            }
            let cells = case.tables.get_mut(&input).and_then(|table| table.get_mut(&column));
            cells.into_iter().for_each(|cells| rewrite(cells, cell));
        })
    };
    let mut twists: Vec<Twist> = rewrites.chain(given.is_empty().then_some(&as_it_is)).map(twist).collect();
    if !role.required && !given.is_empty() {
        let (input, role) = (input.to_owned(), role.name.clone());
        twists.push(Twist::new(format!("no {input}.{role}"), move |case| {
            let columns = case.analysis.pointer_mut(&format!("/inputs/{input}/columns"));
            columns.map(|columns| columns.as_object_mut().unwrap().remove(&role));
        }));
    }
    twists
}

pub(super) fn all(method: &MethodDescription, example: &Case) -> Vec<Twist> {
    let mut twists = Vec::new();
    for input in method.inputs.iter().filter(|input| example.tables.contains_key(&input.name)) {
        let name = input.name.clone();
        for rows in [0, 1, 2, 3, 5, 12] {
            let cut = move |table: &mut Table| table.values_mut().for_each(|cells| cells.truncate(rows));
            twists.push(of_table(&name, &format!("cut to {rows} rows"), cut));
        }
        twists.push(of_table(&name, "with all rows alike", |table| {
            table.values_mut().for_each(|cells| rewrite(cells, |_, cells| cells[0].clone()));
        }));
        let roles = input.roles.iter().filter(|role| role.numeric);
        let numbers: Vec<String> =
            roles.flat_map(|role| names(&example.analysis["inputs"][&name]["columns"][&role.name])).collect();
        for &(how, cell) in OF_NUMBERS.iter().filter(|_| numbers.len() > 1) {
            let numbers = numbers.clone();
            twists.push(of_table(&name, &format!("with all numbers {how}"), move |table| {
                table
                    .iter_mut()
                    .filter(|(column, _)| numbers.contains(column))
                    .for_each(|(_, cells)| rewrite(cells, cell));
            }));
        }
        twists.extend(input.roles.iter().flat_map(|role| of_role(&name, role, example)));
        if !input.required {
            twists.push(Twist::new(format!("no {name}"), move |case| {
                case.tables.shift_remove(&name);
                case.analysis["inputs"].as_object_mut().unwrap().remove(&name);
            }));
        }
    }
    twists
}
