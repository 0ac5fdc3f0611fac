//! The command line.

mod bar;
mod describe;
mod print;

use crate::api::Results;
use crate::disk::{Destination, Directory};
use crate::error::{Result, refusal};
use crate::multivariate::predict;
use crate::simulate::papers::{Request, simulate};
use crate::simulate::{example, example_of_tracts};
use crate::study::Input;
use bar::Bar;
use clap::{Parser, Subcommand, value_parser};
use std::path::PathBuf;
use std::process::ExitCode;

/// Finds where in the brain damage or tissue relates to a score or a group.
#[derive(Parser)]
#[command(name = "voxsift", version)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Threads to use [default: one per core]. Results do not depend on it
    #[arg(long, global = true, value_parser = value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Show no progress bar
    #[arg(long, short, global = true)]
    quiet: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Run an analysis file and write its results
    #[command(
        after_help = "`voxsift example DIR` writes an analysis file to start from; `voxsift methods` lists the tests and corrections."
    )]
    Run {
        /// The analysis file (JSON). Paths in it are relative to it
        analysis: PathBuf,
        /// The folder for the results; it must be new or empty
        #[arg(long, short)]
        out: PathBuf,
        /// Replace earlier results in that folder
        #[arg(long)]
        overwrite: bool,
    },
    /// Predict scores for new lesion masks from a saved model, and print them as CSV
    Predict {
        /// The model.zip in the results of a places or ridge model
        model: String,
        /// Lesion masks on the model's grid: files, patterns or folders
        #[arg(required = true)]
        images: Vec<String>,
        /// The tractogram that the model was fitted with, if it has tracts: a file or a pattern; may be repeated
        #[arg(long)]
        tracts: Option<Vec<String>>,
        /// A table with a row for each mask, if the model has covariates
        #[arg(long)]
        table: Option<String>,
        /// Its column of identifiers, if that is in doubt
        #[arg(long, requires = "table")]
        id_column: Option<String>,
        /// Its sheet, if that is in doubt
        #[arg(long, requires = "table")]
        sheet: Option<String>,
        /// Its decimal mark, if that is in doubt
        #[arg(long, requires = "table", value_parser = ["point", "comma"])]
        decimal: Option<String>,
        /// For images that do not record left and right
        #[arg(long, value_parser = ["radiological", "neurological"])]
        orientation: Option<String>,
    },
    /// Write a synthetic study with its analysis file
    Example {
        /// A new or empty folder
        folder: PathBuf,
        #[arg(long, default_value = "lesions", value_parser = ["lesions", "tracts", "images", "profiles", "map"])]
        kind: String,
        #[arg(long, default_value_t = 90, value_parser = value_parser!(u16).range(10..=5000))]
        subjects: u16,
        #[arg(long, default_value_t = 1)]
        seed: u64,
    },
    /// List the tests, the models, and the corrections with their settings and guarantees
    Methods,
    /// Show how an image, a table or a tractogram is read
    Inspect {
        file: String,
        /// For images that do not record left and right
        #[arg(long, value_parser = ["radiological", "neurological"])]
        orientation: Option<String>,
    },
    /// Run a published simulation and print FDR and power as CSV
    #[command(after_help = describe::designs())]
    Simulate {
        /// One of the designs below
        design: String,
        /// The design's settings, as name=value
        options: Vec<String>,
        #[arg(long, default_value_t = 100, value_parser = value_parser!(u32).range(1..=100_000))]
        replicates: u32,
        #[arg(long, default_value_t = 1)]
        seed: u64,
        /// A method's name or a correction as JSON, in place of the paper's own; may be repeated
        #[arg(long = "correction")]
        corrections: Vec<String>,
    },
}

/// A word that the parser has checked, as the analysis file's type for it.
fn choice<T: serde::de::DeserializeOwned>(word: Option<String>) -> Option<T> {
    serde_json::from_value(word?.into()).ok()
}

/// What to print.
fn execute(command: Command, bar: &Bar) -> Result<String> {
    let here = Directory(".".into());
    match command {
        Command::Run { analysis, out, overwrite } => {
            let destination = Destination::new(&out, overwrite)?;
            let (analysis, folder) = crate::api::read(&analysis)?;
            for obstacle in describe::obstacles(&analysis) {
                print::remark(&format!("warning: {obstacle}"))?;
            }
            let results = Results::in_folder(analysis, &folder, bar)?;
            results.write_to(&destination, bar)?;
            bar.clear();
            for warning in describe::warnings(results.finished()) {
                print::remark(&format!("warning: {warning}"))?;
            }
            Ok(format!("{}Results are in {}\n", describe::finished(results.finished()), out.display()))
        }
        Command::Predict { model, images, tracts, table, id_column, sheet, decimal, orientation } => {
            let (decimal, orientation) = (choice(decimal), choice(orientation));
            let input = Input {
                images: Some(images),
                tracts,
                table,
                id_column,
                sheet,
                decimal,
                orientation,
                ..Input::default()
            };
            let (predictions, _) = predict(&model, &input, &here, bar)?;
            bar.clear();
            let readings = predictions.readings.iter().map(|reading| format!("{}: {}\n", reading.file, reading.choice));
            let warnings = predictions.warnings.iter().map(|warning| format!("warning: {warning}\n"));
            let accuracy = predictions.accuracy.iter().map(|accuracy| format!("{}\n", accuracy.sentence));
            print::remark(&(readings.chain(warnings).chain(accuracy).collect::<String>() + &predictions.about))?;
            Ok(predictions.csv)
        }
        Command::Example { folder, kind, subjects, seed } => {
            let files = match kind.as_str() {
                "tracts" => example_of_tracts(subjects.into(), seed),
                _ => example(choice(Some(kind)).unwrap_or_default(), subjects.into(), seed),
            };
            Destination::new(&folder, false)?.write(&files)?;
            Ok(format!(
                "Wrote a synthetic study. Run it with:\n  voxsift run {} --out results\n",
                folder.join("analysis.json").display()
            ))
        }
        Command::Methods => Ok(describe::methods()),
        Command::Inspect { file, orientation } => describe::file(&here, &file, choice(orientation)),
        Command::Simulate { design, options, replicates, seed, corrections } => {
            let request = Request {
                design: &design,
                options: &options,
                corrections: &corrections,
                replicates: replicates as usize,
                seed,
            };
            Ok(String::from_utf8_lossy(&simulate(&request, &here, bar)?.to_csv()).into())
        }
    }
}

fn run(Arguments { command, threads, quiet }: Arguments) -> Result<()> {
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads.unwrap_or(0).into())
        .build_global()
        .map_err(|error| refusal!("The threads cannot be started: {error}. Ask for fewer with --threads."))?;
    let bar = Bar::new(quiet);
    let text = execute(command, &bar);
    bar.clear();
    print::output(&text?)
}

/// The `voxsift` program.
pub fn main() -> ExitCode {
    // A failure to report a failure has nowhere to go but the exit code.
    std::panic::set_hook(Box::new(|fault| {
        _ = print::remark(&format!("internal fault: {}", fault.payload_as_str().unwrap_or("unknown")));
    }));
    let result = match Arguments::try_parse() {
        Ok(arguments) => run(arguments),
        Err(misuse) if misuse.use_stderr() => misuse.exit(),
        Err(help) => print::checked(help.print(), "output"),
    };
    let Err(error) = result else { return ExitCode::SUCCESS };
    for line in error.to_string().lines() {
        _ = print::remark(&format!("error: {line}"));
    }
    ExitCode::FAILURE
}
