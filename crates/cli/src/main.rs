//! The command line: a thin shell round the engine.

mod inspect;
mod methods;
mod picture;
mod reports;
mod review;
mod run;
mod table;

use std::io::Write;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// Validates a bank's risk models, with the same engine as the Plumbline page.
#[derive(Parser)]
#[command(
    name = "plumbline",
    version,
    after_help = "Start with `plumbline methods`, or save a plan from the page and `plumbline run` it."
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Run(run::Arguments),
    Review(review::Arguments),
    Table(table::Arguments),
    Methods(methods::Arguments),
    Inspect(inspect::Arguments),
}

/// What a command prints, and how it ends.
struct Output {
    text: String,
    status: Status,
}

/// The exit statuses, which scripts rely on.
#[derive(Clone, Copy)]
enum Status {
    Success = 0,
    /// An analysis or a data file gave an error.
    Error = 1,
    /// The command itself could not be carried out.
    Unable = 2,
    /// A verdict reached the level of `--fail-on`.
    Verdict = 3,
}

impl Output {
    fn json(value: &impl serde::Serialize, status: Status) -> Result<Self, String> {
        Ok(Self { text: serde_json::to_string_pretty(value).map_err(|error| error.to_string())? + "\n", status })
    }
}

fn main() -> ExitCode {
    let output = match Arguments::parse().command {
        Command::Run(arguments) => run::run(&arguments),
        Command::Review(arguments) => review::review(&arguments),
        Command::Table(arguments) => table::table(&arguments),
        Command::Methods(arguments) => methods::list(&arguments),
        Command::Inspect(arguments) => inspect::inspect(arguments),
    };
    let printed = output.and_then(|output| match std::io::stdout().write_all(output.text.as_bytes()) {
        // A reader such as `head` may stop early.
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(format!("The output could not be written: {error}."))
        }
        _ => Ok(output.status),
    });
    match printed {
        Ok(status) => ExitCode::from(status as u8),
        Err(message) => {
            eprintln!("plumbline: {message}");
            ExitCode::from(Status::Unable as u8)
        }
    }
}
