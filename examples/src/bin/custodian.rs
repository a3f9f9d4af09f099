//! The custodian's side of `signed-balance`: prints a signed balance for a client's ledger.
//! It must link the signature scheme and the proof of transit that this ledger uses.

use std::error::Error;
use std::{env, fs};

use tpl_core::{Balance, Digest, Identity, Registry, Secret, Suite};
use tpl_examples::reserves::SignedBalance;
use tpl_pot as _;

const USAGE: &str =
    "usage: custodian KEY_FILE IDENTITY_FILE DOMAIN TIME BTC; the key is 64 hex digits";

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let [key, identity, domain, time, btc] = &arguments[..] else { return Err(USAGE.into()) };
    let identity = Identity::from_json(&fs::read_to_string(identity)?)?;
    let suite = Suite::new(identity.genesis(), &Registry::linked()?)?;
    let key: Digest = fs::read_to_string(key)?.trim().parse()?;
    let signer = suite.scheme().signer(&Secret::from_bytes(*key.as_bytes()))?;
    let (domain, time, amount) = (domain.parse()?, time.parse()?, Balance::from_btc(btc)?);
    let signed = SignedBalance::sign(&suite, signer.as_ref(), &domain, time, amount)?;
    println!("{}", serde_json::to_string_pretty(&signed)?);
    Ok(())
}
