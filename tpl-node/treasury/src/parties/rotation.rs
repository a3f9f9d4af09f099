//! The treasury's side of every key change.

use tpl_core::{
    Cosigner, Error, KeyChange, Lineage, Party, Provider, PublicKey, Result, Role, State, Terms,
    Transaction, ensure, suggestion,
};

use super::offer::{Offer, Predecessor};
use super::provider::Endpoint;
use crate::document::Document;
use crate::{Node, host};

impl Node {
    /// Replaces a key that the treasury holds itself. The old key's file stays, unused.
    #[doc(hidden)]
    pub fn rotate_own_key(&self, role: Role, revoked: bool) -> Result<PublicKey> {
        self.write(|transaction| {
            let keys = transaction.state().keys();
            let old = if role == Role::Treasury { &keys.treasury } else { &keys.provider.key }.clone();
            ensure!(
                self.keys.remote_provider(&old)?.is_none(),
                invalid,
                "an outside provider holds this key: it rotates it with `tpl provider rotate`, or you take the role back with `tpl key revoke`"
            );
            let new = self.keys.generate()?;
            let change = KeyChange { role, old: Some(old), new: Some(new.clone()), revoked };
            transaction.hand_over(change, None).map(|()| new)
        })
    }

    /// Takes a party's offer. Returns whether the identity has changed.
    #[doc(hidden)]
    pub fn accept_offer(&self, offer: &Offer, required: bool) -> Result<bool> {
        ensure!(
            offer.ledger == self.ledger().suite().ledger(),
            invalid,
            "this offer was made to another ledger, {}",
            offer.ledger
        );
        ensure!(
            !required || (offer.role == Role::Cosigner && offer.replaces.is_empty()),
            invalid,
            "only a cosigner's first offer can be accepted as required"
        );
        // A provider's new address is taken before any write, which may first have to reach it.
        if let Some(endpoint) = &offer.endpoint {
            endpoint.check()?;
            let path = self.keys.endpoint_file(&offer.key);
            Endpoint::refuse_later(&path)?;
            endpoint.write(&path)?;
        }
        self.write(|transaction| {
            let before = transaction.state().terms().clone();
            let mut terms = before.clone();
            match (offer.replaces.as_slice(), offer.role) {
                ([_, ..], _) => self.continue_key(transaction, offer)?,
                ([], Role::Provider) => self.appoint_provider(transaction, offer, &mut terms)?,
                ([], Role::Cosigner) => appoint_cosigner(transaction, offer, required, &mut terms)?,
                _ => {
                    return Err(Error::invalid(
                        "an offer is of a provider's key or of a cosigner's",
                    ));
                }
            }
            let changed = terms != before;
            if changed {
                transaction.set_terms(terms)?;
            }
            Ok(changed)
        })
    }

    /// Follows the party's keys from the one in force to the one that it offers.
    fn continue_key(&self, transaction: &mut Transaction<'_>, offer: &Offer) -> Result<()> {
        let keys = transaction.state().keys();
        let is_in_force = |key: &PublicKey| match offer.role {
            Role::Provider => keys.provider.key == *key,
            Role::Cosigner => keys.cosigners.iter().any(|lineage| lineage.key == *key),
            _ => false,
        };
        if is_in_force(&offer.key) {
            return Ok(());
        }
        let start = offer.replaces.iter().position(|old| is_in_force(&old.key));
        let retiring = &offer.replaces[start.ok_or_else(|| {
            Error::invalid(format_args!(
                "this offer continues no {} key that is in force: ask {} for its newest",
                offer.role, offer.name
            ))
        })?..];
        let successors = retiring[1..].iter().map(|old| &old.key).chain([&offer.key]);
        for (Predecessor { key, revoked, consent }, new) in retiring.iter().zip(successors) {
            let (old, new) = (Some(key.clone()), Some(new.clone()));
            let change = KeyChange { role: offer.role, old, new, revoked: *revoked };
            transaction.hand_over(change, Some(consent.clone()))?;
        }
        if offer.role == Role::Provider {
            Endpoint::read(&self.keys.endpoint_file(&retiring[0].key))?
                .write(&self.keys.endpoint_file(&offer.key))?;
        }
        Ok(())
    }

