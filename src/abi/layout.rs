//! The public part of an interface: which value each public signal belongs to.
//!
//! As signals, the result comes first and then the public inputs, as in circom. As JSON, the
//! inputs come first, and the result is named `return`.

use std::ops::Range;

use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use super::host::HostValue;
use super::path::Path;
use super::read::{Field, Found, Reader};
use super::{Interface, LENGTH, Parameter, Type, Variant};
use crate::error::{Code, Error, ErrorKind, Result};
use crate::field::{Curve, Fe};

const RETURN: &str = "return";

/// One value that a verifier demands.
#[derive(Clone, Debug)]
struct Demand {
    signal: usize,
    value: Fe,
    path: String,
    ty: Type,
}

/// Public values that a proof must have.
#[derive(Clone, Debug)]
pub struct Expectation {
    curve: Curve,
    /// A tag or a length comes before what it puts in use.
    demands: Vec<Demand>,
    /// The signals that the demands leave out of use.
    unused: Vec<Range<usize>>,
    /// The paths of the values that it says nothing of.
    pub unchecked: Vec<String>,
}

impl Expectation {
    pub fn check(&self, public: &[Fe]) -> Result<()> {
        let differs = |demand: &&Demand| public.get(demand.signal) != Some(&demand.value);
        let Some(Demand { path, ty, .. }) = self.demands.iter().find(differs) else {
            let mut unused = self.unused.iter().cloned().flatten();
            return match unused.all(|signal| public.get(signal) == Some(&Fe::ZERO)) {
                true => Ok(()),
                false => Err(Error::invalid("a public signal that is not in use is not zero")),
            };
        };
        // A wide integer has a demand for each of its signals.
        let demands = self.demands.iter().filter(|it| it.path == *path && it.ty == *ty);
        let found: Vec<Fe> =
            demands.clone().flat_map(|it| public.get(it.signal)).copied().collect();
        let [found, wanted] = [found, demands.map(|it| it.value).collect()].map(|signals| match ty
            .write(&mut signals.into_iter(), self.curve)
            .unwrap_or_default()
        {
            Value::String(text) => text,
            other => other.to_string(),
        });
        Err(Error::invalid(format!("`{path}` is {found}, but {wanted} was expected")))
    }
}

impl Interface {
    /// The interface of a circuit that has wires but no types, such as circom's.
    pub fn of_signals(outputs: u32, public_inputs: u32) -> Interface {
        let fields = |count| (count > 0).then(|| Type::Array(Box::new(Type::Field), count));
        let inputs = fields(public_inputs);
        let inputs = inputs.map(|ty| Parameter { name: "inputs".to_owned(), public: true, ty });
        Interface { parameters: inputs.into_iter().collect(), returns: fields(outputs) }
    }

    /// The same without its private parameters.
    pub fn public(&self) -> Interface {
        let parameters = self.parameters.iter().filter(|each| each.public).cloned().collect();
        Interface { parameters, returns: self.returns.clone() }
    }

    pub fn input_signals(&self) -> u64 {
        self.parameters.iter().map(|each| each.ty.signals()).fold(0, u64::saturating_add)
    }

    pub fn public_signals(&self) -> u64 {
        self.public_values().map(|(_, ty)| ty.signals()).fold(0, u64::saturating_add)
    }

