//! Restates the usual time-lock idiom as miniscript.
//!
//! `<n> CHECKSEQUENCEVERIFY DROP` (or `CHECKLOCKTIMEVERIFY`) is how most scripts spell a time
//! lock; miniscript spells it with `VERIFY`. The two act alike for every n but zero, which
//! miniscript refuses. The interpreter gets the same stack with the restated script, while
//! signatures are still hashed over the real one.

use bitcoin::opcodes::all::{OP_CLTV, OP_CSV, OP_DROP, OP_VERIFY};
use bitcoin::taproot::{LeafVersion, TaprootBuilder};
use bitcoin::{Script, ScriptBuf, TxIn, Witness, XOnlyPublicKey};

use super::SECP;
use super::opcodes::Program;

/// `script` with each `DROP` of a time lock turned into `VERIFY`. Its length is unchanged.
pub(super) fn script(script: &Script) -> ScriptBuf {
    let mut bytes = script.to_bytes();
    let mut follows_lock = false;
    for (position, instruction) in script.instruction_indices().map_while(Result::ok) {
        if follows_lock && instruction.opcode() == Some(OP_DROP) {
            bytes[position] = OP_VERIFY.to_u8();
        }
        follows_lock = matches!(instruction.opcode(), Some(OP_CSV | OP_CLTV));
    }
    bytes.into()
}

/// An output and an input that run the restated script of `program` on the stack of `input`.
/// `None` if there is nothing to restate.
pub(super) fn spend(
    output: &Script,
    input: &TxIn,
    program: Program<'_>,
) -> Option<(ScriptBuf, TxIn)> {
    let real = program.script()?;
    let restated = Some(script(real)).filter(|restated| restated != real)?;
    let mut stack = input.witness.to_vec();
    let mut script_sig = Vec::new();
    let output = match program {
        Program::WitnessScript(_) => {
            *stack.last_mut()? = restated.to_bytes();
            restated.to_p2wsh()
        }
        Program::TaprootLeaf(_) => {
            let any_key = XOnlyPublicKey::from_slice(&output.as_bytes()[2..]).ok()?;
            let tree = TaprootBuilder::new().add_leaf(0, restated.clone()).ok()?;
            let tree = tree.finalize(&SECP, any_key).ok()?;
            let block = tree.control_block(&(restated.clone(), LeafVersion::TapScript))?;
            stack.truncate(stack.len() - 2);
            stack.extend([restated.into_bytes(), block.serialize()]);
            ScriptBuf::new_p2tr_tweaked(tree.output_key())
        }
        _ => {
            let pushes = input.script_sig.as_bytes().strip_suffix(real.as_bytes())?;
            script_sig = [pushes, restated.as_bytes()].concat();
            output.is_p2sh().then(|| restated.to_p2sh())?
        }
    };
    let (script_sig, witness) = (script_sig.into(), Witness::from_slice(&stack));
    Some((output, TxIn { script_sig, witness, ..input.clone() }))
}
