//! Credentials, in botocore's order. There is no metadata lookup, so finding them needs no network.

use std::{
    process::{Command, Stdio},
    time::SystemTime,
};

use rusty_s3::Credentials;
use serde_json::Value;

use super::{ini::Section, profile::Profile};
use crate::{
    error::Result,
    input::remote::{
        client::{failed, variable},
        expiry::parse_time,
    },
    name::Name,
};

const AWS_NAMES: [&str; 3] = ["aws_access_key_id", "aws_secret_access_key", "aws_session_token"];
const S3CMD_NAMES: [&str; 3] = ["access_key", "secret_key", "access_token"];
const PROCESS_NAMES: [&str; 3] = ["AccessKeyId", "SecretAccessKey", "SessionToken"];

#[derive(Clone)]
pub(super) struct Keys {
    pub(super) credentials: Credentials,
    pub(super) expiry: Option<SystemTime>,
}

impl Keys {
    pub(super) fn from_environment() -> Result<Option<Self>> {
        let get = |name: &str| variable(&name.to_uppercase());
        Self::gather(get, AWS_NAMES, "aws_credential_expiration", "the environment")
    }

    pub(super) fn from_profile(profile: &Profile) -> Result<Option<Self>> {
        let from = |section: &Section, names, place| {
            Self::gather(|name| section.get(name).map(String::from), names, "expiry_time", place)
        };
        if let Some(keys) = from(&profile.credentials, AWS_NAMES, "the credentials file")? {
            return Ok(Some(keys));
        }
        if let Some(command) = profile.get("credential_process") {
            return Self::from_process(command)
                .map(Some)
                .map_err(|error| error.at("credential_process"));
        }
        let in_config = from(&profile.config, AWS_NAMES, "the config file")?;
        Ok(in_config.or(from(&profile.s3cfg, S3CMD_NAMES, "s3cmd's file")?))
    }

    /// The key, its secret and its token all come from one place.
    fn gather(
        get: impl Fn(&str) -> Option<String>,
        [id, secret, token]: [&str; 3],
        expiry: &str,
        place: &str,
    ) -> Result<Option<Self>> {
        let Some(id) = get(id) else { return Ok(None) };
        let secret =
            get(secret).ok_or_else(|| failed(format!("{place} has a key but no secret key")))?;
        let credentials = credentials(id, secret, get("aws_security_token").or_else(|| get(token)));
        Ok(Some(Self { credentials, expiry: get(expiry).and_then(|time| parse_time(&time)) }))
    }

    /// Neither the command's arguments nor its output are shown: both may hold secrets.
    fn from_process(command: &str) -> Result<Self> {
        let words = shlex::split(command).unwrap_or_default();
        let (program, arguments) =
            words.split_first().ok_or_else(|| failed("its quotes do not pair up"))?;
        let name = Name::new(program);
        // Standard input may be an input to count.
        let output = Command::new(program).args(arguments).stdin(Stdio::null()).output();
        let output = output.map_err(|error| failed(format!("cannot run {name}: {error}")))?;
        if !output.status.success() {
            let said = output.stderr.trim_ascii();
            let said = Name::new(&said[said.len().saturating_sub(300)..]);
            return Err(failed(format!("{name} failed ({}): {said}", output.status)));
        }
        let printed: Value = serde_json::from_slice(&output.stdout).unwrap_or_default();
        let get =
            |name: &str| printed[name].as_str().filter(|text| !text.is_empty()).map(String::from);
        let keys = Self::gather(get, PROCESS_NAMES, "Expiration", "its output")?;
        keys.filter(|_| printed["Version"] == 1).ok_or_else(|| {
            failed(format!("{name} did not print JSON with Version 1 and AccessKeyId"))
        })
    }
}

pub(super) fn credentials(id: String, secret: String, token: Option<String>) -> Credentials {
    match token {
        Some(token) => Credentials::new_with_token(id, secret, token),
        None => Credentials::new(id, secret),
    }
}
