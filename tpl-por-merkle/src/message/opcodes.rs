//! Finds the script that an input runs, and applies BIP-322's rules on its bytes.
//!
//! The miniscript interpreter hashes its own re-encoding of a script and ignores the Taproot leaf
//! version. Here the bytes as given are held against the output, so that a wrong script is
//! invalid even when it is no miniscript.

use bitcoin::opcodes::all::{
    OP_CODESEPARATOR, OP_NOP1, OP_NOP4, OP_NOP5, OP_NOP6, OP_NOP7, OP_NOP8, OP_NOP9, OP_NOP10,
};
use bitcoin::opcodes::{Class, ClassifyContext, Opcode};
use bitcoin::script::Instruction;
use bitcoin::taproot::{ControlBlock, LeafVersion};
use bitcoin::{Script, TxIn, WitnessVersion, XOnlyPublicKey};

use super::{Refusal, SECP, inconclusive, invalid};

const MAX_ELEMENT_BYTES: usize = 520;
const RESERVED_NOPS: [Opcode; 8] =
    [OP_NOP1, OP_NOP4, OP_NOP5, OP_NOP6, OP_NOP7, OP_NOP8, OP_NOP9, OP_NOP10];

/// What an input runs, which also decides how its signatures are hashed.
#[derive(Clone, Copy, Debug)]
pub(super) enum Program<'a> {
    /// A bare output script or a P2SH redeem script.
    Legacy(&'a Script),
    /// A P2WPKH witness program, native or nested.
    WitnessKey(&'a Script),
    WitnessScript(&'a Script),
    TaprootKey,
    TaprootLeaf(&'a Script),
}

impl<'a> Program<'a> {
    /// The script that is run, where the output does not just name a key.
    pub(super) fn script(self) -> Option<&'a Script> {
        match self {
            Self::Legacy(script) | Self::WitnessScript(script) | Self::TaprootLeaf(script) => {
                Some(script)
            }
            Self::WitnessKey(_) | Self::TaprootKey => None,
        }
    }
}

/// The program that `input` offers for `output`, once it is known to be the output's own.
pub(super) fn program<'a>(output: &'a Script, input: &'a TxIn) -> Result<Program<'a>, Refusal> {
    let pushes = instructions(&input.script_sig)?;
    if !input.script_sig.is_push_only() {
        return Err(invalid("its scriptSig holds more than pushes"));
    }
    let mut script = output;
    if output.is_p2sh() {
        script = match pushes.last() {
            Some(Instruction::PushBytes(bytes)) => Script::from_bytes(bytes.as_bytes()),
            _ => return Err(invalid("it has no redeem script; P2SH needs the full format")),
        };
        if script.to_p2sh() != *output {
            return Err(invalid("its redeem script belongs to another address"));
        }
    }
    let Some(version) = script.witness_version() else {
        if !input.witness.is_empty() {
            return Err(invalid("this address takes no witness; it needs the full format"));
        }
        check_opcodes(script, ClassifyContext::Legacy)?;
        return Ok(Program::Legacy(script));
    };
    if pushes.len() != usize::from(output.is_p2sh()) {
        return Err(invalid("its scriptSig holds more than a segwit input may"));
    }
    match version {
        WitnessVersion::V0 if script.is_p2wpkh() => Ok(Program::WitnessKey(script)),
        WitnessVersion::V0 => witness_script(script, input),
        _ if output.is_p2tr() => taproot(output, input),
        _ => Err(inconclusive("this segwit version is reserved for upgrades")),
    }
}

fn witness_script<'a>(output: &Script, input: &'a TxIn) -> Result<Program<'a>, Refusal> {
    let script = (input.witness.last().map(Script::from_bytes))
        .filter(|script| script.to_p2wsh() == *output)
        .ok_or_else(|| invalid("its witness script belongs to another address"))?;
    check_opcodes(script, ClassifyContext::Legacy)?;
    Ok(Program::WitnessScript(script))
}

fn taproot<'a>(output: &Script, input: &'a TxIn) -> Result<Program<'a>, Refusal> {
    if input.witness.taproot_annex().is_some() {
        return Err(inconclusive("the Taproot annex is reserved for upgrades"));
    }
    let (Some(leaf), Some(block)) = (input.witness.second_to_last(), input.witness.last()) else {
        return Ok(Program::TaprootKey);
    };
    let leaf = Script::from_bytes(leaf);
    let key = XOnlyPublicKey::from_slice(&output.as_bytes()[2..]).map_err(invalid)?;
    let block = (ControlBlock::decode(block).ok())
        .filter(|block| block.verify_taproot_commitment(&SECP, key, leaf))
        .ok_or_else(|| invalid("its Taproot leaf belongs to another address"))?;
    if block.leaf_version != LeafVersion::TapScript {
        return Err(inconclusive("this Taproot leaf version is reserved for upgrades"));
    }
    check_opcodes(leaf, ClassifyContext::TapScript)?;
    Ok(Program::TaprootLeaf(leaf))
}

fn instructions(script: &Script) -> Result<Vec<Instruction<'_>>, Refusal> {
    let all: Vec<Instruction<'_>> = (script.instructions_minimal().collect::<Result<_, _>>())
        .map_err(|_| invalid("a push is cut short or not minimally encoded (MINIMALDATA)"))?;
    if all.iter().filter_map(Instruction::push_bytes).any(|push| push.len() > MAX_ELEMENT_BYTES) {
        return Err(invalid(format_args!("a push is longer than {MAX_ELEMENT_BYTES} bytes")));
    }
    Ok(all)
}

fn check_opcodes(script: &Script, context: ClassifyContext) -> Result<(), Refusal> {
    let opcodes: Vec<Opcode> =
        instructions(script)?.iter().filter_map(Instruction::opcode).collect();
    if opcodes.contains(&OP_CODESEPARATOR) {
        return Err(invalid("its script uses OP_CODESEPARATOR"));
    }
    let is_reserved = |opcode: &&Opcode| {
        RESERVED_NOPS.contains(opcode) || opcode.classify(context) == Class::SuccessOp
    };
    match opcodes.iter().find(is_reserved) {
        Some(opcode) => Err(inconclusive(format_args!("{opcode} is reserved for upgrades"))),
        None => Ok(()),
    }
}
