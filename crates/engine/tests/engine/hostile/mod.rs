//! Every method, given hostile but plausible input, answers with a readable result or an error of the contract.
//!
//! A method's example is shrunk, and then twisted: by every twist alone, and by seeded mixtures of them. To search
//! further, or for a case that hangs: `HOSTILE=pd. MIXTURES=500 cargo test --test engine hostile -- --nocapture`.

mod case;
mod faults;
mod option_twists;
mod table_twists;

use plumbline_schema::method::MethodDescription;
use plumbline_stats::numerics::random::Stream;
use rayon::prelude::*;

use case::{Case, Twist};

const MIXTURES: usize = 50;

fn faults_of(method: &MethodDescription, mixtures: usize) -> Vec<String> {
    let folder = tempfile::tempdir().unwrap();
    let Some((example, plain)) = Case::small_example(method, folder.path()) else {
        return vec![format!("{}: the example gives no result", method.id)];
    };
    let mut twists = table_twists::all(method, &example);
    twists.extend(option_twists::allowed(method));

    let mut stream = Stream::new(1, 0);
    let mut mixture = |_| (0..2 + stream.index(3)).map(|_| &twists[stream.index(twists.len())]).collect();
    let mut trials: Vec<Vec<&Twist>> = twists.iter().map(|twist| vec![twist]).collect();
    trials.extend((0..mixtures).map(&mut mixture));

    let mut found = Vec::new();
    let mut attempt = |twists: &[&Twist], must_be_refused: bool| {
        let names: Vec<&str> = twists.iter().map(|twist| twist.name.as_str()).collect();
        let name = format!("{} with {}", method.id, names.join("; "));
        println!("{name}");
        let mut case = example.clone();
        twists.iter().for_each(|twist| (twist.apply)(&mut case));
        let outcome = case.run(folder.path());
        let same_settings = (case.analysis == example.analysis).then_some(&plain);
        let mut faults =
            if must_be_refused { faults::unless_refused(&outcome) } else { faults::of(&outcome, same_settings) };
        // That error does point to extreme values, so it is the right one for a wild outlier.
        if twists.len() == 1 && same_settings.is_some() && !name.ends_with(table_twists::OUTLIER) {
            faults.extend(faults::if_unexplained(&outcome));
        }
        found.extend(faults.into_iter().map(|fault| format!("{name}: {fault}")));
    };
    trials.iter().for_each(|twists| attempt(twists, false));
    option_twists::forbidden(method).iter().for_each(|twist| attempt(&[twist], true));
    found
}

#[test]
fn no_method_panics_or_shows_a_figure_that_is_no_number() {
    let prefix = std::env::var("HOSTILE").unwrap_or_default();
    let mixtures = std::env::var("MIXTURES").map_or(MIXTURES, |count| count.parse().unwrap());
    let mut methods = plumbline_engine::catalogue();
    methods.retain(|method| method.id.starts_with(&prefix));
    assert!(!methods.is_empty(), "No method's id starts with {prefix}.");
    // A pool of its own, so that other tests' simulations do not queue behind whole methods.
    let pool = rayon::ThreadPoolBuilder::new().build().unwrap();
    let faults: Vec<String> = pool
        .install(|| methods.par_iter().with_max_len(1).flat_map_iter(|method| faults_of(method, mixtures)).collect());
    assert!(faults.is_empty(), "{} faults:\n{}", faults.len(), faults.join("\n"));
}
