//! Tokens, origins and host names.

use zkc::serve::{Access, Token};

use super::{SQUARE, Server, command};
use crate::cli::{Folder, Ran};

const TOKEN: &str = "7f3a9c0e5b1d8f264c";

#[test]
fn only_loopback_needs_no_token() {
    let allows = |address: &str, token: Option<&str>, is_waived| {
        let token = token.map(|token| Token::new(token.as_bytes()).unwrap());
        Access::new(address.parse().unwrap(), token, is_waived, Vec::new()).is_ok()
    };
    for address in ["127.0.0.1", "127.8.9.1", "::1", "::ffff:127.0.0.1"] {
        assert!(allows(address, None, false), "{address}");
    }
    for address in ["0.0.0.0", "::", "192.0.2.1", "2001:db8::1", "::ffff:0.0.0.0", "::127.0.0.1"] {
        assert!(!allows(address, None, false), "{address}");
        assert!(allows(address, Some(TOKEN), false) && allows(address, None, true), "{address}");
    }
}

/// The folder has no program, so nothing could come to listen even if a check were missing.
#[test]
fn a_careless_start_is_refused() {
    let folder = Folder::new();
    let open = folder.command("serve --listen 0.0.0.0:0").env_remove("ZKC_TOKEN").output().unwrap();
    Ran::from(open).exits(2).says("0.0.0.0 is not a loopback address").says("--no-token");
    for (flags, token, cause) in [
        ("", "", "at least 16 characters"),
        ("", "tooshort", "at least 16 characters"),
        ("", "it has some spaces in it", "no spaces"),
        ("--no-token", TOKEN, "contradicts ZKC_TOKEN"),
        ("--token-file absent", TOKEN, "cannot read absent"),
        ("--allow-host prover:80", TOKEN, "no port"),
    ] {
        let ran = Ran::from(command(&folder, flags).env("ZKC_TOKEN", token).output().unwrap());
        ran.exits(2).says(cause).never_shows(TOKEN).never_shows("tooshort");
    }
    folder.zkc("serve --listen 7878").exits(2).says("write HOST:PORT");
}

#[test]
fn a_token_guards_all_but_health() {
    let folder = Folder::with(SQUARE, "");
    folder.write("token", format!("{TOKEN}\n"));
    let mut from_variable = command(&folder, "--curve bn254");
    from_variable.env("ZKC_TOKEN", TOKEN);
    for server in [Server::spawn(from_variable), Server::start(&folder, "--token-file token")] {
        let prove = |headers: &[&str]| server.begin("POST /prove", headers, r#"{"x": 2}"#).reply();
        let right = format!("Authorization: Bearer {TOKEN}");
        prove(&[&right]).is(200);
        prove(&[&right.replace("Bearer", "bearer"), "Host: prover.example"]).is(200);
        prove(&[&right, "Origin: https://other.example"]).is(403);
        for wrong in [
            &right[..right.len() - 1],
            &format!("{right}0"),
            &right.replace("Bearer", "Basic"),
            "Authorization: Bearer",
            "Accept: */*",
        ] {
            prove(&[wrong]).is(401).says("www-authenticate: Bearer").never_shows(&TOKEN[..8]);
        }
        for path in
            ["/verify", "/metrics", "/openapi.json", "/absent", &format!("/metrics?token={TOKEN}")]
        {
            server.get(path).is(401);
        }
        server.get("/health").is(200);
        server.begin("GET /health", &["Host: rebound.example"], "").reply().is(403);
        let document = server.begin("GET /openapi.json", &[&right], "").reply().is(200).json();
        assert_eq!(document["components"]["securitySchemes"]["token"]["scheme"], "bearer");
        server.stop().ok().never_shows(TOKEN);
    }
}

#[test]
fn no_page_of_another_origin_is_answered() {
    let server =
        Server::start(&Folder::with(SQUARE, ""), "--curve bn254 --allow-host prover.example");
    for (status, headers) in [
        (400, &["Host: localhost:9"][..]),
        (400, &["Host: [::1]:9"]),
        (400, &["Host: [::1]"]),
        (400, &["Host: Prover.Example:9"]),
        // A page that a proxy serves beside it.
        (
            400,
            &[
                "Host: prover.example",
                "Origin: https://prover.example",
                "Sec-Fetch-Site: same-origin",
            ],
        ),
        (403, &["Origin: https://other.example", "Content-Type: text/plain"]),
        (403, &["Origin: null"]),
        (403, &["Host: localhost:9", "Origin: http://localhost:90"]),
        (403, &["Sec-Fetch-Site: cross-site"]),
        (403, &["Sec-Fetch-Site: same-site"]),
        // What a browser sends once a page's name has been pointed at 127.0.0.1.
        (
            403,
            &[
                "Host: rebound.example:9",
                "Origin: http://rebound.example:9",
                "Sec-Fetch-Site: same-origin",
            ],
        ),
        (403, &["Host: localhost.rebound.example"]),
        (403, &["Host: 127.0.0.1.rebound.example"]),
        (403, &["Host: localhost", "Host: rebound.example"]),
    ] {
        server.begin("POST /prove", headers, "{}").reply().is(status).never_shows("access-control");
        let status = if status == 403 { 403 } else { 200 };
        server.begin("GET /metrics", headers, "").reply().is(status);
    }
    let preflight = ["Origin: https://other.example", "Access-Control-Request-Method: POST"];
    server.begin("OPTIONS /prove", &preflight, "").reply().is(403).never_shows("access-control");
}
