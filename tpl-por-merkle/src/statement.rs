//! A counterparty's signed word on what it holds for the treasury.
//!
//! It serves where no coin of the treasury's own can be shown: custodians, exchanges, Lightning,
//! derivatives. It proves who said what, and not that it is so.

use std::collections::BTreeSet;

use borsh::{BorshDeserialize, BorshSerialize};
use serde::{Deserialize, Serialize};
use tpl_core::reserves::{
    Attestation, Claim, Finding, Inquiry, Prepared, ProofOfReserves, Rule, Shown, Subject,
};
use tpl_core::{
    Balance, DomainName, Error, Json, LedgerId, PublicKey, Result, Signature, Signer, Suite,
    Timestamp, ensure,
};

use crate::limits::{MAX_LABEL_BYTES, MAX_STATEMENT_ITEMS, MAX_SUM_SAT};
use crate::tags::{self, PROOF_VERSION, STATEMENT_FILE};
use crate::{STATEMENT, name_of};

/// One position: an account, a channel, a contract.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, BorshSerialize, BorshDeserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Item {
    /// What the counterparty calls it. No two items of a statement share a label.
    pub label: String,
    /// The treasury's exposure in it; negative if it is short.
    #[serde(rename = "amount_sat")]
    pub amount: Balance,
}

impl Item {
    /// The position `label`.
    #[must_use]
    pub fn new(label: String, amount: Balance) -> Self {
        Self { label, amount }
    }
}

/// What a counterparty states.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, BorshSerialize, BorshDeserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Statement {
    /// The treasury's ledger.
    pub ledger: LedgerId,
    /// The domain as which that ledger knows the counterparty.
    pub domain: DomainName,
    /// When the positions held.
    pub time: Timestamp,
    /// The positions.
    pub items: Vec<Item>,
}

impl Statement {
    /// States that `items` were held at `time` for `domain` of `ledger`.
    #[must_use]
    pub fn new(ledger: LedgerId, domain: DomainName, time: Timestamp, items: Vec<Item>) -> Self {
        Self { ledger, domain, time, items }
    }

    /// The net exposure, if the items keep to the rules.
    pub fn total(&self) -> Result<Balance> {
        ensure!(
            self.items.len() <= MAX_STATEMENT_ITEMS,
            invalid,
            "a statement has at most {MAX_STATEMENT_ITEMS} items"
        );
        let mut labels: BTreeSet<&str> = BTreeSet::new();
        for Item { label, amount } in &self.items {
            ensure!(
                (1..=MAX_LABEL_BYTES).contains(&label.len()) && !label.contains(char::is_control),
                invalid,
                "the label {label:.40?} must be one line of 1 to {MAX_LABEL_BYTES} bytes"
            );
            ensure!(labels.insert(label), invalid, "the item {label:?} is listed twice");
            ensure!(
                amount.to_sat().unsigned_abs() <= MAX_SUM_SAT,
                invalid,
                "the item {label:?} is over 21 million BTC"
            );
        }
        Balance::sum(self.items.iter().map(|item| item.amount))
    }

    /// Signs as the counterparty, with a key of the ledger's signature scheme.
    pub fn sign(self, suite: &Suite, signer: &dyn Signer) -> Result<SignedStatement> {
        self.total()?;
        let signature = signer.sign(&suite.message(tags::SIGN_STATEMENT, &self))?;
        let (format, key) = (STATEMENT_FILE.to_string(), signer.public_key());
        Ok(SignedStatement { format, statement: self, key, signature })
    }
}

/// The file that the counterparty sends.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, BorshSerialize, BorshDeserialize)]
#[serde(deny_unknown_fields)]
pub struct SignedStatement {
    format: String,
    statement: Statement,
    key: PublicKey,
    signature: Signature,
}

impl SignedStatement {
    /// Reads the file, and tells a later version from a damaged one.
    pub fn from_json(file: &Json) -> Result<Self> {
        STATEMENT_FILE.parse(file)
    }

