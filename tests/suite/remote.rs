//! URLs, against a loopback server that misbehaves. `.ci/servers` tries nginx and moto.

use crate::support::{
    command::{SAMPLE_BAM, SAMPLE_REPORT, Sandbox},
    server::{Reply, Server, response},
};

const ETAG: &str = "ETag: \"one\"\r\n";
const ALL: usize = usize::MAX;

fn empty(status: u16, headers: &str) -> Reply {
    Reply::Bytes(response(status, headers, b"", 0))
}

fn sample(headers: &str, sent: usize) -> Reply {
    Reply::Bytes(response(200, headers, SAMPLE_BAM, sent))
}

fn sample_from(start: usize, headers: &str, sent: usize) -> Reply {
    let range = format!(
        "Content-Range: bytes {start}-{}/{}\r\n{headers}",
        SAMPLE_BAM.len() - 1,
        SAMPLE_BAM.len()
    );
    Reply::Bytes(response(206, &range, &SAMPLE_BAM[start..], sent))
}

/// The server's clock says 00:05:00.
fn modified(time: &str) -> String {
    format!("Last-Modified: Mon, 01 Jan 2024 {time} GMT\r\nDate: Mon, 01 Jan 2024 00:05:00 GMT\r\n")
}

fn script(server: &Server) -> String {
    format!("flagcount --timeout 1 'http://me:secret@{}/s.bam?signature=secret'", server.address)
}

/// Returns the requests that it took.
#[track_caller]
fn assert_counted(replies: Vec<Reply>) -> Vec<String> {
    let server = Server::start(replies);
    assert_eq!(Sandbox::new().output(&script(&server)), SAMPLE_REPORT);
    server.requests()
}

#[track_caller]
fn assert_fails(replies: Vec<Reply>, message: &str) {
    let (count, server) = (replies.len(), Server::start(replies));
    let said = Sandbox::new().fails(&script(&server), 1, message);
    assert!(
        said.starts_with(&format!("flagcount: http://{}/s.bam: ", server.address))
            && !said.contains("secret"),
        "{said}"
    );
    assert_eq!(server.requests().len(), count);
}

#[test]
fn a_redirect_is_followed_without_passing_secrets_on() {
    let other = Server::start(vec![sample("", ALL)]);
    let first =
        assert_counted(vec![empty(302, &format!("Location: http://{}/moved\r\n", other.address))]);
    assert!(
        first[0].starts_with("GET /s.bam?signature=secret ")
            && first[0].contains("authorization: Basic bWU6c2VjcmV0")
    );
    assert!(
        !other.requests()[0].contains("secret") && !other.requests()[0].contains("authorization")
    );
}

#[test]
fn busy_servers_are_retried_and_refusals_are_not() {
    assert_counted(vec![empty(503, ""), Reply::Bytes(Vec::new()), empty(429, ""), sample("", ALL)]);
    assert_fails(vec![empty(403, "")], "403 Forbidden");
    assert_fails(vec![empty(404, "")], "404 Not Found");
    assert_fails(vec![empty(503, ""); 6], "gave up after 6 attempts: the server answered 503");
}

#[test]
fn a_dropped_or_stalled_transfer_resumes_where_it_stopped() {
    let stalled = Reply::Stall(response(200, ETAG, SAMPLE_BAM, 1000));
    let drops = (1..9).map(|step| sample_from(1000 * step, ETAG, 1000));
    let requests = assert_counted(
        [stalled].into_iter().chain(drops).chain([sample_from(9000, ETAG, ALL)]).collect(),
    );
    for (step, request) in requests.iter().enumerate().skip(1) {
        assert!(request.contains(&format!("range: bytes={step}000-")), "{request}");
    }
}

#[test]
fn a_server_without_ranges_or_validators_is_read_again_from_the_start() {
    assert_counted(vec![sample(ETAG, 5000), sample(ETAG, 3000), sample(ETAG, ALL)]);
    assert!(!assert_counted(vec![sample("", 5000), sample("", ALL)])[1].contains("range:"));
}

#[test]
fn an_object_that_changed_is_refused() {
    let mut altered = SAMPLE_BAM.to_vec();
    altered[4] ^= 1;
    for (first, second) in [
        (ETAG, sample_from(5000, "ETag: \"two\"\r\n", ALL)),
        (ETAG, empty(416, "")),
        (&modified("00:00:00"), sample_from(5000, &modified("00:01:00"), ALL)),
        ("", Reply::Bytes(response(200, "", &altered, ALL))),
    ] {
        assert_fails(vec![sample(first, 5000), second], "the object changed on the server");
    }
    assert_fails(
        vec![sample(ETAG, 5000), sample_from(4000, ETAG, ALL)],
        "another range than was asked for",
    );
}

