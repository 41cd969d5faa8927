//! `s3://` and `gs://`: the right account on the right server, and what a refusal means.

use crate::support::{
    command::{SAMPLE_BAM, SAMPLE_REPORT, Sandbox},
    http::response,
    server::{Reply, Server},
};

const KEYS: &str = "AWS_ACCESS_KEY_ID=ENV AWS_SECRET_ACCESS_KEY=secret";
const CREDENTIALS: &str = "\
[default] ; for every day
aws_access_key_id = HOME
aws_secret_access_key = secret
    # not for every day
[work]
AWS_Access_Key_ID: WORK
AWS_Secret_Access_Key: secret
aws_session_token = token
";
const CONFIG: &str = "\
[default]
sts =
  region = us-west-1
aws_session_token = stray
[profile 'the lab']
  region = eu-north-1
  aws_access_key_id = LAB
  aws_secret_access_key = secret
  services = ours
[services ours]
ec2 =
  endpoint_url = http://wrong.test
s3 =
  endpoint_url = http://lab.test
";
const S3CFG: &str = "\
[default]
access_key = CMD
secret_key = secret
host_base = cmd.test
host_bucket = %(bucket)s.cmd.test
bucket_location = US
[paths]
access_key = PATHS
secret_key = secret
host_base = cmd.test:81
host_bucket = cmd.test:81
bucket_location = here
";

fn sample() -> Reply {
    Reply::Bytes(response(200, "", SAMPLE_BAM, usize::MAX))
}

fn refusal(status: u16, headers: &str, elements: &str) -> Reply {
    let body = format!("<?xml version=\"1.0\"?><Error>{elements}<Echo>secret</Echo></Error>");
    Reply::Bytes(response(status, headers, body.as_bytes(), usize::MAX))
}

/// Sends all of plain HTTP to the server, whatever the host.
fn through(proxy: &Server, script: &str) -> String {
    format!("export http_proxy=http://{}; {script}", proxy.address)
}

