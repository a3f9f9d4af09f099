//! The adapters that a verifier starts with. They are listed, so nothing else that a program links
//! can have a say in a verdict.

use tpl_core::Adapter;

pub(crate) const BUILT_IN: &[Adapter] = &[
    tpl_pot::ED25519,
    tpl_pot::SCHNORR,
    tpl_pot::HASH_CHAIN,
    tpl_pot::HASH_CHAIN_BATCHED,
    tpl_policy::TOML,
    #[cfg(feature = "bitcoin")]
    tpl_anchor_bitcoin::ANCHOR,
    #[cfg(feature = "bitcoin")]
    tpl_anchor_bitcoin::CHAIN,
    #[cfg(feature = "merkle")]
    tpl_por_merkle::DOCUMENT,
    #[cfg(feature = "merkle")]
    tpl_por_merkle::MERKLE,
    #[cfg(feature = "merkle")]
    tpl_por_merkle::STATEMENT,
    #[cfg(feature = "provisions")]
    tpl_por_provisions::PROVISIONS,
    #[cfg(feature = "tlog")]
    tpl_anchor_ct::SIGSUM,
    #[cfg(feature = "tlog")]
    tpl_anchor_ct::TLOG,
    #[cfg(feature = "zk")]
    tpl_policy_zk::ZK,
];
