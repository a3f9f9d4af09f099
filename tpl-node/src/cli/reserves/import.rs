//! `tpl reserves import`

use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};

use tpl_core::reserves::{Attestation, Prepared, Rule, Subject};
use tpl_core::{Block, Error, Result, ensure};
use tpl_por_merkle::internal::coins::{Fault, Ownership, ReturnedPsbts};
use tpl_por_merkle::internal::limits::MAX_SIGNATURE_CHARS;
use tpl_por_merkle::internal::message::psbt;
use tpl_por_merkle::{MERKLE, STATEMENT, SignedStatement};

use super::reading::{Reading, read_json, refused};
use super::status::Standing;
use super::{SourceArgs, rule_of};
use crate::cli::{Answer, Context, Exit};
use crate::reserves::coins::Round;
use crate::reserves::lists;
use crate::{Node, files};

/// The depth at which a block is taken to stay.
const CONFIRMATIONS: u32 = 6;

/// Check the signatures for a challenge, or a counterparty's statement, and log the reserves
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  tpl reserves import cold signed/\n  \
    tpl reserves import cold signatures.csv alice.psbt bob.psbt\n  tpl reserves import vault statement.json\n\n\
    A list has the columns address and signature; for m-of-n message signatures, signature1, signature2 and so on, \
    and script. If anything is wrong, all of it is listed and nothing is logged.")]
pub(super) struct Args {
    /// The domain
    domain: String,
    /// Signed PSBTs, lists of signatures, folders of *.psbt and *.csv, or one statement
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    source: SourceArgs,
    #[command(flatten)]
    reading: Reading,
}

impl Args {
    pub(super) fn run(self, context: &Context) -> Result<Answer> {
        let node: Node = context.node()?;
        let rule: Rule = node.read(|books| rule_of(books.state(), &self.domain))?;
        if rule.adapter.as_str() == STATEMENT.name {
            return Standing::logged(&node, &self.statement(&node, &rule)?);
        }
        ensure!(
            rule.adapter.as_str() == MERKLE.name,
            invalid,
            "the domain {:?} proves its reserves with {}: use its own commands, or `tpl reserves attest`",
            rule.domain.as_str(),
            rule.adapter
        );
        let round: Round = node.round(&rule.domain)?;
        let mut faults: Vec<Fault> = Vec::new();
        let ownerships: Vec<Ownership> = self.ownerships(&round, &mut faults)?;
        let chain = node.chain_source(self.source.settings(context)?)?;
        let attestation: Attestation =
            match node.finish_round(&round, &ownerships, faults, chain.as_deref())? {
                Ok(attestation) => attestation,
                Err(faults) => return Ok(refused(&faults, "Nothing was logged.", Exit::Failed)),
            };
        let mut answer: Answer = Standing::logged(&node, &attestation)?;
        answer.json["checked_on_chain"] = chain.is_some().into();
        let is_buried = |tip: Block| {
            tip.height.saturating_sub(round.challenge.block.height) + 1 >= CONFIRMATIONS
        };
        if let Some(chain) = chain {
            if !chain.tip().is_ok_and(is_buried) {
                answer.text.line(format_args!(
                    "A reorg of its block would void this proof. Close only once it has \
                     {CONFIRMATIONS} confirmations."
                ));
            }
        } else {
            answer
                .text
                .line("No node was asked whether the coins exist. A verifier will ask its own.");
        }
        Ok(answer)
    }

    fn statement(&self, node: &Node, rule: &Rule) -> Result<Attestation> {
        let [path] = &self.files[..] else {
            return Err(Error::invalid(
                "give one file: the statement that the counterparty signed",
            ));
        };
        let signed: SignedStatement =
            read_json(path, "a signed statement", SignedStatement::from_json)?;
        let Prepared { attestation, witness, .. } = signed.attest(node.ledger().suite())?;
        let claim = &attestation.claim;
        ensure!(
            claim.subject == Subject::Domain(rule.domain.clone()),
            rejected,
            "the statement is for {}, not for {:?}",
            claim.subject,
            rule.domain.as_str()
        );
        ensure!(
            claim.signer == rule.signer,
            rejected,
            "the statement is not signed by the key that {} names",
            claim.subject
        );
        node.write(|transaction| transaction.attest_reserves(attestation.clone(), &witness))?;
        Ok(attestation)
    }

    fn ownerships(
        &self,
        Round { challenge, .. }: &Round,
        faults: &mut Vec<Fault>,
    ) -> Result<Vec<Ownership>> {
        let mut returned: ReturnedPsbts = ReturnedPsbts::default();
        let mut ownerships: Vec<Ownership> = Vec::new();
        for path in self.files.iter().map(|path| within(path)).collect::<Result<Vec<_>>>()?.concat()
        {
            match psbt_in(&path)? {
                Some(content) => {
                    let outcome = returned.add(&content);
                    faults.extend(
                        outcome
                            .err()
                            .map(|refusal| lists::fault_of(&path.to_string_lossy(), refusal)),
                    );
                }
                None => {
                    let network = Some(challenge.network);
                    let (rows, _) =
                        lists::signatures(&path, &self.reading.options(), network, faults)?;
                    let all = rows.into_iter().map(|row| row.ownership);
                    ownerships.extend(all.filter(|ownership| !ownership.signatures.is_empty()));
                }
            }
        }
        ownerships.extend(returned.finish(challenge, faults));
        Ok(ownerships)
    }
}

fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension().is_some_and(|found| found.eq_ignore_ascii_case(wanted))
}

/// `path` itself, or the PSBTs and lists in that folder. Hidden files are other programs' leavings.
fn within(path: &Path) -> Result<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let entries = fs::read_dir(path).and_then(|all| all.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> = entries.map_err(|error| files::failed(path, &error))?;
    paths.retain(|path| {
        let is_hidden: bool =
            path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
        !is_hidden && (has_extension(path, "psbt") || has_extension(path, "csv"))
    });
    paths.sort();
    Ok(paths)
}

/// The content of `path` if it is a PSBT by its first bytes or by its name.
fn psbt_in(path: &Path) -> Result<Option<Vec<u8>>> {
    let mut start: Vec<u8> = Vec::new();
    files::open(path)?
        .take(64)
        .read_to_end(&mut start)
        .map_err(|error| files::failed(path, &error))?;
    if psbt::is_psbt(&start) {
        return files::read(path, MAX_SIGNATURE_CHARS).map(Some);
    }
    // A shell may have saved base64 as UTF-16, or with a byte-order mark.
    let as_text = || files::read_text(path).map(String::into_bytes).unwrap_or_default();
    Ok(has_extension(path, "psbt").then(as_text))
}
