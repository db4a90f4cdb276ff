//! The module of `zkc-lang/verify`.

mod failure;
mod host;
mod values;
mod verifying;