    fn appoint_provider(
        &self,
        transaction: &mut Transaction<'_>,
        offer: &Offer,
        terms: &mut Terms,
    ) -> Result<()> {
        let provider = self.keys.remote_provider(&offer.key)?;
        let provider = provider
            .ok_or_else(|| Error::invalid("a provider's offer must say how to reach it"))?;
        provider.expect(self.ledger().suite(), transaction.state().chain())?;
        let old = transaction.state().keys().provider.key.clone();
        if old != offer.key {
            transaction.hand_over(
                KeyChange {
                    role: Role::Provider,
                    old: Some(old),
                    new: Some(offer.key.clone()),
                    revoked: false,
                },
                None,
            )?;
            terms.provider = Some(Party { name: offer.name.clone(), key: offer.key.clone() });
        }
        Ok(())
    }

    /// Revokes the key of the party `name` without its consent, and drops it from the identity. A
    /// provider's role falls back to the treasury. Returns how many queued events were dropped.
    #[doc(hidden)]
    pub fn revoke_party(&self, name: &str) -> Result<u64> {
        let (role, _) = self.read(|books| find_party(books.state(), name))?;
        let revoke = |transaction: &mut Transaction<'_>| {
            let (role, lineage) = find_party(transaction.state(), name)?;
            let new = (role == Role::Provider).then(|| self.keys.generate()).transpose()?;
            transaction
                .hand_over(KeyChange { role, old: Some(lineage.key), new, revoked: true }, None)?;
            let mut terms = transaction.state().terms().clone();
            terms.provider.take_if(|party| party.key == lineage.first);
            terms.cosigners.retain(|cosigner| cosigner.party.key != lineage.first);
            transaction.set_terms(terms)
        };
        if role != Role::Provider {
            return self.write(revoke).map(|()| 0);
        }
        self.require_current()?;
        self.ledger().abandon_queue(&self.keys, &host::moment()?, revoke)
    }

    /// Asks the outside provider whether it would sign the receipt after `state`. `None` if there
    /// is no such provider.
    #[doc(hidden)]
    pub fn ask_provider(&self, state: &State) -> Option<Result<()>> {
        let provider = self.keys.remote_provider(&state.keys().provider.key).transpose()?;
        Some(provider.and_then(|provider| provider.expect(self.ledger().suite(), state.chain())))
    }
}

fn appoint_cosigner(
    transaction: &mut Transaction<'_>,
    offer: &Offer,
    required: bool,
    terms: &mut Terms,
) -> Result<()> {
    let known =
        transaction.state().keys().cosigners.iter().find(|lineage| lineage.key == offer.key);
    let first = known.map_or(&offer.key, |lineage| &lineage.first).clone();
    if known.is_none() {
        transaction.hand_over(
            KeyChange { role: Role::Cosigner, old: None, new: Some(first.clone()), revoked: false },
            None,
        )?;
    }
    terms.cosigners.retain(|cosigner| cosigner.party.key != first);
    let names = terms.provider.iter().chain(terms.cosigners.iter().map(|cosigner| &cosigner.party));
    ensure!(
        names.into_iter().all(|party| party.name != offer.name),
        invalid,
        "another key is listed as {}: revoke it first, or have that key sign over to this one",
        offer.name
    );
    terms
        .cosigners
        .push(Cosigner { party: Party { name: offer.name.clone(), key: first }, required });
    Ok(())
}

impl Node {
    /// Every outside party that the identity lists, with its role and its keys in force.
    pub fn parties(state: &State) -> Vec<(&Party, Role, &Lineage)> {
        let (terms, keys) = (state.terms(), state.keys());
        let provider = terms.provider.iter().map(|party| (party, Role::Provider, &keys.provider));
        let cosigners = terms.cosigners.iter().flat_map(|cosigner| {
            keys.cosigners.iter().map(|lineage| (&cosigner.party, Role::Cosigner, lineage))
        });
        provider.chain(cosigners).filter(|(party, _, lineage)| party.key == lineage.first).collect()
    }
}

fn find_party(state: &State, name: &str) -> Result<(Role, Lineage)> {
    let parties = Node::parties(state);
    let found = parties.iter().find(|(party, ..)| party.name.as_str() == name);
    found.map(|(_, role, lineage)| (*role, (*lineage).clone())).ok_or_else(|| {
        let hint = suggestion(name, parties.iter().map(|(party, ..)| party.name.as_str()));
        Error::invalid(format_args!("the identity lists no party called {name:?}; {hint}"))
    })
}
