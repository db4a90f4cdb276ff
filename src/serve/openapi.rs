//! The routes as OpenAPI 3.1, with the types of the program that is served.

use serde_json::{Map, Value, json};

use super::Service;
use super::metrics::MEDIA_TYPE;
use super::reply::JSON;
use super::routes::{HEALTH, METRICS, OPENAPI, PROVE, VERIFY};
use crate::driver::resident::Checker;

pub fn document(service: &Service) -> Value {
    let has_token = service.access.has_token();
    let operation = |id: &str, summary: &str, replies: &[(&str, &str, Value)]| {
        let token = has_token && id != "health";
        let denials = [
            ("401", "The token is missing or wrong.", of("Error")),
            ("403", "The request is from another origin, or for an unknown host.", of("Error")),
            ("503", "The service is at a limit. Nothing was done: try again.", of("Error")),
        ];
        let mut all: Vec<_> = replies.iter().chain(&denials[usize::from(!token)..]).collect();
        all.sort_by_key(|reply| reply.0);
        let reply = |(status, meaning, content): &(&str, &str, Value)| {
            ((*status).to_owned(), json!({ "description": meaning, "content": content }))
        };
        json!({
            "operationId": id,
            "summary": summary,
            "security": if token { json!([{ "token": [] }]) } else { json!([]) },
            "responses": all.into_iter().map(reply).collect::<Map<_, _>>(),
        })
    };
    let get = |id, summary, content| json!({ "get": operation(id, summary, &[("200", summary, content)]) });
    let post = |id, summary, body, [good, bad, no]: [(&'static str, &'static str); 3]| {
        let replies = [
            ("200", good.0, of(good.1)),
            ("400", bad.0, of(bad.1)),
            ("408", "The body took too long to arrive.", of("Error")),
            ("413", "The body is too long.", of("Error")),
            ("422", no.0, of(no.1)),
            ("500", "The service has failed.", of("Error")),
        ];
        let mut operation = operation(id, summary, &replies);
        operation["requestBody"] = json!({ "required": true, "content": of(body) });
        json!({ "post": operation })
    };

    let (mut paths, mut schemas) = (json!({}), schemas(&service.checker));
    if let Some(prover) = &service.prover {
        let replies = [
            ("A proof, which has been verified.", "Proof"),
            ("The input is not JSON, or does not fit its types.", "Error"),
            ("The statement is false for this input, or passes a limit.", "Error"),
        ];
        paths[PROVE] =
            post("prove", "Prove that the program succeeds on an input.", "Input", replies);
        let untyped = || json!({ "type": "object", "description": "circom's signals, by name." });
        schemas["Input"] = prover.interface().map_or_else(untyped, |it| it.inputs_schema());
    }
    let replies = [
        ("The proof is valid for these public values, which the prover chose.", "Valid"),
        ("The body is not a proof.", "Error"),
        ("The proof is not valid.", "Invalid"),
    ];
    paths[VERIFY] = post("verify", "Check a proof.", "Proof", replies);
    let ready = json!({ JSON: { "schema": record(json!({ "status": { "const": "ready" } })) } });
    paths[HEALTH] = get("health", "The key is loaded.", ready);
    let text = json!({ MEDIA_TYPE: { "schema": { "type": "string" } } });
    paths[METRICS] = get("metrics", "Counts, for Prometheus.", text);
    paths[OPENAPI] =
        get("openapi", "This document.", json!({ JSON: { "schema": { "type": "object" } } }));

    let key = &service.checker.key;
    let about = format!("{} on {}, with the key {}.", key.scheme(), key.curve(), key.fingerprint());
    let mut document = json!({
        "openapi": "3.1.0",
        "info": { "title": service.name, "version": env!("CARGO_PKG_VERSION"), "description": about },
        "paths": paths,
        "components": { "schemas": schemas },
    });
    if has_token {
        let bearer = json!({ "token": { "type": "http", "scheme": "bearer" } });
        document["components"]["securitySchemes"] = bearer;
    }
    document
}

fn schemas(Checker { key, is_snarkjs, .. }: &Checker) -> Value {
    let text = json!({ "type": "string" });
    let hex = json!({ "type": "string", "pattern": "^([0-9a-f]{2})*$" });
    let (public, proof) = if *is_snarkjs {
        let count = key.interface().public_signals();
        let number = json!({ "type": "string", "pattern": "^[0-9]+$" });
        let g1 = json!({ "type": "array", "items": number });
        let g2 = json!({ "type": "array", "items": g1 });
        let mut points = record(json!({ "pi_a": g1, "pi_b": g2, "pi_c": g1 }));
        points["properties"]["protocol"] = json!({ "const": "groth16" });
        points["properties"]["curve"] = text.clone();
        (
            json!({ "type": "array", "items": number, "minItems": count, "maxItems": count }),
            record(json!({ "proof": points, "publicSignals": named("Public") })),
        )
    } else {
        let mut proof = record(json!({ "format": text,
            "scheme": { "const": key.scheme() },
            "curve": { "const": key.curve() },
            "circuit": { "const": key.digest() },
            "public": named("Public"),
            "proof": hex,
        }));
        proof["properties"]["key"] = json!({ "const": key.fingerprint() });
        (key.interface().public_schema(), proof)
    };
    let mut error = record(json!({ "error": text, "kind": text, "code": text }));
    error["properties"]["input_path"] = text.clone();
    error["properties"]["notes"] = json!({ "type": "array", "items": text });
    error["properties"]["diagnostics"] = json!({ "type": "array", "items": { "type": "object" } });
    let invalid = record(json!({ "valid": { "const": false }, "public": { "type": "null" } }));
    json!({
        "Public": public,
        "Proof": proof,
        "Valid": record(json!({ "valid": { "const": true }, "public": named("Public") })),
        "Invalid": { "allOf": [invalid, named("Error")] },
        "Error": error,
    })
}

/// An object that has each of `properties`, and may have more.
fn record(properties: Value) -> Value {
    let names: Vec<_> = properties.as_object().into_iter().flat_map(Map::keys).collect();
    json!({ "type": "object", "required": names, "properties": properties })
}

fn named(schema: &str) -> Value {
    json!({ "$ref": format!("#/components/schemas/{schema}") })
}

/// The content of a body that is JSON.
fn of(schema: &str) -> Value {
    json!({ JSON: { "schema": named(schema) } })
}