    /// In the order of their signals.
    fn public_values(&self) -> impl Iterator<Item = Field<'_>> {
        let inputs = self.parameters.iter().filter(|each| each.public);
        let result = self.returns.iter().map(|ty| (RETURN, ty));
        result.chain(inputs.map(|each| (each.name.as_str(), &each.ty)))
    }

    /// The public signals of a run, from all its inputs and its result.
    pub fn public_of(&self, inputs: &[Fe], result: &[Fe]) -> Vec<Fe> {
        let (mut public, mut rest) = (result.to_vec(), inputs);
        for parameter in &self.parameters {
            let (signals, after) = rest.split_at(parameter.ty.signals() as usize);
            public.extend(signals.iter().filter(|_| parameter.public));
            rest = after;
        }
        public
    }

    /// The public values by name. Fails unless there are just enough signals, each within its type.
    pub fn write_public(&self, signals: &[Fe], curve: Curve) -> Result<Value> {
        if signals.len() as u64 != self.public_signals() {
            let (wanted, found) = (self.public_signals(), signals.len());
            return Err(Error::invalid(format!("expected {wanted} public signals, found {found}")));
        }
        let mut signals = signals.iter().copied();
        let values = self.public_values().map(|(name, ty)| {
            let value = ty.write(&mut signals, curve);
            let outside = || Error::invalid(format!("`{name}` is outside its type, {ty}"));
            Ok((name, value.ok_or_else(outside)?))
        });
        let mut values = values.collect::<Result<Vec<_>>>()?;
        values.rotate_left(usize::from(self.returns.is_some()));
        Ok(values.into_iter().collect())
    }

    /// The inverse of [`Interface::write_public`], and of nothing else: were `"0x5"` taken for
    /// `"5"`, a service that remembers spent nullifiers by their text would accept one twice.
    pub fn read_public(&self, values: &Value, curve: Curve) -> Result<Vec<Fe>> {
        let mut signals = Vec::new();
        self.walk(values, curve, false, &mut |_, _, found| signals.extend(found.signals()))
            .map_err(|error| error.with_kind(ErrorKind::Invalid).with_code(Code::Invalid))
            .map_err(|error| error.at("public values"))?;
        let canonical = self.write_public(&signals, curve)?;
        match self.public_values().find(|(name, _)| canonical.get(name) != values.get(name)) {
            None => Ok(signals),
            Some((name, _)) => Err(Error::invalid(format!(
                "public values: `{name}` is not in its one canonical form, in which numbers are \
                 decimal strings, a field has no sign and no key is left out"
            ))),
        }
    }

    /// Reads demands on some of the public values. Any struct in `values` may leave fields out.
    pub fn expect(&self, values: &dyn HostValue, curve: Curve) -> Result<Expectation> {
        let (demands, unused, unchecked) = Default::default();
        let mut expectation = Expectation { curve, demands, unused, unchecked };
        let mut signal = 0;
        self.walk(values, curve, true, &mut |path, ty, found| {
            let demands = &mut expectation.demands;
            let demand = |value, path: &Path, ty: &Type| Demand {
                signal,
                value,
                path: path.to_string(),
                ty: ty.clone(),
            };
            match found {
                Found::Scalar(value) => demands.push(demand(value, path, ty)),
                Found::Length(length) => {
                    let start = signal + 1 - ty.signals() as usize;
                    let before = demands.iter().rposition(|it| it.signal < start);
                    let length = demand(length, &Path::Key(path, "len()"), &LENGTH);
                    demands.insert(before.map_or(0, |at| at + 1), length);
                }
                Found::Unused(count) => expectation.unused.push(signal..signal + count as usize),
                Found::LeftOut => {
                    expectation.unchecked.push(path.to_string());
                    signal += ty.signals() as usize;
                }
            }
            signal += found.signals().len();
        })?;
        Ok(expectation)
    }

    fn walk(
        &self,
        values: &dyn HostValue,
        curve: Curve,
        partial: bool,
        found: &mut dyn FnMut(&Path, &Type, Found),
    ) -> Result<()> {
        let fields: Vec<Field> = self.public_values().collect();
        Reader { curve, quote: true, partial, bounded: true, found }.record(values, &fields)
    }

    /// A circuit's identity, from the hash of its rows, its curve and this layout. The names of
    /// structs and enums are left out, since no proof shows them.
    pub fn digest(&self, rows: &[u8; 32], curve: Curve) -> [u8; 32] {
        let layout: Value =
            self.public_values().map(|(name, ty)| json!([name, shape(ty)])).collect();
        let text = json!(["zkc-circuit-1", hex::encode(rows), curve.name(), layout]).to_string();
        Sha256::digest(text).into()
    }
}

fn shape(ty: &Type) -> Value {
    match ty {
        Type::Array(item, length) => json!(["array", shape(item), length]),
        Type::Tuple(items) => json!(["tuple", items.iter().map(shape).collect::<Value>()]),
        Type::Struct { fields, .. } => {
            let fields = fields.iter().map(|(name, ty)| json!([name, shape(ty)]));
            json!(["struct", fields.collect::<Value>()])
        }
        Type::Enum { variants, .. } => {
            let variants = variants.iter().map(|(name, value)| json!([name, value.to_string()]));
            json!(["enum", variants.collect::<Value>()])
        }
        Type::Sum(sum) if sum.is_option => json!(["option", shape(&sum.parts[1])]),
        Type::Sum(sum) => {
            let slots: Value = sum.parts[1..].iter().map(shape).collect();
            json!(["sum", slots, sum.variants.iter().map(Variant::to_json).collect::<Value>()])
        }
        Type::Vector(item, most) => json!(["vector", shape(item), most]),
        scalar => scalar.to_string().into(),
    }
}
