//! Asking one witness to cosign a head (C2SP tlog-witness).

use tpl_core::{Error, Result};

use super::note;
use crate::head::{Cosignature, Head, Trust};
use crate::http::Server;
use crate::limits::REQUEST_ATTEMPTS;
use crate::quorum::Witness;
use crate::tree::Tree;

/// Gets the cosignature of `witness` on `head`, which is the head of `tree`.
///
/// Nothing is remembered about a witness: it is first told that it knows nothing, and answers with
/// the size it does know. A lost answer or a restored backup therefore needs no repair.
/// The error is a failed check only if the witness has cosigned another history.
pub(super) fn cosign(
    server: &Server,
    witness: &Witness,
    trust: &Trust,
    tree: &Tree,
    head: &Head,
) -> Result<Cosignature> {
    let name: &str = &witness.name;
    let signed = note::encode(trust, &Head { cosignatures: Vec::new(), ..head.clone() })?;
    let mut known_size: u64 = 0;
    for _ in 0..REQUEST_ATTEMPTS {
        let proof = tree.consistency(known_size, head.size);
        let proof: String = proof.iter().map(|hash| format!("{hash}\n")).collect();
        let request = [format!("old {known_size}\n{proof}\n").as_bytes(), &signed].concat();
        let answer = server
            .post("add-checkpoint", None, &request)
            .map_err(|error| Error::unavailable(format!("witness {name} is down: {error}")))?;
        match (answer.status, answer.text().trim().parse::<u64>()) {
            (200, _) => {
                let text = trust.text(head.size, head.root());
                return note::cosignature_by(witness, &note::signature_lines(&answer.body))
                    .filter(|cosignature| cosignature.is_by(witness, &text))
                    .ok_or_else(|| {
                        Error::unavailable(format!(
                            "witness {name} answered without a true cosignature by its key"
                        ))
                    });
            }
            (409, Ok(size)) if size <= head.size => known_size = size,
            (409, Ok(size)) => {
                return Err(Error::rejected(format!(
                    "witness {name} refuses: it has cosigned {size} entries, but this log has {}",
                    head.size
                )));
            }
            (422, _) => {
                return Err(Error::rejected(format!(
                    "witness {name} refuses: it has cosigned another history of this log"
                )));
            }
            (403 | 404, _) => {
                return Err(Error::unavailable(format!(
                    "witness {name} does not follow this log ({answer}); give its operator the \
                     verifier key {}",
                    note::verifier_key(trust)
                )));
            }
            _ => return Err(Error::unavailable(format!("witness {name} answered {answer}"))),
        }
    }
    Err(Error::unavailable(format!("witness {name} keeps changing the size that it knows")))
}
