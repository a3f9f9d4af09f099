//! Tokens. The store has only the hash of each, so neither it nor a backup lets anyone in.

use borsh::{BorshDeserialize, BorshSerialize};
use serde::Serialize;
use tpl_core::{
    Books, Digest, Error, FileFormat, HashAlgorithm, Name, Result, Tag, Timestamp, ensure, limits,
};

use tpl_treasury::{Node, host, note};

const FORMAT: FileFormat = FileFormat::new("tpl-token", 1);
const NOTES: &str = "token/";
/// Lets a scanner for leaked secrets recognise a token.
const PREFIX: &str = "tpl_";
/// A token has 256 random bits, so a plain hash is as good as a slow one.
const TAG: Tag = Tag::new("tpl/token/1");
const SESSION_TAG: Tag = Tag::new("tpl/token-session/1");
const ID_DIGITS: usize = 12;

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Serialize, BorshSerialize, BorshDeserialize, clap::ValueEnum,
)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    /// Reads all, the open period included, and posts events
    Admin,
    /// Posts events, and reads nothing
    Writer,
    /// Reads what its policies release
    Reader,
    /// Reads the metrics
    Metrics,
}

/// A token's stored record, without its secret.
#[derive(Clone, Debug, Serialize, BorshSerialize, BorshDeserialize)]
pub struct Token {
    /// The start of its hash, by which logs and commands name it.
    pub id: String,
    pub role: Role,
    /// A reader has at least one, and no other role has any.
    pub policies: Vec<Name>,
    pub label: String,
    pub created_at: Timestamp,
    pub expires_at: Timestamp,
    pub revoked_at: Option<Timestamp>,
}

/// The cookie's value for the token `secret`. The token cannot be recovered from it.
pub(crate) fn session(secret: &str) -> Digest {
    HashAlgorithm::Sha256.tagged(SESSION_TAG, secret)
}

/// The key under which the store keeps the token `secret`.
pub(crate) fn hash(secret: &str) -> Digest {
    hash_of_session(session(secret))
}

pub(crate) fn hash_of_session(session: Digest) -> Digest {
    HashAlgorithm::Sha256.tagged(TAG, &session)
}

fn load(books: &Books<'_>, hash: impl std::fmt::Display) -> Result<Option<Token>> {
    note::read(books, FORMAT, &format!("{NOTES}{hash}"))
}

/// The token with `hash`, unless it is unknown, expired or revoked.
pub(crate) fn find(books: &Books<'_>, hash: &Digest) -> Result<Option<Token>> {
    let now = host::now()?;
    Ok(load(books, hash)?.filter(|token| token.is_valid(now)))
}

impl Token {
    pub fn is_valid(&self, now: Timestamp) -> bool {
        self.revoked_at.is_none() && now < self.expires_at
    }
}

/// Makes a token, and returns it with its secret, which is kept nowhere.
pub fn add(
    node: &Node,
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
    let created_at = host::now()?;
    ensure!(
        created_at < expires_at,
        invalid,
        "the token would expire at {expires_at}, which has passed"
    );
    node.read(|books| {
        policies.iter().try_for_each(|name| books.state().policy(name.as_str()).map(drop))
    })?;
    let secret = format!("{PREFIX}{}", hex::encode(host::random_secret()?.expose()));
    let hash = hash(&secret).to_string();
    let id = hash[..ID_DIGITS].to_owned();
    let token = Token { id, role, policies, label, created_at, expires_at, revoked_at: None };
    keep(node, &hash, token).map(|token| (token, secret))
}

/// All tokens, oldest first.
pub fn list(node: &Node) -> Result<Vec<Token>> {
    let mut tokens: Vec<Token> = node.read(|books| {
        books.note_keys(NOTES)?.iter().filter_map(|hash| load(books, hash).transpose()).collect()
    })?;
    tokens.sort_by_key(|token| token.created_at);
    Ok(tokens)
}

/// Revokes the token whose id or secret is `which`, on all nodes at once.
pub fn revoke(node: &Node, which: &str) -> Result<Token> {
    let start = if which.starts_with(PREFIX) { hash(which).to_string() } else { which.to_owned() };
    let (hash, mut token) = node.read(|books| {
        let mut hashes = books.note_keys(NOTES)?.into_iter();
        let hash = hashes.find(|hash| start.len() >= ID_DIGITS && hash.starts_with(&start));
        let token = hash.as_ref().map_or(Ok(None), |hash| load(books, hash))?;
        hash.zip(token).ok_or_else(|| {
            Error::invalid("there is no such token; `tpl token list` shows their ids")
        })
    })?;
    token.revoked_at.get_or_insert(host::now()?);
    keep(node, &hash, token)
}

fn keep(node: &Node, hash: &str, token: Token) -> Result<Token> {
    let stored = FORMAT.pack(&token);
    node.ledger().keep_note(&format!("{NOTES}{hash}"), &stored).map(|()| token)
}
