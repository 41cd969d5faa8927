//! URLs, against a loopback server that misbehaves. `.ci/servers` tries nginx and moto.

use std::{
    ops::Range,
    time::{Duration, Instant},
};

use crate::support::{
    command::{SAMPLE_BAM, SAMPLE_REPORT, Sandbox},
    http::{content_range, response},
    records::sam,
    server::{Reply, Server},
    templates::templates,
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
fn assert_starts_again(replies: Vec<Reply>) -> Vec<String> {
    let server = Server::start(replies);
    let ran = Sandbox::new().run(&script(&server));
    assert!(ran.stdout == SAMPLE_REPORT && ran.stderr.contains("5000; starting again"), "{ran:?}");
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
fn a_range_with_status_200_is_told_from_the_whole_by_its_length() {
    let (size, cut) = (SAMPLE_BAM.len(), sample(ETAG, 5000));
    let labelled =
        |range, body| Reply::Bytes(response(200, &(content_range(&range, size) + ETAG), body, ALL));
    assert_counted(vec![cut.clone(), labelled(5000..size, &SAMPLE_BAM[5000..])]);
    assert_starts_again(vec![cut.clone(), labelled(5000..size, SAMPLE_BAM)]);
    assert_starts_again(vec![cut, labelled(0..size, SAMPLE_BAM)]);
}

#[test]
fn a_server_without_ranges_or_validators_is_read_again_from_the_start() {
    assert_starts_again(vec![sample(ETAG, 5000), sample(ETAG, 3000), sample(ETAG, ALL)]);
    assert!(!assert_starts_again(vec![sample("", 5000), sample("", ALL)])[1].contains("range:"));
}

#[test]
fn after_refused_ranges_the_start_is_fetched_again_and_must_be_the_same() {
    let mut altered = SAMPLE_BAM.to_vec();
    altered[4] ^= 1;
    let other_tag = "ETag: \"two\"\r\n";
    for (first, range) in [
        (ETAG, sample_from(5000, other_tag, ALL)),
        (ETAG, sample_from(4000, ETAG, ALL)),
        (ETAG, empty(416, "")),
        (&modified("00:00:00"), sample_from(5000, &modified("00:01:00"), ALL)),
    ] {
        let ending_in =
            |last| [vec![sample(first, 5000)], vec![range.clone(); 3], vec![last]].concat();
        assert_starts_again(ending_in(sample(other_tag, ALL)));
        let changed = Reply::Bytes(response(200, other_tag, &altered, ALL));
        assert_fails(ending_in(changed), "the object changed on the server");
    }
    let hops = [(ETAG, 5000), (other_tag, 0), (other_tag, 0), (other_tag, 0), (other_tag, 7000)];
    let hops = hops
        .map(|(tag, sent)| if sent > 0 { sample(tag, sent) } else { sample_from(5000, tag, ALL) });
    let requests = assert_starts_again([&hops[..], &[sample(ETAG, ALL)]].concat());
    assert!(!requests[5].contains("range:"), "the first tag would join a third part to the second");
    let longer = Reply::Bytes(response(200, "", &SAMPLE_BAM.repeat(2), ALL));
    assert_fails(vec![sample("", 5000), longer], "the object changed on the server");
}

#[test]
fn the_end_of_a_body_of_no_stated_length_is_confirmed() {
    let text = &*sam(&templates(62, 40)).leak();
    let cut = text.match_indices('\n').nth(20).unwrap().0 + 1;
    let [whole, part] =
        [text, &text[..cut]].map(|it| flagcount::count_reader(it.as_bytes()).unwrap().to_string());
    for (sent, status, expected, warning) in [
        (cut, 206, &whole, ""),
        (text.len(), 206, &whole, ""),
        (text.len(), 403, &whole, ""),
        (cut, 503, &part, "no length was stated"),
    ] {
        let server = Server::answering(move |request| match request.range(text.len()) {
            Some(range) => {
                let headers = content_range(&range, text.len()) + ETAG;
                Reply::Bytes(response(status, &headers, &text.as_bytes()[range], ALL))
            }
            None => Reply::Bytes(format!("HTTP/1.0 200 X\r\n{ETAG}\r\n{}", &text[..sent]).into()),
        });
        let ran = Sandbox::new().run(&script(&server));
        assert_eq!((&ran.stdout, ran.stderr.is_empty()), (expected, warning.is_empty()));
        assert!(ran.stderr.contains(warning) && server.requests().len() > 1, "{ran:?}");
    }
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
    let start = || Server::answering(|_| sample("", ALL));
    let (proxy, other_proxy, origin) = (start(), start(), start());
    let [first, second] = [&proxy, &other_proxy].map(|proxy| format!("http://{}", proxy.address));
    for (settings, expected) in [
        (format!("http_proxy={first}"), [1, 0, 0]),
        (format!("http_proxy= all_proxy= ALL_PROXY={second}"), [1, 1, 0]),
        (format!("HTTP_PROXY={second} all_proxy={first}"), [2, 1, 0]),
        (format!("http_proxy={first} no_proxy=127.0.0.1 NO_PROXY=other"), [2, 1, 1]),
        (format!("http_proxy={first} no_proxy='*'"), [2, 1, 2]),
        (format!("ALL_PROXY={first} no_proxy= NO_PROXY=127.0.0.0/8"), [2, 1, 3]),
        (format!("HTTP_PROXY={first}"), [2, 1, 4]),
    ] {
        let script = format!(
            "unset all_proxy no_proxy; {settings} flagcount http://{}/s.bam",
            origin.address
        );
        assert_eq!(Sandbox::new().output(&script), SAMPLE_REPORT);
        assert_eq!([&proxy, &other_proxy, &origin].map(|server| server.requests().len()), expected);
    }
    assert!(proxy.requests()[0].starts_with(&format!("GET http://{}/s.bam ", origin.address)));
}

#[test]
fn settings_for_https_do_not_matter_to_plain_http() {
    let server = Server::answering(|_| sample("", ALL));
    let script = format!("CURL_CA_BUNDLE=absent https_proxy='::' {}", script(&server));
    assert_eq!(Sandbox::new().output(&script), SAMPLE_REPORT);
    let script = script.replace("http://", "https://");
    Sandbox::new().fails(&script, 1, "https_proxy is not a proxy's address");
}

#[test]
fn a_password_that_breaks_the_url_is_not_shown() {
    for password in ["sec/secret", "sec#secret", "/secret", "secret?secret"] {
        let script = format!("flagcount 'https://me@lab.test:{password}@127.0.0.1:1/a.bam'");
        let said = Sandbox::new().fails(&script, 1, "https://127.0.0.1:1/a.bam: this is not a");
        assert!(!said.contains("sec") && !said.contains("lab"), "{said}");
    }
}

#[test]
fn a_resumed_part_of_unknown_length_is_not_taken_for_the_rest() {
    let text = sam(&templates(62, 40));
    let line_ends: Vec<_> = text.match_indices('\n').map(|(end, _)| end + 1).collect();
    let (cut, part_end) = (line_ends[20], line_ends[40]);
    let head = format!("HTTP/1.1 200 X\r\nTransfer-Encoding: chunked\r\n{ETAG}\r\n");
    let first = Reply::Bytes(format!("{head}{cut:x}\r\n{}\r\n", &text[..cut]).into());
    let part = |range: Range<usize>, size: &str| {
        let headers =
            format!("Content-Range: bytes {}-{}/{size}\r\n{ETAG}", range.start, range.end - 1);
        Reply::Bytes(response(206, &headers, &text.as_bytes()[range], ALL))
    };
    let (length, size) = (text.len(), text.len().to_string());
    let last_byte = part(length - 1..length, "*");
    for rest in [
        vec![part(cut..part_end, &size), part(part_end..length, &size)],
        vec![
            part(cut..part_end, "*"),
            part(part_end - 1..length, "*"),
            part(part_end..length, "*"),
            last_byte,
        ],
    ] {
        let server = Server::start([vec![first.clone()], rest].concat());
        let expected = flagcount::count_reader(text.as_bytes()).unwrap().to_string();
        assert_eq!(Sandbox::new().output(&script(&server)), expected);
    }
}

#[test]
fn weak_validators_neither_prove_nor_disprove_a_change() {
    let mut altered = SAMPLE_BAM.to_vec();
    altered[4] ^= 1;
    let just_now = modified("00:05:00");
    let second_version = Reply::Bytes(response(200, &just_now, &altered, ALL));
    assert_fails(vec![sample(&just_now, 5000), second_version], "the object changed");
    let requests = assert_starts_again(vec![
        sample("ETag: W/\"1\"\r\n", 5000),
        sample("ETag: W/\"2\"\r\n", ALL),
    ]);
    assert!(!requests[1].contains("range:"));
}

#[test]
fn an_outage_after_data_has_flowed_is_ridden_out_aloud() {
    let outage = vec![empty(503, ""); 6];
    let server = Server::start(
        [vec![sample(ETAG, 5000)], outage, vec![sample_from(5000, ETAG, ALL)]].concat(),
    );
    let ran = Sandbox::new().run(&script(&server));
    assert_eq!((ran.status, &*ran.stdout, ran.stderr.lines().count()), (0, SAMPLE_REPORT, 1));
    assert!(ran.stderr.contains("503 Service Unavailable; waiting to try again"), "{ran:?}");
}

#[test]
fn retry_after_is_obeyed() {
    let date =
        "Date: Mon, 01 Jan 2024 00:05:00 GMT\r\nRetry-After: Mon, 01 Jan 2024 00:05:01 GMT\r\n";
    for headers in ["Retry-After: 1\r\n", date] {
        let began = Instant::now();
        assert_counted(vec![empty(429, headers), sample("", ALL)]);
        assert!(began.elapsed() >= Duration::from_secs(1));
    }
    assert_fails(vec![empty(503, "Retry-After: 86400\r\n")], "and asks for 86400 s");
}

#[test]
fn ftp_is_refused_with_the_address_to_try() {
    let advice = "serve the same file as https://127.0.0.1/a.bam\n";
    Sandbox::new().fails("flagcount 'ftp://me:secret@127.0.0.1/a.bam'", 1, advice);
    assert_fails(vec![empty(302, "Location: ftp://me:secret@127.0.0.1/a.bam\r\n")], advice);
}

#[test]
fn a_mistyped_url_gives_no_secrets_away() {
    for typed in [
        "https:/me:secret@host/a.bam",
        " https://host/a.bam?secret",
        "\"https://host/a.bam?secret\"",
    ] {
        for (options, status) in [("", 1), ("-O table sample.bam --sum", 1), ("--by", 2)] {
            let said = Sandbox::new().fails(
                &format!("flagcount {options} '{typed}'"),
                status,
                "https://host/a.bam",
            );
            assert!(!said.contains("secret"), "{said}");
        }
    }
}
