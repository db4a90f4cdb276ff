//! Deploys a contract on revm, and calls it.
//!
//! The one argument is a hard fork, such as `Prague`. Standard input is lines of hex: the creation
//! code, then a call on each line. Each call is answered by a line with `ok`, `revert` or `halt`,
//! the output in hex, and the gas of its execution alone, without the transaction's own cost.

use std::error::Error;
use std::io;

use revm::context::TxEnv;
use revm::context::result::ExecutionResult;
use revm::database::{CacheDB, EmptyDB};
use revm::primitives::hardfork::SpecId;
use revm::primitives::{TxKind, hex};
use revm::{Context, ExecuteCommitEvm, MainBuilder, MainContext};

/// Under the cap of EIP-7825.
const GAS_LIMIT: u64 = 16_000_000;

fn main() -> Result<(), Box<dyn Error>> {
    let fork = std::env::args().nth(1).and_then(|name| name.parse::<SpecId>().ok());
    let fork = fork.ok_or("usage: evm FORK < CODE_AND_CALLS")?;
    let mut evm = Context::mainnet()
        .with_db(CacheDB::<EmptyDB>::default())
        .modify_cfg_chained(|cfg| cfg.set_spec_and_mainnet_gas_params(fork))
        .build_mainnet();

    let mut kind = TxKind::Create;
    for (nonce, line) in (0..).zip(io::stdin().lines()) {
        let data = hex::decode(line?.trim())?;
        let intrinsic = 21_000 + data.iter().map(|&it| if it == 0 { 4 } else { 16 }).sum::<u64>();
        let call = TxEnv::builder().kind(kind).nonce(nonce).gas_limit(GAS_LIMIT).data(data.into());
        let result = evm.transact_commit(call.build_fill())?;
        if kind.is_create() {
            kind = TxKind::Call(result.created_address().ok_or(format!("not deployed: {result}"))?);
            continue;
        }
        let status = match result {
            ExecutionResult::Success { .. } => "ok",
            ExecutionResult::Revert { .. } => "revert",
            ExecutionResult::Halt { .. } => "halt",
        };
        let output = hex::encode(result.output().cloned().unwrap_or_default());
        println!("{status} 0x{output} {}", result.gas_used() - intrinsic);
    }
    Ok(())
}
