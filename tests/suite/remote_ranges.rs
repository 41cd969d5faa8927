//! Large objects, which are read over several connections where the server allows it.

use std::{
    sync::{
        Arc, LazyLock,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
    thread,
    time::{Duration, SystemTime},
};

use flagcount::count_reader;

use crate::support::{
    command::{SAMPLE_BAM, SAMPLE_REPORT, Sandbox},
    cram::Writer,
    http::{content_range, lasting_response, response},
    records::{header, sam_lines},
    server::{Reply, Request, Server},
    templates::templates,
};

const ETAG: &str = "ETag: \"one\"\r\n";
const OLD_DATE: &str =
    "Last-Modified: Mon, 01 Jan 2024 00:00:00 GMT\r\nDate: Mon, 01 Jan 2024 00:05:00 GMT\r\n";

static SAM: LazyLock<Vec<u8>> =
    LazyLock::new(|| (header() + &sam_lines(&templates(60, 100)).repeat(200)).into());

/// The whole comes slowly, so that ranges have time to take over.
fn serve(object: &[u8], headers: &str, request: &Request) -> Reply {
    match request.range(object.len()) {
        Some(range) => {
            let headers = content_range(&range, object.len()) + headers;
            Reply::Kept(lasting_response(206, &headers, &object[range]))
        }
        None => Reply::Trickle(response(200, headers, object, usize::MAX)),
    }
}

fn refuse(status: u16) -> Reply {
    Reply::Kept(lasting_response(status, "", b""))
}

/// `rest` follows the URL's path on the command line.
#[track_caller]
fn assert_counted(
    object: &[u8],
    rest: &str,
    answer: impl Fn(&Request) -> Reply + Send + Sync + 'static,
) -> Server {
    let server = Server::answering(answer);
    let printed = Sandbox::new().output(&format!("flagcount http://{}/a{rest}", server.address));
    assert_eq!(printed, count_reader(object).unwrap().to_string());
    server
}

#[test]
fn ranges_are_pinned_to_one_version_and_share_connections() {
    for (headers, condition) in
        [(ETAG, "if-match: \"one\""), (OLD_DATE, "if-unmodified-since: Mon, 01 Jan 2024 00:00:00")]
    {
        let server = assert_counted(&SAM, "", move |request| serve(&SAM, headers, request));
        let ranges = &server.requests()[1..];
        assert!(ranges.iter().all(|request| request.contains(condition)), "{ranges:?}");
        assert!((2..ranges.len()).contains(&server.connections()), "{ranges:?}");
    }
}

#[test]
fn a_cram_is_counted_from_ranges() {
    let writer = Writer { compressed: false, ballast: &[7; 100_000], ..Writer::default() };
    let cram = writer.file(&writer.containers(&templates(61, 100)).concat().repeat(20));
    let served = cram.clone();
    let server = assert_counted(&cram, "", move |request| serve(&served, ETAG, request));
    assert!(server.requests().len() > 4);
}

#[test]
fn no_more_connections_are_used_than_allowed() {
    let (in_flight, most) = (AtomicUsize::new(0), Arc::new(AtomicUsize::new(0)));
    let seen = most.clone();
    assert_counted(&SAM, " --connections 3", move |request| {
        seen.fetch_max(in_flight.fetch_add(1, Relaxed) + 1, Relaxed);
        thread::sleep(Duration::from_millis(40));
        in_flight.fetch_sub(1, Relaxed);
        serve(&SAM, ETAG, request)
    });
    assert!((2..=3).contains(&most.load(Relaxed)), "{most:?}");
}

#[test]
fn one_request_is_all_where_more_would_not_be_safe_or_wanted() {
    let now = SystemTime::UNIX_EPOCH.elapsed().unwrap().as_secs();
    let about_to_expire = format!("?Expires={}", now + 30);
    let recent_date = OLD_DATE.replace("00:05:00", "00:00:00");
    thread::scope(|scope| {
        for (headers, rest) in [
            ("", ""),
            ("ETag: W/\"one\"\r\n", ""),
            (&*recent_date.leak(), ""),
            (ETAG, " --connections 1"),
            (ETAG, "?token=once"),
            (ETAG, &about_to_expire),
        ] {
            scope.spawn(move || {
                let server = assert_counted(&SAM, rest, |request| serve(&SAM, headers, request));
                assert_eq!(server.requests().len(), 1, "{headers} {rest}");
            });
        }
    });
    let small = Server::answering(|request| serve(SAMPLE_BAM, ETAG, request));
    let printed = Sandbox::new().output(&format!("flagcount http://{}/a", small.address));
    assert_eq!((&*printed, small.requests().len()), (SAMPLE_REPORT, 1));
}

#[test]
fn the_first_stream_is_kept_if_the_server_gives_no_second() {
    let no_ranges = Reply::Trickle(response(200, ETAG, &SAM, usize::MAX));
    thread::scope(|scope| {
        for second in [no_ranges, refuse(403), refuse(503), Reply::Stall(Vec::new())] {
            scope.spawn(|| {
                let server = assert_counted(&SAM, "", move |request| match request.number {
                    0 => serve(&SAM, ETAG, request),
                    _ => second.clone(),
                });
                assert_eq!(server.requests().len(), 2);
            });
        }
    });
}

#[test]
fn a_url_that_nears_its_expiry_goes_back_to_one_stream() {
    let now = SystemTime::UNIX_EPOCH.elapsed().unwrap().as_secs();
    let query = format!("?Expires={} --connections 2", now + 63);
    let server = assert_counted(&SAM, &query, |request| {
        thread::sleep(Duration::from_millis(if request.number > 1 { 900 } else { 0 }));
        serve(&SAM, ETAG, request)
    });
    let is_open_ended = |request: &&String| request.lines().any(|line| line.ends_with('-'));
    assert_eq!(server.requests().iter().filter(is_open_ended).count(), 1);
}

#[test]
fn busy_answers_cut_bodies_and_short_ranges_cost_only_time() {
    assert_counted(&SAM, "", |request| {
        let Some(asked) = request.range(SAM.len()).filter(|_| request.number > 1) else {
            return serve(&SAM, ETAG, request);
        };
        let half = asked.start..asked.end - asked.len() / 2;
        match request.number % 7 {
            2 => refuse(429),
            3 => refuse(503),
            4 => {
                let headers = content_range(&asked, SAM.len()) + ETAG;
                Reply::Bytes(response(206, &headers, &SAM[asked], half.len()))
            }
            5 => {
                let headers = content_range(&half, SAM.len()) + ETAG;
                Reply::Kept(lasting_response(206, &headers, &SAM[half]))
            }
            _ => serve(&SAM, ETAG, request),
        }
    });
}

#[test]
fn an_object_that_changes_between_ranges_is_refused() {
    for honours_conditions in [true, false] {
        let server = Server::answering(move |request| match request.number {
            ..4 => serve(&SAM, ETAG, request),
            _ if honours_conditions => refuse(412),
            _ => serve(&SAM, "ETag: \"two\"\r\n", request),
        });
        let script = format!("flagcount http://{}/a", server.address);
        Sandbox::new().fails(&script, 1, "the object changed on the server");
    }
}

#[test]
fn a_redirect_is_followed_again_only_when_its_target_has_expired() {
    let tickets = Arc::new(AtomicUsize::new(0));
    let issued = tickets.clone();
    let store = Server::answering(|request| match request.number {
        6.. if !request.head.contains("ticket=later") => refuse(403),
        _ => serve(&SAM, ETAG, request),
    });
    let address = store.address.clone();
    assert_counted(&SAM, " --connections 2", move |_| {
        let ticket = if issued.fetch_add(1, Relaxed) < 2 { "early" } else { "later" };
        let location = format!("Location: http://{address}/a?ticket={ticket}\r\n");
        Reply::Kept(lasting_response(307, &location, b""))
    });
    assert!((3..store.requests().len() - 3).contains(&tickets.load(Relaxed)), "{tickets:?}");
}

#[test]
fn small_objects_are_fetched_once_and_several_at_a_time() {
    static OPEN: AtomicUsize = AtomicUsize::new(0);
    static MOST_OPEN: AtomicUsize = AtomicUsize::new(0);
    let server = Server::answering(|_| {
        MOST_OPEN.fetch_max(OPEN.fetch_add(1, Relaxed) + 1, Relaxed);
        thread::sleep(Duration::from_millis(40));
        OPEN.fetch_sub(1, Relaxed);
        Reply::Kept(lasting_response(200, ETAG, SAMPLE_BAM))
    });
    let count = |options: &str| {
        let arguments = format!("-@ 0 {options} http://{}/{{1..30}}", server.address);
        let reports = Sandbox::new().json_lines(&arguments);
        let urls = (1..=30).map(|number| format!("http://{}/{number}", server.address));
        assert!(reports.iter().map(|report| report["file"].as_str().unwrap()).eq(urls));
        MOST_OPEN.swap(0, Relaxed)
    };
    assert!(count("") > 1);
    assert_eq!(server.requests().len(), 30);
    assert_eq!(count("--connections 1"), 1);
}
