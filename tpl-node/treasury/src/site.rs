//! Publishing: a folder of static files, whose page verifies the view in the reader's browser.

use std::fs;
use std::io::{Cursor, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

use tpl_core::{
    Day, Digest, Error, HashAlgorithm, Identity, Progress, RecordAccess, Result, Verdict, Verifier,
    View, ViewRequest, ensure,
};
use tpl_files::Draft;
use tpl_page::{Link, PAGE_START, Site};
use tpl_policy::rows::{EventRow, Section};

use crate::node::KEYS;
use crate::{Node, files};

const INDEX: &str = "index.html";
const OFFLINE: &str = "offline.html";
const VIEW: &str = "view.json";
const IDENTITY: &str = "identity.json";
/// The folder of every period's view, as `DAY-POLICY.json`, each with the identity of its time.
const ARCHIVE: &str = "views";
const ARCHIVED_IDENTITY: &str = ".identity.json";

/// How [`Node::publish`] writes a site.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct PublishOptions {
    /// Publish although the policy shows the ledger's records, or lists single events.
    pub show_records: bool,
    /// Also write the site as one file that opens from a disk. One that is there is always kept current.
    pub offline: bool,
}

/// What [`Node::publish`] has done.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Publication {
    /// The verdict on the view, with the treasury's own sources.
    pub verdict: Verdict,
    /// The files that were written. None unless the view is verified.
    pub files: Vec<PathBuf>,
    /// The SHA-256 of the identity file, which the page asks its readers to compare with a filing.
    pub fingerprint: Digest,
    /// A later day through which the site has shown this policy. Readers who saw that get an alarm.
    pub rolled_back_from: Option<Day>,
}

impl Node {
    /// Makes the view that `request` asks for, verifies it, and only then writes a site into `folder`.
    ///
    /// All files are written before any gets its name, so a reader never sees a part of one. Earlier
    /// periods' views stay, and so does every file that is not the site's.
    pub fn publish(
        &self,
        request: &ViewRequest,
        folder: &Path,
        options: &PublishOptions,
        progress: &dyn Progress,
    ) -> Result<Publication> {
        let (identity, released) =
            self.read(|books| Ok((books.identity(), books.released(request)?)))?;
        ensure!(
            options.show_records
                || released.iter().all(|period| period.release.records == RecordAccess::None),
            invalid,
            "the policy {:?} shows the ledger's records, with every event and balance. What is published \
             cannot be taken back: choose another policy, or add --show-records",
            request.policy
        );
        self.check_site_folder(folder, &identity)?;

        let (made, mut view) = (self.view(request, progress)?, Vec::new());
        let mut rows = made.table.iter().flat_map(|statement| &statement.rows);
        ensure!(
            options.show_records || rows.all(|row| row.section != EventRow::NAME),
            invalid,
            "the policy {:?} lists single events. What is published cannot be taken back: choose another \
             policy, or add --show-records",
            request.policy
        );
        check_history(folder, &made)?;
        self.read(|books| books.write_view(&made, &mut view, progress))?;
        let settings = self.with_chain_source(request.settings.clone())?;
        let mut verifier =
            Verifier::new(self.ledger().registry(), Some(&identity), &settings, request.now);
        verifier.progress = progress;
        let verdict = verifier.verify(Cursor::new(&view));

        let identity_file = files::identity_file(&identity)?;
        let fingerprint = HashAlgorithm::Sha256.plain(identity_file.as_bytes());
        let mut publication =
            Publication { verdict, files: Vec::new(), fingerprint, rolled_back_from: None };
        let last = publication
            .verdict
            .verified()
            .and(made.periods().next_back().zip(made.policies.last()));
        if let Some(((checkpoint, _), policy)) = last {
            let edition = Edition {
                through: identity.genesis().calendar.day_before(checkpoint.period_end),
                policy: policy.name.to_string(),
            };
            let earlier = Edition::all_in(folder)?;
            let same_policy = earlier.iter().filter(|other| other.policy == edition.policy);
            publication.rolled_back_from =
                same_policy.map(|other| other.through).max().filter(|day| *day > edition.through);
            publication.files =
                write(folder, edition, earlier, &view, identity_file.as_bytes(), options)?;
        }
        Ok(publication)
    }

    /// Refuses a folder that would put the keys on the web, or in which something would be lost.
    fn check_site_folder(&self, folder: &Path, identity: &Identity) -> Result<()> {
        let Ok(site) = folder.canonicalize() else { return Ok(()) };
        let name = folder.display();
        ensure!(site.is_dir(), invalid, "--out names a folder, and {name} is a file");
        let ledger =
            self.folder().canonicalize().map_err(|error| files::failed(self.folder(), &error))?;
        ensure!(
            !ledger.starts_with(&site)
                && !site.starts_with(ledger.join(KEYS))
                && !site.join(KEYS).is_dir(),
            invalid,
            "{name} holds a ledger or its private keys, which a web server must never see; name a folder of its own"
        );
        for page in [INDEX, OFFLINE] {
            ensure!(
                is_new_or_page(&folder.join(page))?,
                invalid,
                "{name} has an {page} that is not of such a site, so it is left as it is; name another folder"
            );
        }
        // The identity gets its name before the view does, so even an interrupted run has left one.
        let is_ours = match folder.join(IDENTITY) {
            path if path.exists() => files::read_identity(&path)?.ledger() == identity.ledger(),
            _ => !folder.join(VIEW).exists(),
        };
        ensure!(
            is_ours,
            invalid,
            "{name} has an {IDENTITY} or a {VIEW} that is not of this ledger's site, so it is left as it is; name another folder"
        );
        Ok(())
    }
}