    /// Checks the signature, and makes the attestation. The ledger checks that the key is the one
    /// that the domain names.
    pub fn attest(&self, suite: &Suite) -> Result<Prepared> {
        let Self { format, statement, key, signature } = self;
        STATEMENT_FILE.check(format)?;
        ensure!(
            statement.ledger == suite.ledger(),
            rejected,
            "the statement is for another ledger"
        );
        ensure!(
            suite.scheme().verify(key, &suite.message(tags::SIGN_STATEMENT, statement), signature),
            rejected,
            "the statement's signature is not valid: it was changed after it was signed"
        );
        let commitment = Json::of(&tags::digest(tags::STATEMENT, self))?;
        let subject = Subject::Domain(statement.domain.clone());
        let mut claim = Claim::new(subject, name_of(&STATEMENT), statement.time, commitment);
        claim.signer = Some(key.clone());
        let attestation = Attestation::new(claim, statement.total()?);
        Ok(Prepared::new(attestation, STATEMENT_FILE.pack(self)))
    }
}

/// What a view holds for one period.
#[derive(Serialize, Deserialize)]
struct Proof {
    version: u32,
    statements: Vec<SignedStatement>,
}

pub(crate) struct Statements;

impl ProofOfReserves for Statements {
    fn is_hiding(&self) -> bool {
        false
    }

    fn check_rule(&self, suite: &Suite, rule: &Rule) -> Result<()> {
        let key = rule.signer.as_ref().ok_or_else(|| {
            Error::invalid(
                "the adapter statement needs the counterparty's --key, from `tpl reserves keygen`",
            )
        })?;
        ensure!(suite.scheme().is_valid_key(key), invalid, "{key} is not a usable public key");
        Ok(())
    }

    fn disclose(&self, _: &Inquiry<'_>, _: &[Shown<'_>], witnesses: &[Vec<u8>]) -> Result<Json> {
        let statements = witnesses.iter().map(|witness| STATEMENT_FILE.unpack(witness));
        Json::of(&Proof { version: PROOF_VERSION, statements: statements.collect::<Result<_>>()? })
    }

    fn verify(&self, inquiry: &Inquiry<'_>, claims: &[Shown<'_>], proof: &Json) -> Result<Finding> {
        let Proof { statements, .. } = proof.parse_version(PROOF_VERSION)?;
        ensure!(
            claims.len() == statements.len(),
            rejected,
            "there is not one statement for each domain"
        );
        let known = inquiry.settings.all("key").iter().map(|key| key.trim().parse::<PublicKey>());
        let known: Vec<PublicKey> = (known.collect::<Result<_>>())
            .map_err(|error| Error::unavailable(error.context("the setting key")))?;
        let mut finding = Finding::default();
        let mut sentences = Vec::new();
        for (shown, signed) in claims.iter().zip(&statements) {
            let (subject, key): (&Subject, &PublicKey) = (&shown.claim.subject, &signed.key);
            let Attestation { claim, amount, .. } =
                signed.attest(inquiry.suite).map_err(|error| error.context(subject))?.attestation;
            ensure!(
                claim == *shown.claim && Some(amount) == shown.amount,
                rejected,
                "the attestation of {subject} is not what its statement says"
            );
            ensure!(
                known.is_empty() || known.contains(key),
                rejected,
                "the statement for {subject} is signed by {key}, which is none of the keys that you gave"
            );
            sentences.push(format!(
                "{amount} BTC in {subject} at {} are stated by the key {key}",
                claim.time
            ));
            finding.rests_on.push(if known.is_empty() {
                format!(
                    "the treasury itself names {key} as the key of its counterparty for {subject}: \
                     ask the counterparty, and give it as the setting statement.key"
                )
            } else {
                format!("the amount of {subject} is a counterparty's word, and no coin was shown")
            });
        }
        finding.detail = sentences.join("; ");
        finding.pinned = known;
        Ok(finding)
    }
}

#[cfg(test)]
mod tests {
    use tpl_core::reserves::{Attestation, Finding, Inquiry, ProofOfReserves as _, Shown};
    use tpl_core::{Balance, Digest, Error, Json, Result, Secret, Settings, Suite};

