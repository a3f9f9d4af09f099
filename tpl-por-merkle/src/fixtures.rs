//! Made-up wallets and a made-up custodian, for the conformance suite and for `tpl compare`.

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD as BASE64;
use bitcoin::secp256k1::{Message, Secp256k1, SecretKey};
use bitcoin::sign_message::MessageSignature;
use bitcoin::{CompressedPublicKey, ScriptBuf};
use tpl_core::conformance::{Holding, ReservesFixture};
use tpl_core::reserves::Prepared;
use tpl_core::{Balance, Chain, Coin, Error, Result, Script};

use crate::coins::{self, Attempt, Challenge, HeldCoin, Network, Ownership};
use crate::message::CompactSignature;
use crate::statement::{Item, Statement};

/// Each coin has a P2WPKH address of its own, whose key answers as `signmessage` does.
pub(crate) struct Wallets;

fn key(holding: &Holding<'_>, index: usize) -> Result<SecretKey> {
    SecretKey::from_slice(holding.secret(index).expose()).map_err(Error::invalid)
}

impl ReservesFixture for Wallets {
    fn coins(&self, holding: &Holding<'_>) -> Result<Vec<Coin>> {
        let secp = Secp256k1::signing_only();
        let coins = holding.amounts.iter().enumerate().map(|(index, amount)| {
            let public = CompressedPublicKey(key(holding, index)?.public_key(&secp));
            let script = ScriptBuf::new_p2wpkh(&public.wpubkey_hash());
            Ok(holding.coin(index, Script::from_bytes(script.into_bytes()), *amount))
        });
        coins.collect()
    }

    fn attest(&self, holding: &Holding<'_>, coins: &[Coin], chain: &dyn Chain) -> Result<Prepared> {
        let challenge = Challenge {
            ledger: holding.suite.ledger(),
            network: Network::of(chain)?,
            domain: holding.domain.clone(),
            block: holding.block,
            nonce: holding.settings.parse("nonce")?,
        };
        let digest = Message::from_digest(CompactSignature::digest(challenge.message().as_bytes()));
        let secp = Secp256k1::signing_only();
        let ownerships = coins.iter().enumerate().map(|(index, coin)| {
            let signature = secp.sign_ecdsa_recoverable(&digest, &key(holding, index)?);
            let signature = BASE64.encode(MessageSignature::new(signature, true).serialize());
            Ok(Ownership {
                script: coin.script.clone(),
                signatures: vec![signature],
                multisig: None,
            })
        });
        let ownerships: Vec<Ownership> = ownerships.collect::<Result<_>>()?;
        let held: Vec<HeldCoin> = coins.iter().cloned().map(HeldCoin::from).collect();
        let randomness = holding.secret(coins.len());
        match coins::attest(&challenge, &held, &ownerships, Vec::new(), Some(chain), &randomness)? {
            Attempt::Ready(prepared) => Ok(prepared),
            Attempt::Refused(faults) => Err(Error::rejected(format_args!("{faults:?}"))),
        }
    }
}

/// States each amount as an account.
pub(crate) struct Custodian;

impl ReservesFixture for Custodian {
    fn attest(&self, holding: &Holding<'_>, _: &[Coin], _: &dyn Chain) -> Result<Prepared> {
        let items = holding.amounts.iter().enumerate().map(|(index, amount)| Item {
            label: format!("account {index}"),
            amount: (*amount).into(),
        });
        let statement = Statement {
            ledger: holding.suite.ledger(),
            domain: holding.domain.clone(),
            time: holding.block.time,
            items: items.collect(),
        };
        let signer = holding.suite.scheme().signer(&holding.secret(0))?;
        statement.sign(holding.suite, signer.as_ref())?.attest(holding.suite)
    }
}

/// A custodian that sends a file of its own.
pub(crate) struct Paperwork;

impl ReservesFixture for Paperwork {
    fn attest(&self, holding: &Holding<'_>, _: &[Coin], _: &dyn Chain) -> Result<Prepared> {
        let total = Balance::sum(holding.amounts.iter().map(|amount| (*amount).into()))?;
        let content = format!("account,balance\n{},{total}\n", holding.domain);
        let balance = (&holding.domain.clone(), holding.block.time, total);
        crate::document::attest(holding.suite, balance, content.as_bytes())
    }
}