#[test]
fn a_short_body_is_an_error_even_if_it_would_count() {
    assert_fails(vec![sample("", SAMPLE_BAM.len() - 28); 6], "gave up after 6 attempts");
}

#[test]
fn reports_and_file_names_hold_no_secrets() {
    let (sandbox, server) = (Sandbox::new(), Server::start(vec![sample("", ALL)]));
    sandbox.output(&format!("{} -O jsonl --output-dir qc", script(&server)));
    assert!(
        sandbox
            .read("qc/s.flagstat.jsonl")
            .contains(&format!(r#""file":"http://{}/s.bam""#, server.address))
    );
}

#[test]
fn proxy_variables_are_honoured() {
    let (sandbox, proxy, origin) = (
        Sandbox::new(),
        Server::start(vec![sample("", ALL)]),
        Server::start(vec![sample("", ALL)]),
    );
    let fetch = |settings| {
        sandbox.output(&format!(
            "http_proxy=http://{} {settings} flagcount http://{}/s.bam",
            proxy.address, origin.address
        ))
    };
    assert_eq!((fetch(""), origin.requests().len()), (SAMPLE_REPORT.into(), 0));
    assert!(proxy.requests()[0].starts_with(&format!("GET http://{}/s.bam ", origin.address)));
    assert_eq!((fetch("no_proxy=127.0.0.1"), origin.requests().len()), (SAMPLE_REPORT.into(), 1));
}

#[test]
fn s3_takes_its_settings_from_variables_then_profiles() {
    let sandbox = Sandbox::new();
    let request = |settings: &str, replies| {
        let server = Server::start(replies);
        assert_eq!(
            sandbox.output(&format!(
                "AWS_ENDPOINT_URL=http://{} {settings} flagcount 's3://bucket/a b.bam'",
                server.address
            )),
            SAMPLE_REPORT
        );
        server.requests().pop().unwrap()
    };
    let scope = |settings| {
        let request = request(settings, vec![sample("", ALL)]);
        let scope: Vec<_> =
            request.split_once("X-Amz-Credential=").unwrap().1.split("%2F").collect();
        assert!(request.contains("X-Amz-Signature=") && !request.contains("secret"));
        (format!("{} {}", scope[0], scope[2]), request.contains("X-Amz-Security-Token=token"))
    };
    assert!(request("", vec![sample("", ALL)]).starts_with("GET /bucket/a%20b.bam HTTP"));

    sandbox.output("mkdir .aws");
    sandbox.write(
        ".aws/credentials",
        "[default]\naws_access_key_id = HOME\naws_secret_access_key = secret\n",
    );
    sandbox.write(".aws/config", "[profile lab]\nregion=eu-north-1\naws_access_key_id=LAB\naws_secret_access_key=secret\naws_session_token=token\n");
    assert_eq!(scope(""), ("HOME us-east-1".into(), false));
    assert_eq!(scope("AWS_PROFILE=lab"), ("LAB eu-north-1".into(), true));
    assert_eq!(
        scope("AWS_ACCESS_KEY_ID=ENV AWS_SECRET_ACCESS_KEY=secret AWS_REGION=ap-east-1"),
        ("ENV ap-east-1".into(), false)
    );
    assert!(
        request("", vec![empty(301, "x-amz-bucket-region: eu-west-3\r\n"), sample("", ALL)])
            .contains("eu-west-3")
    );
}

#[test]
fn urls_that_cannot_work_are_refused_without_a_request() {
    let (sandbox, server) = (Sandbox::new(), Server::start(vec![empty(500, "")]));
    for (arguments, message) in [
        ("flagcount 'ftp://me:secret@127.0.0.1/a.bam'", "only http://, https:// and s3://"),
        (
            "flagcount 's3://id:sec/ret@bucket/key'",
            "s3://bucket/key: give S3 credentials in the AWS variables",
        ),
        ("flagcount s3://bucket", "the form s3://bucket/key"),
        ("flagcount s3://bucket/a/../b", "would name another object"),
        ("AWS_PROFILE=absent flagcount s3://bucket/key", "no AWS profile named absent"),
    ] {
        sandbox.fails(
            &format!("AWS_ENDPOINT_URL=http://{} {arguments}", server.address),
            1,
            message,
        );
    }
    assert_eq!(server.requests(), [""; 0]);
}