    use super::{Item, Proof, SignedStatement, Statement, Statements};
    use crate::test_suite::{suite, suite_of};

    fn statement(suite: &Suite, amounts_sat: [(&str, i64); 2]) -> Statement {
        let items = amounts_sat
            .map(|(label, sat)| Item { label: label.into(), amount: Balance::from_sat(sat) });
        let (domain, time) = ("vault".parse().unwrap(), "2025-01-31T00:00:00Z".parse().unwrap());
        Statement { ledger: suite.ledger(), domain, time, items: items.into() }
    }

    fn signed(suite: &Suite, signer: u8) -> SignedStatement {
        let signer = suite.scheme().signer(&Secret::from_bytes([signer; 32])).unwrap();
        statement(suite, [("long", 70), ("short", -100)]).sign(suite, signer.as_ref()).unwrap()
    }

    fn check(
        attestation: &Attestation,
        shown: &[SignedStatement],
        known: Option<String>,
    ) -> Result<Finding> {
        let (suite, no_chain) = (suite(), Error::unavailable("no node"));
        let settings: Settings = known.map(|key| ("key", key)).into_iter().collect();
        let inquiry = Inquiry::new(&suite, Digest::default(), &settings, Err(&no_chain));
        let claims = [Shown::new(&attestation.claim, Some(attestation.amount))];
        Statements.verify(
            &inquiry,
            &claims,
            &Json::of(&Proof { version: 1, statements: shown.to_vec() })?,
        )
    }

    #[test]
    fn only_the_statement_that_was_signed_and_attested_passes() {
        let honest = signed(&suite(), 1);
        let attested = honest.attest(&suite()).unwrap().attestation;
        assert_eq!(attested.amount, Balance::from_sat(-30));
        let (key, shown) = (honest.key.to_string(), [honest.clone()]);
        assert!(
            check(&attested, &shown, None).unwrap().rests_on[0].contains("ask the counterparty")
        );
        assert!(
            check(&attested, &shown, Some(key)).unwrap().rests_on[0].contains("no coin was shown")
        );

        let mut edited = honest.clone();
        edited.statement.items.pop();
        let mut relabelled = signed(&suite_of("Other"), 1);
        relabelled.statement.ledger = suite().ledger();
        let raised = Attestation::new(attested.claim.clone(), Balance::ZERO);
        let mut moved = attested.clone();
        moved.claim.time = "2025-02-28T00:00:00Z".parse().unwrap();
        for (outcome, phrase) in [
            (check(&attested, &[edited], None), "changed after it was signed"),
            (check(&attested, &[signed(&suite_of("Other"), 1)], None), "for another ledger"),
            (check(&attested, &[relabelled], None), "signature is not valid"),
            (check(&attested, &[signed(&suite(), 2)], None), "not what its statement says"),
            (check(&raised, &shown, None), "not what its statement says"),
            (check(&moved, &shown, None), "not what its statement says"),
            (check(&attested, &[], None), "not one statement for each"),
            (
                check(&attested, &shown, Some(signed(&suite(), 2).key.to_string())),
                "none of the keys",
            ),
        ] {
            assert!(outcome.unwrap_err().to_string().contains(phrase), "{phrase}");
        }
    }

    #[test]
    fn items_are_distinct_and_bounded() {
        for (items, phrase) in [
            ([("a", 1), ("a", 2)], "listed twice"),
            ([("a", 1), ("", 2)], "one line of 1 to"),
            ([("a", 1), ("b\nc", 2)], "one line of 1 to"),
            ([("a", i64::MAX), ("b", i64::MIN)], "over 21 million"),
        ] {
            assert!(statement(&suite(), items).total().unwrap_err().to_string().contains(phrase));
        }
        let mut long = statement(&suite(), [("a", 1), ("b", 2)]);
        long.items = vec![long.items[0].clone(); super::MAX_STATEMENT_ITEMS + 1];
        assert!(long.total().unwrap_err().to_string().contains("at most 10000 items"));
    }
}
