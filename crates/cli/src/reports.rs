//! The report files that `run` can write.

use std::path::{Path, PathBuf};

use plumbline_office::excel;
use plumbline_office::word::{self, Template};
use plumbline_render::report::{Report, ecb_workbook};
use plumbline_schema::plan::Plan;
use plumbline_schema::results::Results;

use crate::picture;

#[derive(clap::Args)]
pub(crate) struct Files {
    /// Also writes the report as one HTML file, which prints to PDF.
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Also writes the report as a Word document (.docx).
    #[arg(long, value_name = "FILE")]
    word: Option<PathBuf>,
    /// Also writes every table, at full precision, as an Excel workbook (.xlsx).
    #[arg(long, value_name = "FILE")]
    excel: Option<PathBuf>,
    /// Also writes the figures by the sections of the ECB's instructions (.xlsx). It is not the ECB's own template.
    #[arg(long, value_name = "FILE")]
    ecb: Option<PathBuf>,
    /// Gives the Word document the styles, header and footer of this .docx or .dotx.
    #[arg(long, value_name = "FILE", requires = "word")]
    word_template: Option<PathBuf>,
}

#[derive(Clone, Copy)]
enum Format {
    Html,
    Word,
    Excel,
    Ecb,
}

impl Files {
    fn wanted(&self) -> impl Iterator<Item = (Format, &Path)> {
        let all = [
            (Format::Html, &self.html),
            (Format::Word, &self.word),
            (Format::Excel, &self.excel),
            (Format::Ecb, &self.ecb),
        ];
        all.into_iter().filter_map(|(format, path)| Some((format, path.as_deref()?)))
    }

    /// Refuses, before any work is done, a file that has no folder or would replace one that matters.
    pub(crate) fn check(&self, plan: &Plan, plan_path: &Path) -> Result<(), String> {
        let folder = plan_path.parent().unwrap_or(Path::new(""));
        let files = plan.data.values().filter_map(|entry| entry.file());
        let mut taken: Vec<_> = files.map(|file| (folder.join(file), "a data file of the plan")).collect();
        taken.extend(plan.earlier.iter().map(|earlier| (folder.join(&earlier.file), "an earlier study of the plan")));
        taken.push((plan_path.to_owned(), "the plan"));
        taken.extend(self.word_template.iter().map(|template| (template.clone(), "the Word template")));
        for (_, path) in self.wanted() {
            let shown = path.display();
            if path.is_dir() {
                return Err(format!("{shown} is a folder. Name a file for the report."));
            }
            if resolved(path).is_none() {
                return Err(format!("The folder of {shown} does not exist. Make it, or choose another."));
            }
            if let Some((_, what)) = taken.iter().find(|(other, _)| is_same(path, other)) {
                return Err(format!("{shown} is {what}, and a report would replace it. Choose another name."));
            }
            taken.push((path.to_owned(), "named for another report"));
        }
        self.template().map(drop)
    }

    fn template(&self) -> Result<Template, String> {
        let Some(path) = &self.word_template else { return Ok(Template::default()) };
        let name = path.display().to_string();
        let bytes = std::fs::read(path).map_err(|error| format!("{name} could not be read: {error}."))?;
        Template::read(&name, &bytes).map_err(|error| error.message)
    }

    /// Gives a message for each file that could not be written.
    pub(crate) fn write(&self, plan: &Plan, results: &Results) -> Vec<String> {
        if self.wanted().next().is_none() {
            return Vec::new();
        }
        let date = jiff::Timestamp::now().strftime("%Y-%m-%d %H:%M UTC").to_string();
        let catalogue = plumbline_engine::catalogue();
        let report = Report::new(plan, results, &catalogue, &date);
        let write = |format, path: &Path| -> Result<(), Box<dyn std::error::Error>> {
            let bytes = match format {
                Format::Html => report.html().into_bytes(),
                Format::Word => {
                    word::write(&report.document, &self.template()?, &|chart, width, _| picture::png(chart, width))?
                }
                Format::Excel => excel::write(&report.workbook)?,
                Format::Ecb => excel::write(&ecb_workbook(plan, results, &catalogue, &date)?)?,
            };
            Ok(std::fs::write(path, bytes)?)
        };
        let failure = |(format, path): (Format, &Path)| {
            let cause = write(format, path).err()?.to_string();
            Some(format!("{} could not be written: {}.", path.display(), cause.trim_end_matches('.')))
        };
        self.wanted().filter_map(failure).collect()
    }
}

/// The one name of a file that may not exist yet. None if its folder does not.
fn resolved(path: &Path) -> Option<PathBuf> {
    let path = std::path::absolute(path).ok()?;
    Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?))
}

/// Also through links, and on file systems that ignore case.
fn is_same(left: &Path, right: &Path) -> bool {
    let is_one_file = left.is_file() && right.is_file() && same_file::is_same_file(left, right).unwrap_or(false);
    is_one_file || resolved(left) == resolved(right)
}
