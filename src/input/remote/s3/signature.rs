//! Signs a GET request with AWS Signature Version 4. The signature goes into headers, because a
//! signed query would put the session token into logs.

use hmac::{Hmac, KeyInit, Mac};
use jiff::Timestamp;
use reqwest::Url;
use sha2::{Digest, Sha256};

use super::keys::Keys;

/// Signs the request, including all of `headers`, and adds the signature's headers to them. `url`
/// must be in AWS's canonical encoding, with at most one query parameter, as none are sorted here.
pub(super) fn sign(
    url: &Url,
    headers: &mut Vec<(&'static str, String)>,
    keys: &Keys,
    region: &str,
    now: Timestamp,
) {
    let (time, no_body) = (now.strftime("%Y%m%dT%H%M%SZ").to_string(), hex(&Sha256::digest([])));
    headers.push(("host", url.authority().rsplit('@').next().unwrap_or_default().into()));
    headers.extend([("x-amz-content-sha256", no_body.clone()), ("x-amz-date", time.clone())]);
    headers.extend(keys.token.clone().map(|token| ("x-amz-security-token", token)));
    headers.sort();
    // The server trims each value and joins runs of spaces before it checks the signature.
    let tidy = |value: &str| Vec::from_iter(value.split_ascii_whitespace()).join(" ");
    let lines =
        String::from_iter(headers.iter().map(|(name, value)| format!("{name}:{}\n", tidy(value))));
    let names = Vec::from_iter(headers.iter().map(|(name, _)| *name)).join(";");
    let request = ["GET", url.path(), url.query().unwrap_or_default(), &lines, &names, &no_body];
    let scope = [&time[..8], region, "s3", "aws4_request"];
    let (digest, path) = (hex(&Sha256::digest(request.join("\n"))), scope.join("/"));
    let signed = ["AWS4-HMAC-SHA256", &time, &path, &digest].join("\n");
    let chain = |key: Vec<u8>, text: &str| {
        let mac = Hmac::<Sha256>::new_from_slice(&key).expect("HMAC takes a key of any length");
        mac.chain_update(text).finalize().into_bytes().to_vec()
    };
    let key = scope.into_iter().fold(format!("AWS4{}", keys.secret).into(), chain);
    let (id, signature) = (&keys.id, hex(&chain(key, &signed)));
    let fields = format!("Credential={id}/{path}, SignedHeaders={names}, Signature={signature}");
    headers.push(("authorization", format!("AWS4-HMAC-SHA256 {fields}")));
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

#[test]
fn the_example_in_s3s_manual_is_reproduced() {
    let secret = "wJalrXUtnFEMI/K7MDENG/bPxRfiCYEXAMPLEKEY".into();
    let keys = Keys { id: "ID".into(), secret, token: None, is_the_containers: false };
    let url = "https://examplebucket.s3.amazonaws.com/test.txt".parse().unwrap();
    let mut headers = vec![("range", "bytes=0-9".into())];
    sign(&url, &mut headers, &keys, "us-east-1", "2013-05-24T00:00:00Z".parse().unwrap());
    let signature = "f0e8bdb87c964420e857bd35b5d6ed310bd44f0170aba48dd91039c6036bdb41";
    assert!(headers[4].1.ends_with(signature));
}

#[test]
fn white_space_around_a_token_is_not_signed() {
    let [plain, padded] = ["token", " token\t "].map(|token| {
        let keys = Keys {
            id: "ID".into(),
            secret: "secret".into(),
            token: Some(token.into()),
            is_the_containers: false,
        };
        let mut headers = Vec::new();
        sign(
            &"https://s.test/k".parse().unwrap(),
            &mut headers,
            &keys,
            "here",
            Timestamp::UNIX_EPOCH,
        );
        headers.pop()
    });
    assert_eq!(plain, padded);
}
