//! `HTS_AUTH_LOCATION`: which token goes where, and when its file is read again.

use crate::support::{
    command::{SAMPLE_BAM, SAMPLE_REPORT, Sandbox},
    http::response,
    server::{Reply, Server},
};

const CONSENT: &str = "HTS_ALLOW_UNENCRYPTED_AUTHORIZATION_HEADER='I understand the risks'";

fn reply(status: u16, headers: &str) -> Reply {
    Reply::Bytes(response(status, headers, SAMPLE_BAM, usize::MAX))
}

/// What each request that `proxy` gets is authorised by.
fn sent(sandbox: &Sandbox, proxy: &Server, script: &str) -> Vec<String> {
    let script = format!("export http_proxy=http://{}; {script}", proxy.address);
    assert_eq!(sandbox.output(&script), SAMPLE_REPORT);
    let token = |head: &String| {
        head.lines().find_map(|line| line.strip_prefix("authorization: ")).unwrap_or("").into()
    };
    proxy.requests().iter().map(token).collect()
}

#[test]
fn a_token_goes_only_to_its_host_and_over_plain_http_only_by_consent() {
    let sandbox = Sandbox::new();
    sandbox.write("a.test:81.token", " plain words\r\nmore");
    sandbox.write("b.test.token", r#" {"token_type": "Bearer", "access_token": "json"}"#);
    sandbox.write("storage.googleapis.com.token", "google");
    for (consent, url, expected) in [
        (CONSENT, "http://a.test:81/k", "Bearer plain"),
        (CONSENT, "http://b.test/k", "Bearer json"),
        (CONSENT, "gs+http://b/k", "Bearer google"),
        (CONSENT, "http://me:secret@b.test/k", "Basic bWU6c2VjcmV0"),
        (CONSENT, "http://c.test/k", ""),
        ("HTS_ALLOW_UNENCRYPTED_AUTHORIZATION_HEADER=yes", "http://b.test/k", ""),
    ] {
        let proxy =
            Server::start(vec![reply(302, "Location: http://other.test/k\r\n"), reply(203, "")]);
        let script = format!("{consent} HTS_AUTH_LOCATION=%h.token flagcount {url}");
        assert_eq!(sent(&sandbox, &proxy, &script), [expected, ""], "{url}");
    }
}

#[test]
fn the_file_is_read_again_when_its_token_expires_or_is_refused() {
    for (life, first, second) in [(1, 503, "new"), (3600, 503, "old"), (3600, 401, "new")] {
        let sandbox = Sandbox::new();
        sandbox.write("token", format!(r#"{{"access_token": "old", "expires_in": {life}}}"#));
        let path = sandbox.path("token");
        let proxy = Server::answering(move |request| {
            std::fs::write(&path, "new").unwrap();
            reply(if request.number == 0 { first } else { 200 }, "Retry-After: 1\r\n")
        });
        let script = format!("{CONSENT} HTS_AUTH_LOCATION=token flagcount http://a.test/k");
        assert_eq!(sent(&sandbox, &proxy, &script), ["Bearer old", &format!("Bearer {second}")]);
    }
}

#[test]
fn a_file_that_gives_no_token_is_named_and_not_quoted() {
    let sandbox = Sandbox::new();
    sandbox.write("cut", r#"{"access_token": "secret"#);
    sandbox.write("other", r#"{"access_token": "secret", "token_type": "mac"}"#);
    sandbox.output("mkfifo pipe");
    for (location, message) in [
        ("cut", "cut: this is not JSON with"),
        ("other", "other: this is not JSON with"),
        ("pipe", "pipe: no answer in 1 s"),
        ("/dev/zero", "over the limit"),
        ("http://127.0.0.1:1/secret", "not a URL"),
    ] {
        let script = format!("HTS_AUTH_LOCATION={location} flagcount --timeout 1 https://a.test/k");
        assert!(!sandbox.fails(&script, 1, message).contains("secret"));
    }
}
