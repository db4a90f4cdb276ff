//! snarkjs's commands: their names, arguments and defaults, and what zkc does for each.

use super::call::{Call, Command};
use super::{ceremony, files, proofs};
use crate::cli::Context;
use crate::error::Result;

const fn command(
    names: &'static [&'static str],
    arguments: &'static str,
    summary: &'static str,
    run: fn(&Call, &Context) -> Result<()>,
) -> Command {
    Command { names, arguments, options: &[], summary, run }
}

impl Command {
    const fn with(self, options: &'static [&'static str]) -> Command {
        Command { options, ..self }
    }
}

pub const COMMANDS: &[Command] = &[
    command(
        &["powersoftau new", "ptn"],
        "<curve> <power> [powersOfTauPOWER_0000.ptau]",
        "Begin phase 1 of a ceremony",
        ceremony::new,
    ),
    command(
        &["powersoftau contribute", "ptc"],
        "<old.ptau> <new.ptau>",
        "Check phase 1, and add fresh secrets to it",
        ceremony::contribute_to_powers,
    )
    .with(&["name", "entropy"]),
    command(
        &["powersoftau beacon", "ptb"],
        "<old.ptau> <new.ptau> <hex> <exponent>",
        "Close phase 1 with public randomness, hashed 2^exponent times",
        ceremony::close_powers,
    )
    .with(&["name"]),
    command(
        &["powersoftau prepare phase2", "pt2"],
        "<old.ptau> <new.ptau>",
        "Add the Lagrange bases to phase 1",
        ceremony::prepare,
    ),
    command(
        &["powersoftau verify", "ptv"],
        "<file.ptau>",
        "Check every contribution to phase 1",
        ceremony::verify_powers,
    ),
    command(&["r1cs info", "ri", "info"], "[circuit.r1cs]", "Print a circuit's sizes", files::info),
    command(
        &["r1cs print", "rp", "print"],
        "[circuit.r1cs] [NAME.sym]",
        "Print a circuit's constraints",
        files::print,
    ),
    command(
        &["r1cs export json", "rej"],
        "[circuit.r1cs] [NAME.json]",
        "Write a circuit as JSON",
        files::export_constraints,
    ),
    command(
        &["wtns calculate", "wc", "calculatewitness"],
        "[circuit.wasm] [input.json] [witness.wtns]",
        "Run circom's witness generator on an input",
        files::calculate,
    ),
    command(
        &["wtns check", "wchk"],
        "[circuit.r1cs] [witness.wtns]",
        "Check a witness against every constraint",
        files::check,
    ),
    command(
        &["wtns export json", "wej"],
        "[witness.wtns] [witness.json]",
        "Write a witness as JSON",
        files::export_witness,
    ),
    command(
        &["groth16 setup", "g16s", "zkey new", "zkn"],
        "[circuit.r1cs] [powersoftau.ptau] [circuit_0000.zkey]",
        "Begin phase 2, which is for one circuit",
        ceremony::start,
    ),
    command(
        &["zkey contribute", "zkc"],
        "<old.zkey> <new.zkey>",
        "Add fresh secrets to phase 2",
        ceremony::contribute_to_key,
    )
    .with(&["name", "entropy"]),
    command(
        &["zkey beacon", "zkb"],
        "<old.zkey> <new.zkey> <hex> <exponent>",
        "Close phase 2 with public randomness, hashed 2^exponent times",
        ceremony::close_key,
    )
    .with(&["name"]),
    command(
        &["zkey verify", "zkv", "zkvr", "zkey verify r1cs"],
        "[circuit.r1cs] [powersoftau.ptau] [circuit_final.zkey]",
        "Check a key against its circuit and phase 1",
        ceremony::verify_key,
    ),
    command(
        &["zkey export verificationkey", "zkev"],
        // The default is the one that snarkjs uses, which is not the one that it shows.
        "[circuit_final.zkey] [circuit_vk.json]",
        "Write the verifying key",
        proofs::export_key,
    ),
    command(
        &["zkey export solidityverifier", "zkesv", "generateverifier"],
        "[circuit_final.zkey] [verifier.sol]",
        "Write a contract that verifies proofs",
        proofs::export_contract,
    ),
    command(
        &["zkey export soliditycalldata", "zkesc", "generatecall"],
        "[public.json] [proof.json]",
        "Print a proof as the arguments of a call to that contract",
        proofs::print_call,
    ),
    command(
        &["groth16 prove", "g16p", "zpw", "proof", "zksnark proof"],
        "[circuit_final.zkey] [witness.wtns] [proof.json] [public.json]",
        "Prove a witness",
        proofs::prove,
    ),
    command(
        &["groth16 fullprove", "g16f", "g16i"],
        "[input.json] [circuit.wasm] [circuit_final.zkey] [proof.json] [public.json]",
        "Run circom's witness generator, and prove its witness",
        proofs::fullprove,
    ),
    command(
        &["groth16 verify", "g16v"],
        "[verification_key.json] [public.json] [proof.json]",
        "Check a proof against its public signals",
        proofs::verify,
    ),
];

const EXCHANGE: &str = "take that turn with snarkjs; zkc verifies and continues the file it gives";
const ONLY_GROTH16: &str = "of snarkjs's proof systems, zkc has only Groth16";
const USE_SNARKJS: &str = "run snarkjs for it; both tools read the same files";

/// The rest of snarkjs's commands: a name, a short name, and what to do instead.
pub const REFUSED: &[([&str; 2], &str)] = &[
    (["powersoftau export challenge", "ptec"], EXCHANGE),
    (["powersoftau challenge contribute", "ptcc"], EXCHANGE),
    (["powersoftau import response", "ptir"], EXCHANGE),
    (["powersoftau convert", "ptcv"], "`zkc powersoftau prepare phase2` computes every basis"),
    (["powersoftau truncate", "ptt"], "zkc reads only as much of a .ptau as a circuit needs"),
    (["powersoftau export json", "ptej"], USE_SNARKJS),
    (["wtns debug", "wd"], "`zkc wtns calculate` prints the circuit's log, and where it fails"),
    (["zkey export bellman", "zkeb"], EXCHANGE),
    (["zkey bellman contribute", "zkbc"], EXCHANGE),
    (["zkey import bellman", "zkib"], EXCHANGE),
    (["zkey verify init", "zkvi"], "`zkc zkey verify` checks a key against its .r1cs"),
    (["zkey export json", "zkej"], USE_SNARKJS),
    (["plonk setup", "pks"], ONLY_GROTH16),
    (["plonk prove", "pkp"], ONLY_GROTH16),
    (["plonk fullprove", "pkf"], ONLY_GROTH16),
    (["plonk verify", "pkv"], ONLY_GROTH16),
    (["fflonk setup", "ffs"], ONLY_GROTH16),
    (["fflonk prove", "ffp"], ONLY_GROTH16),
    (["fflonk fullprove", "fff"], ONLY_GROTH16),
    (["fflonk verify", "ffv"], ONLY_GROTH16),
    (["file info", "fi"], USE_SNARKJS),
];
