//! Tokens. The store has only the hash of each, so neither it nor a backup lets anyone in.

use borsh::{BorshDeserialize, BorshSerialize};
use serde::Serialize;
use tpl_core::{
    Books, Digest, Error, FileFormat, HashAlgorithm, Name, Result, Tag, Timestamp, ensure, limits,
};

use crate::{Node, host, note};

const FORMAT: FileFormat = FileFormat::new("tpl-token", 1);
const NOTES: &str = "token/";
/// Lets a scanner for leaked secrets know one.
const PREFIX: &str = "tpl_";
/// A token has 256 random bits, so a plain hash is as good as a slow one.
const TAG: Tag = Tag::new("tpl/token/1");
const SESSION_TAG: Tag = Tag::new("tpl/token-session/1");
const ID_DIGITS: usize = 12;

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Serialize, BorshSerialize, BorshDeserialize, clap::ValueEnum,
)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Role {
    /// Reads all, the open period included, and posts events
    Admin,
    /// Posts events, and reads nothing
    Writer,
    /// Reads what its policies release
    Reader,
    /// Reads the metrics
    Metrics,
}

/// What is known of a token.
#[derive(Clone, Debug, Serialize, BorshSerialize, BorshDeserialize)]
pub(crate) struct Token {
    /// The start of its hash, by which logs and commands name it.
    pub(crate) id: String,
    pub(crate) role: Role,
    /// A reader has at least one, and no other role has any.
    pub(crate) policies: Vec<Name>,
    pub(crate) label: String,
    pub(crate) created_at: Timestamp,
    pub(crate) expires_at: Timestamp,
    pub(crate) revoked_at: Option<Timestamp>,
}

/// What a browser keeps in place of the token `secret`. The token does not follow from it.
pub(super) fn session(secret: &str) -> Digest {
    HashAlgorithm::Sha256.tagged(SESSION_TAG, secret)
}

/// What the store knows a token by.
pub(super) fn hash(secret: &str) -> Digest {
    hash_of_session(session(secret))
}

pub(super) fn hash_of_session(session: Digest) -> Digest {
    HashAlgorithm::Sha256.tagged(TAG, &session)
}

fn load(books: &Books<'_>, hash: impl std::fmt::Display) -> Result<Option<Token>> {
    note::read(books, FORMAT, &format!("{NOTES}{hash}"))
}

/// The token with `hash`, unless it is unknown, expired or revoked.
pub(super) fn find(books: &Books<'_>, hash: &Digest) -> Result<Option<Token>> {
    let now: Timestamp = host::now()?;
    Ok(load(books, hash)?.filter(|token| token.is_valid(now)))
}

impl Token {
    pub(crate) fn is_valid(&self, now: Timestamp) -> bool {
        self.revoked_at.is_none() && now < self.expires_at
    }
}

impl Node {
    /// Makes a token, and returns it with its secret, which is kept nowhere.
    pub(crate) fn add_token(
        &self,
        role: Role,
        policies: Vec<Name>,
        label: String,
        expires_at: Timestamp,
    ) -> Result<(Token, String)> {
        ensure!(
            role != Role::Reader || !policies.is_empty(),
            invalid,
            "a reader sees only the policies of its token: name one with --policy"
        );
        ensure!(
            role == Role::Reader || policies.is_empty(),
            invalid,
            "only a reader is limited by --policy"
        );
        ensure!(
            label.len() <= limits::PARTY_NAME_BYTES,
            invalid,
            "a label has at most {} bytes",
            limits::PARTY_NAME_BYTES
        );
        let created_at: Timestamp = host::now()?;
        ensure!(
            created_at < expires_at,
            invalid,
            "the token would expire at {expires_at}, which has passed"
        );
        self.read(|books| {
            policies.iter().try_for_each(|name| books.state().policy(name.as_str()).map(drop))
        })?;
        let secret: String = format!("{PREFIX}{}", hex::encode(host::random_secret()?.expose()));
        let hash: String = hash(&secret).to_string();
        let id: String = hash[..ID_DIGITS].to_owned();
        let token = Token { id, role, policies, label, created_at, expires_at, revoked_at: None };
        self.keep_token(&hash, token).map(|token| (token, secret))
    }

    /// All tokens, oldest first.
    pub(crate) fn tokens(&self) -> Result<Vec<Token>> {
        let mut tokens: Vec<Token> = self.read(|books| {
            books
                .note_keys(NOTES)?
                .iter()
                .filter_map(|hash| load(books, hash).transpose())
                .collect()
        })?;
        tokens.sort_by_key(|token| token.created_at);
        Ok(tokens)
    }

    /// Revokes the token whose id or secret is `which`, on all nodes at once.
    pub(crate) fn revoke_token(&self, which: &str) -> Result<Token> {
        let start: String =
            if which.starts_with(PREFIX) { hash(which).to_string() } else { which.to_owned() };
        let (hash, mut token): (String, Token) = self.read(|books| {
            let mut hashes = books.note_keys(NOTES)?.into_iter();
            let hash = hashes.find(|hash| start.len() >= ID_DIGITS && hash.starts_with(&start));
            let token: Option<Token> = hash.as_ref().map_or(Ok(None), |hash| load(books, hash))?;
            hash.zip(token).ok_or_else(|| {
                Error::invalid("there is no such token; `tpl token list` shows their ids")
            })
        })?;
        token.revoked_at.get_or_insert(host::now()?);
        self.keep_token(&hash, token)
    }

    fn keep_token(&self, hash: &str, token: Token) -> Result<Token> {
        let stored: Vec<u8> = FORMAT.pack(&token);
        self.ledger().keep_note(&format!("{NOTES}{hash}"), &stored).map(|()| token)
    }
}
