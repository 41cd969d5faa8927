//! Large objects, which are read over several connections where the server allows it.

use std::{
    sync::{
        Arc, LazyLock,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
    thread,
    time::Duration,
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
        [(ETAG, "if-range: \"one\""), (OLD_DATE, "if-range: Mon, 01 Jan 2024 00:00:00")]
    {
        let server = assert_counted(&SAM, "", move |request| serve(&SAM, headers, request));
        let ranges = &server.requests()[1..];
        assert!(ranges.iter().all(|request| request.contains(condition)), "{ranges:?}");
        assert!((2..ranges.len()).contains(&server.connections()), "{ranges:?}");
    }
}

#[test]
fn the_unit_of_a_range_may_be_in_any_case() {
    let server = assert_counted(&SAM, "", |request| match request.range(SAM.len()) {
        Some(range) => {
            let headers = content_range(&range, SAM.len()).replace("bytes", "Bytes") + ETAG;
            Reply::Kept(lasting_response(206, &headers, &SAM[range]))
        }
        // Only the ranges can bring the second half.
        None => Reply::Bytes(response(200, ETAG, &SAM, SAM.len() / 2)),
    });
    assert!(server.requests().len() > 1);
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
    let recent_date = OLD_DATE.replace("00:05:00", "00:00:00");
    thread::scope(|scope| {
        for (headers, rest) in [
            ("", ""),
            ("ETag: W/\"one\"\r\n", ""),
            (&*recent_date.leak(), ""),
            (ETAG, " --connections 1"),
            (ETAG, "?token=once"),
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

/// Each of these would outlast the test's patience, or end in an error, without the first stream.
#[test]
fn the_first_stream_is_taken_up_again_when_ranges_stop_working() {
    let long_wait = Reply::Kept(lasting_response(429, "Retry-After: 500\r\n", b""));
    let no_ranges = Reply::Trickle(response(200, ETAG, &SAM, usize::MAX));
    thread::scope(|scope| {
        for later in [long_wait, no_ranges, refuse(403), refuse(503), Reply::Stall(Vec::new())] {
            scope.spawn(|| {
                let server = assert_counted(&SAM, "?Expires=1 --timeout 500", move |request| {
                    if request.number < 6 { serve(&SAM, ETAG, request) } else { later.clone() }
                });
                let requests = server.requests();
                assert!(requests.len() > 6 && requests[1..].iter().all(|it| it.contains("range:")));
            });
        }
    });
}

#[test]
fn ranges_that_are_slower_than_the_stream_are_given_up() {
    let server = assert_counted(&SAM, "", |request| {
        thread::sleep(Duration::from_secs(if request.number > 1 { 500 } else { 0 }));
        serve(&SAM, ETAG, request)
    });
    assert!(server.requests().len() > 2);
}

#[test]
fn a_stream_in_reserve_is_replaced_before_a_server_would_close_it() {
    let object = [&SAM[..], &SAM[header().len()..].repeat(8)].concat().leak();
    let server = Server::answering(|request| match request.range(object.len()) {
        Some(range) if range.len() > 1 && range.end == object.len() => {
            let headers = content_range(&range, object.len()) + ETAG;
            Reply::Trickle(response(206, &headers, &object[range], usize::MAX))
        }
        _ => serve(object, ETAG, request),
    });
    let script = format!(
        "flagcount --tee -o report http://{}/a | {{ head -c 3000000; sleep 10; cat; }} | wc -c",
        server.address
    );
    Sandbox::new().output(&script);
    let is_stream = |head: &&String| {
        let range = Request { head: head.to_string(), number: 0 }.range(object.len());
        range.is_some_and(|range| range.end == object.len() && range.len() > object.len() / 2)
    };
    assert!(server.requests().iter().any(|head| is_stream(&head)));
}

/// The first six requests are answered from [`SAM`], and the rest from `later` under another tag.
fn changing_to(later: &'static [u8], is_first_stream_cut: bool) -> Server {
    Server::answering(move |request| match request.number {
        0 if is_first_stream_cut => Reply::Trickle(response(200, ETAG, &SAM, 1 << 20)),
        ..6 => serve(&SAM, ETAG, request),
        _ => serve(later, "ETag: \"two\"\r\n", request),
    })
}

#[test]
fn two_versions_are_never_mixed_and_tee_repeats_nothing() {
    let records = &SAM[header().len()..];
    let longer = &*[&SAM[..], records].concat().leak();
    let other = &*[header().as_bytes(), sam_lines(&templates(63, 100)).repeat(200).as_bytes()]
        .concat()
        .leak();
    thread::scope(|scope| {
        for (later, is_cut, warning) in [
            (&SAM[..], false, "mirrors"),
            (&SAM, true, "starting again"),
            (longer, false, "starting again"),
            (other, true, "starting again"),
        ] {
            scope.spawn(move || {
                let sandbox = Sandbox::new();
                let run = |options| {
                    let address = changing_to(later, is_cut).address;
                    sandbox.run(&format!("flagcount http://{address}/a {options}"))
                };
                let ran = run("");
                assert_eq!(ran.stdout, count_reader(later).unwrap().to_string());
                assert!(ran.stderr.contains(warning), "{ran:?}");
                let (ran, copy) = (run("--tee -o report >copy"), sandbox.read("copy"));
                if later.starts_with(&SAM) {
                    assert!(ran.status == 0 && copy.as_bytes() == later, "{ran:?}");
                } else {
                    assert!(ran.stderr.contains("changed after --tee") && ran.status == 1);
                    assert!(SAM.starts_with(copy.as_bytes()));
                }
            });
        }
    });
}

#[test]
fn a_lost_stream_starts_again_if_ranges_are_ignored_or_refused() {
    let ignored = Reply::Bytes(response(200, ETAG, &SAM, usize::MAX));
    for later in [ignored.clone(), refuse(403)] {
        let whole = ignored.clone();
        let server = Server::answering(move |request| match request.number {
            0 => Reply::Trickle(response(200, ETAG, &SAM, 1 << 20)),
            1..6 => serve(&SAM, ETAG, request),
            _ => request.header("range").map_or(&whole, |_| &later).clone(),
        });
        let ran = Sandbox::new()
            .run(&format!("flagcount --tee -o report http://{}/a | wc -c", server.address));
        assert_eq!((ran.status, ran.stdout.trim()), (0, &*SAM.len().to_string()));
        assert!(ran.stderr.contains("; starting again"), "{ran:?}");
    }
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
fn a_redirect_is_followed_again_only_when_its_target_has_expired() {
    let tickets = Arc::new(AtomicUsize::new(0));
    let issued = tickets.clone();
    let store = Server::answering(|request| match request.number {
        6.. if !request.head.contains("ticket=later") => refuse(403),
        _ => serve(&SAM, ETAG, request),
    });
    let address = store.address.clone();
    assert_counted(&SAM, " --connections 3", move |_| {
        let ticket = if issued.fetch_add(1, Relaxed) < 1 { "early" } else { "later" };
        let location = format!("Location: http://{address}/a?ticket={ticket}\r\n");
        Reply::Kept(lasting_response(307, &location, b""))
    });
    assert!((2..store.requests().len() - 3).contains(&tickets.load(Relaxed)), "{tickets:?}");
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

#[test]
fn a_small_object_that_is_refused_beside_others_is_not_waited_for() {
    static OPEN: AtomicUsize = AtomicUsize::new(0);
    let server = Server::answering(|_| {
        let is_surplus = OPEN.fetch_add(1, Relaxed) > 0;
        thread::sleep(Duration::from_millis(10));
        OPEN.fetch_sub(1, Relaxed);
        let status = if is_surplus { 429 } else { 200 };
        Reply::Kept(lasting_response(status, "Retry-After: 500\r\n", SAMPLE_BAM))
    });
    let reports = Sandbox::new().json_lines(&format!("http://{}/{{1..20}}", server.address));
    assert!(reports.len() == 20 && server.requests().len() > 20);
}
