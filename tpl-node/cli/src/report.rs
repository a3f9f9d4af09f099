//! `tpl report`

use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};

use serde_json::json;
use tpl_core::{Result, ensure};

use crate::verify::{self, Trust};
use crate::{Answer, Context};
use tpl_report::PAGE_START;
use tpl_report::Report;
use tpl_treasury::files;

/// Verify a view, and write it as a page to publish and as workpapers. This needs no ledger
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  tpl report board.json --identity identity.json\n  \
    tpl report auditor.json --identity identity.json --out q1.html --xlsx q1.xlsx --csv q1-tables\n  \
    tpl report public.json --identity identity.json --cosigner KEY\n\n\
    Exit codes: 0 written, 1 rejected, 3 incomplete. Only a verified view has a report.")]
pub(crate) struct Args {
    /// The view
    file: PathBuf,
    #[command(flatten)]
    trust: Trust,
    /// The HTML page to write [default: the view's name with .html, unless --xlsx or --csv is given]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Write the tables as a workbook
    #[arg(long, value_name = "FILE")]
    xlsx: Option<PathBuf>,
    /// Write the tables as CSV files into this new or empty folder
    #[arg(long, value_name = "DIR")]
    csv: Option<PathBuf>,
    /// Replace an earlier workbook, and write into a folder that is not empty
    #[arg(long)]
    force: bool,
}

pub(crate) fn run(mut args: Args, context: &Context) -> Result<Answer> {
    if args.xlsx.is_none() && args.csv.is_none() {
        args.out.get_or_insert_with(|| args.file.with_extension("html"));
    }
    args.check_output_paths()?;
    let verdict = args.trust.verify(&args.file, context)?;
    let mut answer = verify::describe(&verdict, false);
    let mut written = Vec::new();
    match verdict.verified() {
        Some(verified) => {
            written = args.write(&Report::new(&verdict)?)?;
            answer.text = verify::opening(verified);
            for place in [&args.out, &args.xlsx, &args.csv].into_iter().flatten() {
                answer.text.line(format_args!("Wrote {}", place.display()));
            }
        }
        None => {
            answer.text.blank().line("No report was written.");
        }
    }
    let written: Vec<_> = written.iter().map(|path| path.to_string_lossy()).collect();
    answer.json["files"] = json!(written);
    Ok(answer)
}

impl Args {
    /// Refuses, before a long replay, to replace what cannot be made again: a view, a key, or a
    /// workpaper that someone has worked in.
    fn check_output_paths(&self) -> Result<()> {
        if let Some(page) = &self.out {
            let ends_in =
                |ending: &str| page.extension().is_some_and(|it| it.eq_ignore_ascii_case(ending));
            ensure!(
                !["csv", "xlsx", "pdf"].into_iter().any(ends_in),
                invalid,
                "--out names the HTML page: use --xlsx FILE or --csv DIR for tables, and print the page for a PDF"
            );
            ensure!(
                is_new_or_begins(page, PAGE_START)?,
                invalid,
                "{} exists and is no report, so it is left as it is; name another file with --out",
                page.display()
            );
        }
        if let Some(workbook) = &self.xlsx {
            ensure!(self.out != self.xlsx, invalid, "--out and --xlsx name the same file");
            ensure!(
                is_new_or_begins(workbook, "PK")?,
                invalid,
                "{} exists and is no workbook, so it is left as it is",
                workbook.display()
            );
            ensure!(
                self.force || !workbook.exists(),
                invalid,
                "{} exists, and may hold someone's work; add --force to replace it",
                workbook.display()
            );
        }
        if let Some(folder) = &self.csv {
            ensure!(
                !folder.is_file(),
                invalid,
                "--csv names a folder, and {} is a file",
                folder.display()
            );
            ensure!(
                self.force || fs::read_dir(folder).map_or(true, |mut files| files.next().is_none()),
                invalid,
                "{} is not empty; name a new folder, or add --force to replace the tables in it",
                folder.display()
            );
        }
        Ok(())
    }

    /// Renders every format before it writes any, and returns the files' paths.
    fn write(&self, report: &Report) -> Result<Vec<PathBuf>> {
        let mut outputs = Vec::new();
        if let Some(page) = &self.out {
            outputs.push((page.clone(), report.html()?.into_bytes()));
        }
        if let Some(workbook) = &self.xlsx {
            outputs.push((workbook.clone(), report.xlsx()?));
        }
        if let Some(folder) = &self.csv {
            outputs.extend(
                report.csv()?.into_iter().map(|file| (folder.join(file.name), file.content)),
            );
            files::create_folder(folder)?;
        }
        let write =
            |(path, content): (PathBuf, Vec<u8>)| files::replace(&path, &content).map(|()| path);
        outputs.into_iter().map(write).collect()
    }
}

/// Whether `path` is missing, is empty, or begins with `start`. Scripts reserve a name with an
/// empty file.
fn is_new_or_begins(path: &Path, start: &str) -> Result<bool> {
    let mut head = Vec::new();
    if path.is_file() {
        let read = files::open(path)?.take(start.len() as u64).read_to_end(&mut head);
        read.map_err(|error| files::failed(path, &error))?;
    }
    Ok(head.is_empty() || head == start.as_bytes())
}
