//! Files: ours, circom's and snarkjs's, and Solidity verifiers.
