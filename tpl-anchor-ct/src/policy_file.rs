//! Trust policy files. Sigsum's and C2SP's share one grammar and differ in how they spell a key.
//!
//! The `sigsum` crate reads the first kind, but it hides the quorum, and it lets a group need no
//! member or count one twice. An identity must hold a quorum that means what it says.

use std::collections::BTreeMap;
use std::path::Path;

use tpl_core::{Error, Inputs, Result};

use crate::keys::PublicKey;
use crate::limits::{MAX_GROUPS, MAX_POLICY_BYTES};
use crate::quorum::{Quorum, Witness};
use crate::site::{parse_url, read_file};

/// How a kind of policy file reads a log's key, and a witness from its name and key.
pub(crate) struct Spelling {
    pub(crate) log: fn(&str) -> Result<PublicKey>,
    pub(crate) witness: fn(&str, &str) -> Result<Witness>,
}

/// A policy, reduced to what bears on trust.
#[derive(Debug, Clone)]
pub(crate) struct PolicyFile {
    /// Each log with its URL, in the file's order.
    pub(crate) logs: Vec<(PublicKey, Option<String>)>,
    /// Each witness with its URL, whether or not the quorum counts it.
    pub(crate) witnesses: Vec<(Witness, Option<String>)>,
    pub(crate) quorum: Quorum,
}

#[derive(Default)]
struct Parser<'a> {
    logs: Vec<(PublicKey, Option<String>)>,
    witnesses: Vec<(Witness, Option<String>)>,
    /// Each name's rule, and whether a group has taken it as a member.
    names: BTreeMap<&'a str, (Quorum, bool)>,
    quorum: Option<Quorum>,
}

impl PolicyFile {
    /// The file `path`, from `inputs` if there are any and else from the disk.
    pub(crate) fn read(path: &str, spelling: &Spelling, inputs: Option<&Inputs>) -> Result<Self> {
        let in_file =
            |cause: &dyn std::fmt::Display| Error::invalid(format!("policy file {path}: {cause}"));
        let bytes = match inputs {
            Some(inputs) => {
                inputs.read(path, MAX_POLICY_BYTES).map_err(|e| in_file(&e))?.into_owned()
            }
            None => read_file(Path::new(path), MAX_POLICY_BYTES).map_err(|e| in_file(&e))?,
        };
        let text = String::from_utf8(bytes)
            .ok()
            .filter(|text| !text.contains('\0'))
            .ok_or_else(|| in_file(&"it is not UTF-8 text; save it as UTF-8"))?;
        Self::parse(&text, spelling).map_err(|error| in_file(&error))
    }

    pub(crate) fn parse(text: &str, spelling: &Spelling) -> Result<Self> {
        if text.len() as u64 > MAX_POLICY_BYTES {
            return Err(Error::invalid(format!("a policy has at most {MAX_POLICY_BYTES} bytes")));
        }
        let mut parser = Parser::default();
        let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n");
        for (line, number) in text.split(['\n', '\r']).zip(1_u32..) {
            let words: Vec<&str> = line.split_whitespace().collect();
            let read = parser.line(&words, spelling);
            read.map_err(|error| Error::invalid(format!("line {number}: {error}")))?;
        }
        let quorum = parser.quorum.ok_or_else(|| {
            Error::invalid(
                "there is no quorum line; add `quorum NAME`, naming a witness or a group",
            )
        })?;
        Ok(Self { logs: parser.logs, witnesses: parser.witnesses, quorum })
    }
}

impl<'a> Parser<'a> {
    fn line(&mut self, words: &[&'a str], spelling: &Spelling) -> Result<()> {
        match *words {
            [] => Ok(()),
            [first, ..] if first.starts_with('#') => Ok(()),
            ["log", key, ref url @ ..] if url.len() <= 1 => self.log((spelling.log)(key)?, url),
            ["witness", name, key, ref url @ ..] if url.len() <= 1 => {
                self.witness(name, (spelling.witness)(name, key)?, url)
            }
            ["group", name, need, ref members @ ..] => self.group(name, need, members),
            ["quorum", _] if self.quorum.is_some() => Err(Error::invalid("a second quorum line")),
            ["quorum", name] => {
                let rule = if name == "none" { Quorum::None } else { self.named(name)?.0.clone() };
                self.quorum = Some(rule);
                Ok(())
            }
            _ => Err(Error::invalid(
                "expected `log KEY [URL]`, `witness NAME KEY [URL]`, `group NAME K MEMBER...`, \
                 `quorum NAME`, or a comment on a line of its own",
            )),
        }
    }

    fn log(&mut self, key: PublicKey, url: &[&str]) -> Result<()> {
        key.validate("the log")?;
        if self.logs.iter().any(|(known, _)| *known == key) {
            return Err(Error::invalid("this log is listed twice"));
        }
        self.logs.push((key, checked_url(url)?));
        Ok(())
    }

    fn witness(&mut self, name: &'a str, witness: Witness, url: &[&str]) -> Result<()> {
        if self.witnesses.iter().any(|(known, _)| known.key == witness.key) {
            return Err(Error::invalid(format!("witness {name:?} repeats another witness's key")));
        }
        self.witnesses.push((witness.clone(), checked_url(url)?));
        self.define(name, Quorum::Witness(witness))
    }

    fn group(&mut self, name: &'a str, need: &str, names: &[&str]) -> Result<()> {
        if self.names.len() - self.witnesses.len() == MAX_GROUPS {
            return Err(Error::invalid(format!("a policy has at most {MAX_GROUPS} groups")));
        }
        let need = match need {
            "any" => 1,
            "all" => names.len(),
            _ => need.parse().map_err(|_| {
                Error::invalid(format!("expected `any`, `all` or a number, but found {need:?}"))
            })?,
        };
        let mut members = Vec::new();
        for member in names {
            let (rule, taken) = self.named(member)?;
            if std::mem::replace(taken, true) {
                return Err(Error::invalid(format!("{member:?} may be a member only once")));
            }
            members.push(rule.clone());
        }
        self.define(name, Quorum::Group { need, members })
    }

    fn define(&mut self, name: &'a str, rule: Quorum) -> Result<()> {
        rule.validate()?;
        if name == "none" || self.names.insert(name, (rule, false)).is_some() {
            return Err(Error::invalid(format!("the name {name:?} is taken")));
        }
        Ok(())
    }

    fn named(&mut self, name: &str) -> Result<&mut (Quorum, bool)> {
        let unknown = || Error::invalid(format!("no earlier line defines {name:?}"));
        self.names.get_mut(name).ok_or_else(unknown)
    }
}

fn checked_url(url: &[&str]) -> Result<Option<String>> {
    url.first().map(|url| parse_url(url).map(|(prefix, _)| prefix)).transpose()
}