/// The URL, the key and region that signed it, and any token.
fn summary(request: &str) -> String {
    let after = |start: &str| request.split_once(start)?.1.lines().next();
    let scope = after("authorization: AWS4-HMAC-SHA256 Credential=");
    let scope = scope.into_iter().flat_map(|scope| scope.split('/').step_by(2).take(2));
    assert!(!request.contains("secret"), "{request}");
    let parts = request.split(' ').nth(1).into_iter().chain(scope);
    parts.chain(after("x-amz-security-token: ")).collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn requests(sandbox: &Sandbox, script: &str, replies: Vec<Reply>) -> Vec<String> {
    let proxy = Server::start(replies);
    assert_eq!(sandbox.output(&through(&proxy, script)), SAMPLE_REPORT);
    proxy.requests()
}

#[track_caller]
fn assert_asks(sandbox: &Sandbox, settings: &str, url: &str, expected: &str) {
    let asked = requests(sandbox, &format!("{settings} flagcount '{url}'"), vec![sample()]);
    assert_eq!(summary(&asked[0]), expected, "{settings} {url}");
}

#[test]
fn keys_and_region_come_from_the_variables_or_one_profile() {
    let sandbox = Sandbox::new();
    let assert_signs = |settings: &str, user: &str, expected: &str| {
        let settings = format!("AWS_ENDPOINT_URL=http://s.test {settings}");
        let expected = format!("http://s.test/b/a%20b%23.bam {expected}");
        assert_asks(&sandbox, &settings, &format!("s3://{user}b/a b#.bam"), expected.trim());
    };
    assert_signs("", "", "");
    assert_signs(&format!("{KEYS} AWS_SESSION_TOKEN=$'token \\r'"), "", "ENV us-east-1 token");
    assert_signs(&format!("{KEYS} AWS_PROFILE=default HOME=/dev/null"), "", "ENV us-east-1");
    sandbox.output("mkdir -p .aws closed/.aws/config");
    assert_signs(&format!("{KEYS} HOME=closed"), "", "ENV us-east-1");

    sandbox.write(".aws/credentials", CREDENTIALS);
    sandbox.write(".aws/config", CONFIG);
    sandbox.write(
        "other",
        format!("\u{feff}{}", CREDENTIALS.replace("HOME", "OTHER").replace('\n', "\r\n")),
    );
    assert_signs("", "", "HOME us-east-1");
    assert_signs("AWS_PROFILE=work", "", "WORK us-east-1 token");
    assert_signs("AWS_PROFILE='the lab'", "", "LAB eu-north-1");
    assert_signs("AWS_SHARED_CREDENTIALS_FILE='~/other'", "", "OTHER us-east-1");
    assert_signs(&format!("{KEYS} AWS_PROFILE=work AWS_REGION=ap-east-1"), "", "ENV ap-east-1");
    assert_signs(KEYS, "the%20lab@", "LAB eu-north-1");
    assert_signs(KEYS, "URL:se%2Fcret:own@", "URL us-east-1 own");
}

#[test]
fn a_labs_own_server_is_found_wherever_it_is_set() {
    let sandbox = Sandbox::new();
    sandbox.write(".s3cfg", S3CFG);
    sandbox.write("config", CONFIG);
    let lab = "AWS_CONFIG_FILE=config HTS_S3_HOST=hts.test";
    for (settings, url, expected) in [
        ("", "s3+http://b/k", "http://b.cmd.test/k CMD us-east-1"),
        ("", "s3+http://paths@b/k", "http://cmd.test:81/b/k PATHS here"),
        (KEYS, "s3+http://b/k", "http://b.s3.us-east-1.amazonaws.com/k ENV us-east-1"),
        (KEYS, "s3+http://b.c/k+", "http://s3.us-east-1.amazonaws.com/b.c/k%2B ENV us-east-1"),
        ("HTS_S3_S3CFG=absent HTS_S3_HOST=hts.test", "s3+http://b/k", "http://b.hts.test/k"),
        ("HTS_S3_HOST=hts.test", "s3+http://b.c/k", "http://hts.test/b.c/k CMD us-east-1"),
        ("HTS_S3_ADDRESS_STYLE=path", "s3+http://b/k", "http://cmd.test/b/k CMD us-east-1"),
        ("HTS_S3_HOST=127.0.0.2", "s3+http://b/k", "http://127.0.0.2/b/k CMD us-east-1"),
        (lab, "s3://the lab@b/k", "http://lab.test/b/k LAB eu-north-1"),
        (
            &format!("{lab} HTS_S3_ADDRESS_STYLE=virtual"),
            "s3://the lab@b/k",
            "http://b.lab.test/k LAB eu-north-1",
        ),
    ] {
        assert_asks(&sandbox, settings, url, expected);
    }
    let proxy = Server::answering(|_| refusal(403, "", ""));
    let script = format!(
        "https_proxy=http://{} AWS_ENDPOINT_URL=http://s.test flagcount s3+https://b/k",
        proxy.address
    );
    assert_eq!(sandbox.run(&script).status, 1);
    assert!(proxy.requests()[0].starts_with("CONNECT s.test:443 "));
}

#[test]
fn keys_go_to_no_server_that_was_set_for_others() {
    let sandbox = Sandbox::new();
    sandbox.write("server", "[default]\nendpoint_url = http://lab.test\n");
    sandbox.write("keys", CREDENTIALS);
    let (amazon, lab) = ("http://b.s3.us-east-1.amazonaws.com/k", "http://lab.test/b/k");
    let with_keys = format!("{KEYS} AWS_SHARED_CREDENTIALS_FILE=keys");
    for (settings, user, expected) in [
        ("HTS_S3_HOST=hts.test", "URL:secret@", "http://b.hts.test/k URL".into()),
        ("", "URL:secret@", format!("{amazon} URL")),
        (&with_keys, "", format!("{amazon} ENV")),
        (&format!("{with_keys} AWS_PROFILE=default"), "", format!("{lab} ENV")),
        (KEYS, "", format!("{lab} ENV")),
    ] {
        let (settings, url) =
            (format!("AWS_CONFIG_FILE=server {settings}"), format!("s3+http://{user}b/k"));
        assert_asks(&sandbox, &settings, &url, &format!("{expected} us-east-1"));
    }
}

#[test]
fn a_profile_that_is_not_needed_may_be_missing_or_malformed() {
    let sandbox = Sandbox::new();
    sandbox.write("bad", "secret\n");
    for setting in ["AWS_PROFILE=absent", "AWS_CONFIG_FILE=bad"] {
        let settings = format!("{KEYS} HTS_S3_HOST=s.test {setting}");
        assert_asks(&sandbox, &settings, "s3+http://b/k", "http://b.s.test/k ENV us-east-1");
    }
}

#[test]
fn a_tenants_bucket_and_an_objects_version_are_asked_for() {
    for (url, expected) in [
        ("s3+http://lab:b/k", "http://s.test/lab%3Ab/k"),
        ("s3+http://b/k?1?versionId=a+b%2F", "http://b.s.test/k%3F1?versionId=a%2Bb%2F"),
    ] {
        assert_asks(&Sandbox::new(), "HTS_S3_HOST=s.test", url, expected);
    }
}

/// Refuses a request without the token, and gives the others a new key each.
fn container_agent() -> Server {
    Server::answering(|request| {
        let keys = format!(
            r#"{{"AccessKeyId": "TASK{}", "SecretAccessKey": "secret", "Token": "token"}}"#,
            request.number.min(1)
        );
        let status = if request.header("authorization") == Some("pod") { 200 } else { 401 };
        Reply::Bytes(response(status, "", keys.as_bytes(), usize::MAX))
    })
}

#[test]
fn a_containers_keys_are_renewed_and_left_out_if_they_keep_us_from_a_public_bucket() {
    let (sandbox, denied) = (Sandbox::new(), refusal(403, "", ""));
    sandbox.write("token", "pod\n");
    for token in ["TOKEN=pod", "TOKEN_FILE=token AWS_CONTAINER_AUTHORIZATION_TOKEN=stale"] {
        let script = format!(
            "AWS_CONTAINER_CREDENTIALS_FULL_URI=http://{}/keys AWS_CONTAINER_AUTHORIZATION_{token} \
             no_proxy= HTS_S3_HOST=s.test flagcount s3+http://b/k",
            container_agent().address
        );
        let asked = requests(&sandbox, &script, vec![denied.clone(), denied.clone(), sample()]);
        let signers = [" TASK0 us-east-1 token", " TASK1 us-east-1 token", ""];
        let expected = signers.map(|signer| format!("http://b.s.test/k{signer}"));
        assert_eq!(Vec::from_iter(asked.iter().map(|request| summary(request))), expected);
        let proxy = Server::answering(|_| refusal(403, "", ""));
        sandbox.fails(&through(&proxy, &script), 1, "check the name and your permissions");
    }
}

#[test]
fn a_role_is_named_in_a_warning_and_not_replaced_by_the_containers_keys() {
    let sandbox = Sandbox::new();
    sandbox.write("config", "[profile role]\nrole_arn = arn\n[profile sso]\nsso_session = lab\n");
    for (choice, setting) in [
        ("AWS_PROFILE=role", "role_arn"),
        ("AWS_PROFILE=sso", "sso_session"),
        ("AWS_WEB_IDENTITY_TOKEN_FILE=token", "AWS_WEB_IDENTITY_TOKEN_FILE"),
    ] {
        let (proxy, agent) = (Server::answering(|_| sample()), container_agent());
        let script = format!(
            "AWS_CONTAINER_CREDENTIALS_FULL_URI=http://{}/ AWS_CONTAINER_AUTHORIZATION_TOKEN=pod \
             AWS_CONFIG_FILE=config HTS_S3_HOST=s.test {choice} flagcount s3+http://b/k",
            agent.address
        );
        let said = sandbox.run(&through(&proxy, &script)).stderr;
        assert!(said.contains(setting) && said.contains("export-credentials"), "{said}");
        assert_eq!(summary(&proxy.requests()[0]), "http://b.s.test/k");
        assert_eq!(agent.connections(), 0);
        // Exported keys end the warning.
        sandbox.output(&through(&proxy, &format!("{KEYS} {script}")));
    }
}

#[test]
fn a_container_that_gives_no_keys_is_named_in_a_warning() {
    let proxy = Server::answering(|_| sample());
    let agent = container_agent().address;
    for (address, cause) in [(&*agent, "answered 401"), ("agent.test", "is not HTTPS, loopback")] {
        let script =
            format!("AWS_CONTAINER_CREDENTIALS_FULL_URI=http://{address}/ flagcount s3+http://b/k");
        let ran = Sandbox::new().run(&through(&proxy, &script));
        assert!(ran.stdout == SAMPLE_REPORT && ran.stderr.contains(cause), "{ran:?}");
    }
    assert_eq!(proxy.requests().len(), 2);
}

#[test]
fn the_region_is_taken_from_any_part_of_a_refusal() {
    let moved = "http://b.s3-eu-west-3.amazonaws.com/k";
    let home = "http://b.s3.eu-west-3.amazonaws.com/k";
    for (first, expected) in [
        (refusal(301, "x-amz-bucket-region: eu-west-3\r\n", ""), home),
        (refusal(400, "", "<Region>eu-west-3</Region>"), home),
        (refusal(301, "", "<Endpoint>b.s3.eu-west-3.amazonaws.com</Endpoint>"), home),
        (refusal(301, "", "<Endpoint>b.s3-eu-west-3.amazonaws.com</Endpoint>"), home),
        (refusal(307, &format!("Location: {moved}\r\n"), ""), moved),
    ] {
        let script = format!("{KEYS} AWS_SESSION_TOKEN=token flagcount s3+http://b/k");
        let asked = requests(&Sandbox::new(), &script, vec![first, sample()]);
        assert_eq!(summary(&asked[1]), format!("{expected} ENV eu-west-3 token"));
    }
}

#[test]
fn a_buckets_name_is_not_taken_for_a_region() {
    let first = refusal(301, "", "<Endpoint>my-own-reads.s3.amazonaws.com</Endpoint>");
    let proxy = Server::start(vec![first]);
    Sandbox::new().fails(&through(&proxy, "flagcount s3+http://my-own-reads/k"), 1, "301");
    assert_eq!(proxy.requests().len(), 1);
}

#[test]
fn no_token_follows_a_redirect_to_another_host() {
    for script in [
        format!("{KEYS} AWS_SESSION_TOKEN=precious flagcount --requester-pays s3+http://b/k"),
        "GCS_OAUTH_TOKEN=precious GCS_REQUESTER_PAYS_PROJECT=requester flagcount gs+http://b/k"
            .into(),
    ] {
        let proxy =
            Server::start(vec![refusal(307, "Location: http://other.test/b/k\r\n", ""), sample()]);
        assert_eq!(Sandbox::new().output(&through(&proxy, &script)), SAMPLE_REPORT);
        let has = |request: &String| ["precious", ": requester"].map(|word| request.contains(word));
        assert_eq!(Vec::from_iter(proxy.requests().iter().map(has)), [[true; 2], [false; 2]]);
    }
}

/// Prints a new key each time, which lasts until `$EXPIRY`.
const KEY_MAKER: &str = r#"echo >>runs
echo "{\"Version\": 1, \"AccessKeyId\": \"KEY$(wc -l <runs | tr -d ' ')\", \"SecretAccessKey\": \"secret\",
    \"SessionToken\": \"token\", \"Expiration\": \"$EXPIRY\"}""#;

#[test]
fn a_credential_process_runs_again_only_when_its_keys_expire_or_are_refused() {
    let expired = refusal(400, "", "<Code>ExpiredToken</Code>");
    let busy = refusal(503, "Retry-After: 1\r\n", "");
    for (expiry, first, last_key) in [
        ("2999-01-01T00:00:00Z", busy.clone(), "KEY1"),
        ("2999-01-01T00:00:00Z", expired, "KEY2"),
        ("2020-01-01T00:00:00+01:00", busy, "KEY2"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write("make keys", KEY_MAKER);
        sandbox.write("config", "[default]\ncredential_process = sh 'make keys'\n");
        let script = format!("EXPIRY={expiry} AWS_CONFIG_FILE=config flagcount s3+http://b/k");
        let asked = requests(&sandbox, &script, vec![first, sample()]);
        assert!(summary(&asked[0]).contains(" KEY1 ") && summary(&asked[1]).contains(last_key));
    }
}

#[test]
fn a_credentials_file_is_read_again_after_a_refusal() {
    let sandbox = Sandbox::new();
    sandbox.write("keys", CREDENTIALS);
    let path = sandbox.path("keys");
    let proxy = Server::answering(move |request| {
        std::fs::write(&path, CREDENTIALS.replace("HOME", "NEW")).unwrap();
        if request.head.contains("NEW") { sample() } else { refusal(403, "", "") }
    });
    let script = "AWS_SHARED_CREDENTIALS_FILE=keys flagcount s3+http://b/k";
    assert_eq!(sandbox.output(&through(&proxy, script)), SAMPLE_REPORT);
}

#[test]
fn a_refusal_gives_its_code_and_what_to_do() {
    let s3 = format!("{KEYS} flagcount s3+http://b/k");
    for (script, status, code, advice) in [
        (&*s3, 400, "ExpiredToken", "renew them"),
        (&s3, 403, "InvalidObjectState", "restore it"),
        (&s3, 403, "SignatureDoesNotMatch", "check the secret key"),
        (&s3, 403, "AccessDenied", "--requester-pays"),
        ("flagcount s3+http://b/k", 403, "AccessDenied", "no AWS keys"),
        ("flagcount 'http://b.test/k?secret'", 400, "ExpiredToken", "get a new one"),
        ("flagcount gs+http://b/k", 403, "AccessDenied", "set GCS_OAUTH_TOKEN"),
        (
            "GCS_OAUTH_TOKEN=secret flagcount gs+http://b/k",
            401,
            "AuthenticationRequired",
            "has expired",
        ),
        ("flagcount gs+http://b/k", 400, "UserProjectMissing", "GCS_REQUESTER_PAYS_PROJECT"),
    ] {
        let proxy = Server::start(vec![refusal(status, "", &format!("<Code>{code}</Code>"))]);
        let said = Sandbox::new().fails(&through(&proxy, script), 1, &format!("({code}); "));
        assert!(said.contains(advice) && !said.replace(advice, "").contains("secret"), "{said}");
        assert_eq!(proxy.requests().len(), 1);
    }
}

#[test]
fn googles_storage_is_asked_as_the_variables_say() {
    let sandbox = Sandbox::new();
    let asked = requests(&sandbox, "flagcount 'gs+http://b/r#7/a b'", vec![sample()]).remove(0);
    assert!(asked.starts_with("GET http://storage.googleapis.com/b/r%237/a%20b "), "{asked}");
    assert!(!asked.contains("authorization") && !asked.contains("x-goog"));
    let script = "STORAGE_EMULATOR_HOST=e.test:9 GCS_OAUTH_TOKEN=$'t\\n' flagcount gs://b/k";
    let asked = requests(&sandbox, script, vec![sample()]).remove(0);
    assert!(
        asked.starts_with("GET http://e.test:9/b/k ")
            && asked.contains("authorization: Bearer t\n")
    );
}

#[test]
fn keys_are_named_whole() {
    let (sandbox, proxy) = (Sandbox::new(), Server::answering(|_| sample()));
    let script =
        "flagcount --output-dir qc 's3+http://b/run#7/ann.bam' 'gs+http://b/run?7/bob.bam'";
    sandbox.output(&through(&proxy, script));
    assert_eq!(sandbox.list("qc"), ["ann.flagstat", "bob.flagstat"]);
}

#[test]
fn what_cannot_work_is_refused_without_a_request() {
    let (sandbox, proxy) = (Sandbox::new(), Server::answering(|_| sample()));
    sandbox.write("bad", "[default]\nsecret\n");
    sandbox.write(
        "failing",
        "[default]\ncredential_process = sh -c 'echo secret; echo log in >&2; exit 3'",
    );
    sandbox.write("hanging", "[default]\ncredential_process = sleep 600");
    for (script, message) in [
        (
            "AWS_CONFIG_FILE=hanging flagcount --timeout 1 s3+http://b/k",
            "process: no answer in 1 s",
        ),
        (
            "flagcount 's3+http://id:12/secret@b/k'",
            "s3+http://b/k: give S3 credentials in the AWS variables",
        ),
        ("flagcount s3+http://b", "the form s3://bucket/key"),
        ("flagcount gs+http://b/a/../k", "would name another object"),
        ("AWS_PROFILE=absent flagcount s3+http://b/k", "no AWS profile named absent"),
        ("AWS_ACCESS_KEY_ID=id flagcount s3+http://b/k", "the environment has a key but no"),
        ("AWS_CONFIG_FILE=bad flagcount s3+http://b/k", "bad is malformed at line 2"),
        ("AWS_CONFIG_FILE=failing flagcount s3+http://b/k", "sh failed (exit status: 3): log in"),
        ("flagcount --requester-pays s3+http://b/k", "needs AWS keys"),
        ("flagcount --requester-pays gs+http://b/k", "set GCS_REQUESTER_PAYS_PROJECT"),
    ] {
        let said = sandbox.fails(&through(&proxy, script), 1, message);
        assert!(!said.replace("secret key", "").contains("secret"), "{said}");
    }
    assert_eq!(proxy.requests(), [""; 0]);
}