/// Refuses to replace the site's view by one of another history. A damaged one may be replaced.
fn check_history(folder: &Path, view: &View) -> Result<()> {
    let Ok(shown) = files::open(&folder.join(VIEW)).and_then(View::read) else { return Ok(()) };
    let mut pairs = shown.checkpoints.iter().zip(&view.checkpoints);
    match pairs.find(|(old, new)| old.checkpoint != new.checkpoint) {
        None => Ok(()),
        Some((old, _)) => Err(Error::invalid(format_args!(
            "{} shows another checkpoint {} than this ledger has. That is a fork, which the site's readers \
             would be told of, so it is left as it is. Is this ledger an old copy?",
            folder.display(),
            old.checkpoint.number
        ))),
    }
}

/// Writes the stand-alone verifier to `path`, and returns its SHA-256. It replaces only such a page.
pub fn write_verifier(path: &Path) -> Result<Digest> {
    ensure!(!path.is_dir(), invalid, "--out names a file, and {} is a folder", path.display());
    ensure!(
        is_new_or_page(path)?,
        invalid,
        "{} exists and is no verifier, so it is left as it is; name another file",
        path.display()
    );
    let page = tpl_page::stand_alone();
    draft(path, page.as_bytes())?.replace(path)?;
    Ok(HashAlgorithm::Sha256.plain(page.as_bytes()))
}

/// A view in the site's archive.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Edition {
    through: Day,
    policy: String,
}

impl Edition {
    fn all_in(site: &Path) -> Result<Vec<Self>> {
        let archive = site.join(ARCHIVE);
        let names = match fs::read_dir(&archive) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(Vec::new()),
            entries => {
                entries.and_then(|entries| entries.map(|entry| Ok(entry?.file_name())).collect())
            }
        };
        let names = names.map_err(|error| files::failed(&archive, &error))?;
        Ok(names.iter().filter_map(|name| Self::of_identity_file(name.to_str()?)).collect())
    }

    fn of_identity_file(name: &str) -> Option<Self> {
        let (day, policy) =
            name.strip_suffix(ARCHIVED_IDENTITY)?.split_at_checked("YYYY-MM-DD".len())?;
        Some(Self { through: day.parse().ok()?, policy: policy.strip_prefix('-')?.to_owned() })
    }

    fn address(&self, ending: &str) -> String {
        format!("{ARCHIVE}/{}-{}{ending}", self.through, self.policy)
    }

    fn links(&self) -> [Link; 2] {
        let view = format!("The view {:?} through {}", self.policy, self.through);
        [
            Link { text: view, address: self.address(".json") },
            Link { text: "its identity".to_owned(), address: self.address(ARCHIVED_IDENTITY) },
        ]
    }
}

fn write(
    folder: &Path,
    edition: Edition,
    mut editions: Vec<Edition>,
    view: &[u8],
    identity: &[u8],
    options: &PublishOptions,
) -> Result<Vec<PathBuf>> {
    let archived = [".json", ARCHIVED_IDENTITY].map(|ending| edition.address(ending));
    editions.push(edition);
    editions.sort();
    editions.dedup();
    let mut site = Site::new(VIEW, IDENTITY, "");
    site.files = editions.iter().rev().map(|edition| edition.links().into()).collect();
    let index = site.html();
    let has_offline = options.offline || folder.join(OFFLINE).exists();
    let offline = has_offline.then(|| tpl_page::offline(view, identity));

    // In the order in which they get their names: nothing is there before what it refers to.
    let modules = tpl_page::modules().iter().map(|module| (module.file_name(), module.content()));
    let contents = modules
        .chain([(archived[0].as_str(), view), (archived[1].as_str(), identity)])
        .chain([(IDENTITY, identity), (VIEW, view), (INDEX, index.as_bytes())])
        .chain(offline.as_ref().map(|page| (OFFLINE, page.as_bytes())));
    files::create_folder(&folder.join(ARCHIVE))?;
    let drafts = contents.map(|(name, content)| {
        let path = folder.join(name);
        ensure!(
            !path.is_dir(),
            invalid,
            "{} is a folder, where the site needs a file",
            path.display()
        );
        Ok((draft(&path, content)?, path))
    });
    let drafts = drafts.collect::<Result<Vec<_>>>()?;
    drafts.into_iter().map(|(draft, path)| draft.replace(&path).map(|()| path)).collect()
}

/// `content`, on the disk beside `path`, and readable by a web server.
fn draft(path: &Path, content: &[u8]) -> Result<Draft> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
    let written = Draft::public_in(folder.unwrap_or(Path::new("."))).and_then(|draft| {
        draft.file().write_all(content)?;
        draft.file().sync_all().map(|()| draft)
    });
    written.map_err(|error| files::failed(path, &error))
}

fn is_new_or_page(path: &Path) -> Result<bool> {
    let mut start = Vec::new();
    if path.exists() {
        let read = files::open(path)?.take(PAGE_START.len() as u64).read_to_end(&mut start);
        read.map_err(|error| files::failed(path, &error))?;
    }
    Ok(start.is_empty() || start == PAGE_START.as_bytes())
}
