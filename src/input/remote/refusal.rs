//! Interprets a *refusal*, which is an HTTP response that does not deliver the object, such as an
//! error or a redirect. An error is turned into a message with advice for the user.

use std::{
    io::Read,
    time::{Duration, SystemTime},
};

use reqwest::{StatusCode, Url, blocking::Response, header};

use super::{
    client::failed,
    retry::Failure,
    version::{header_date, header_text},
};

const MOST_BODY_BYTES: u64 = 16 << 10;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Service {
    Web,
    S3,
    Gcs,
}

pub(super) struct Refusal {
    status: StatusCode,
    /// The target of a redirect. It is `Some(None)` if the `Location` header is not a valid URL.
    pub(super) redirect: Option<Option<Url>>,
    asked_wait: Option<Duration>,
    region_header: Option<String>,
    /// The start of the body. It may echo the request's secrets, so only its error code is shown.
    body: String,
}

impl Refusal {
    pub(super) fn read(response: Response) -> Self {
        let status = response.status();
        let location = response.headers().get(header::LOCATION).filter(|_| status.is_redirection());
        let redirect =
            location.map(|to| response.url().join(&String::from_utf8_lossy(to.as_bytes())).ok());
        let asked_wait = asked_wait(&response).filter(|_| is_busy(status));
        let region_header = header_text(&response, "x-amz-bucket-region").map(String::from);
        let mut body = Vec::new();
        // If the body cannot be read, the status alone is enough to report.
        let _ = response.take(MOST_BODY_BYTES).read_to_end(&mut body);
        let body = String::from_utf8_lossy(&body).into();
        Self { status, redirect, asked_wait, region_header, body }
    }

    pub(super) fn region(&self) -> Option<&str> {
        self.region_header.as_deref().or_else(|| self.element("Region"))
    }

    /// Returns the text of the first XML element in the body that has this name.
    pub(super) fn element(&self, name: &str) -> Option<&str> {
        Some(self.body.split_once(&format!("<{name}>"))?.1.split_once('<')?.0.trim())
    }

    pub(super) fn is_denial(&self) -> bool {
        matches!(self.status.as_u16(), 400 | 401 | 403)
    }

    pub(super) fn into_failure(self, service: Service, is_anonymous: bool) -> Failure {
        let mut message = format!("the server answered {}", self.status);
        message.extend(self.code().map(|code| format!(" ({code})")));
        message.extend(self.advice(service, is_anonymous).map(|advice| format!("; {advice}")));
        message.extend(self.asked_wait.map(|wait| format!(", and asks for {} s", wait.as_secs())));
        match is_busy(self.status) || self.code() == Some("RequestTimeout") {
            true => Failure::Outage(failed(message), self.asked_wait),
            false => Failure::Final(failed(message)),
        }
    }

    /// Returns the error code that S3, Google Cloud Storage and Azure put in the body.
    fn code(&self) -> Option<&str> {
        let is_word =
            |code: &&str| code.len() < 64 && code.bytes().all(|c| c.is_ascii_alphanumeric());
        self.element("Code").filter(|code| !code.is_empty()).filter(is_word)
    }

    fn advice(&self, service: Service, is_anonymous: bool) -> Option<&'static str> {
        use Service::*;
        let says = |words| self.body.to_lowercase().contains(words);
        let is_out_of_time = says("request has expired") || says("request is not valid yet");
        Some(match (self.code().unwrap_or_default(), self.status.as_u16(), service) {
            ("InvalidObjectState" | "BlobArchived", ..) => {
                "the object is archived; restore it first, on S3 with aws s3api restore-object"
            }
            ("NoSuchKey", ..) => "the bucket has no object of this name",
            ("NoSuchBucket", ..) => "there is no such bucket; check its name and the endpoint",
            (code, _, Web) if is_out_of_time || code == "ExpiredToken" => {
                "the signed URL has expired; get a new one"
            }
            ("SignatureDoesNotMatch", _, Web) => {
                "the signed URL is not whole; quote it from the shell"
            }
            ("SignatureDoesNotMatch", ..) => "check the secret key",
            ("ExpiredToken" | "TokenRefreshRequired", _, S3) => {
                "the credentials have expired; renew them, or have credential_process do so"
            }
            ("InvalidToken", _, S3) => "check that the session token belongs to the key",
            ("InvalidAccessKeyId", _, S3) => {
                "this server does not know the key; check the profile and the endpoint"
            }
            (code, _, S3) if is_out_of_time || code == "RequestTimeTooSkewed" => {
                "check this machine's clock"
            }
            ("PermanentRedirect" | "AuthorizationHeaderMalformed", _, S3) => {
                "set AWS_REGION to the bucket's region"
            }
            (_, 403, S3) if is_anonymous => {
                "no AWS keys were found in the environment or a profile; single sign-on and \
                 roles need credential_process"
            }
            (_, 403, S3) => {
                "check the name and your permissions; a requester-pays bucket needs --requester-pays"
            }
            (code, 400, Gcs) if code == "UserProjectMissing" || says("requester pays") => {
                "this is a requester-pays bucket; set GCS_REQUESTER_PAYS_PROJECT to the project to bill"
            }
            (_, 401 | 403, Gcs) if is_anonymous => {
                "set GCS_OAUTH_TOKEN, as to $(gcloud auth print-access-token)"
            }
            (_, 401, Gcs) => "GCS_OAUTH_TOKEN has expired or is wrong; get a new one",
            (_, 403, Gcs) => "check the name, and the permissions of the token's account",
            _ => return None,
        })
    }
}

fn is_busy(status: StatusCode) -> bool {
    matches!(status.as_u16(), 408 | 429 | 500 | 502..=504)
}

/// Parses `Retry-After`, which is either a number of seconds or a date by the server's clock.
fn asked_wait(response: &Response) -> Option<Duration> {
    let now = header_date(response, "date").unwrap_or_else(SystemTime::now);
    let seconds = header_text(response, "retry-after")?.trim().parse().ok();
    let until_date = || header_date(response, "retry-after")?.duration_since(now).ok();
    seconds.map(Duration::from_secs).or_else(until_date)
}
