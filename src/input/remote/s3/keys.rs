//! Reads S3 credentials from the environment or a profile, trying a profile's sources in the same
//! order as botocore. The EC2 instance metadata service is never asked.

use std::{
    process::{Command, Stdio},
    time::{Duration, SystemTime},
};

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;

use super::{ini::Section, profile::Profile};
use crate::{
    error::Result,
    input::remote::{
        client::{failed, variable},
        lease::{Found, within},
    },
    name::Name,
};

const AWS_NAMES: [&str; 4] =
    ["aws_access_key_id", "aws_secret_access_key", "aws_session_token", "expiry_time"];
const S3CMD_NAMES: [&str; 4] = ["access_key", "secret_key", "access_token", "expiry_time"];

#[derive(Clone, PartialEq)]
pub(super) struct Keys {
    pub(super) id: String,
    pub(super) secret: String,
    pub(super) token: Option<String>,
    /// Whether the keys came from a container's credential agent. The user did not choose such keys
    /// for the bucket, so they may be refused even for a public object.
    pub(super) is_the_containers: bool,
}

impl Keys {
    pub(super) fn from_environment() -> Result<Found<Self>> {
        let [id, secret, token, _] = AWS_NAMES;
        let get = |name: &str| variable(&name.to_uppercase());
        Self::gather(get, [id, secret, token, "aws_credential_expiration"], "the environment")
    }

    pub(super) fn from_profile(profile: &Profile, timeout: Duration) -> Result<Found<Self>> {
        let from = |section: &Section, names, place| {
            Self::gather(|name| section.get(name).map(String::from), names, place)
        };
        if let Some(keys) = from(&profile.credentials, AWS_NAMES, "the credentials file")? {
            return Ok(Some(keys));
        }
        if let Some(command) = profile.get("credential_process") {
            let keys =
                run(command, timeout).and_then(|json| Self::from_json(&json, "SessionToken"));
            return keys.map(Some).map_err(|error| error.at("credential_process"));
        }
        let in_config = from(&profile.config, AWS_NAMES, "the config file")?;
        Ok(in_config.or(from(&profile.s3cfg, S3CMD_NAMES, "s3cmd's file")?))
    }

    pub(super) fn from_json(json: &[u8], token: &str) -> Result<(Self, Option<SystemTime>)> {
        let json: Value = serde_json::from_slice(json).unwrap_or_default();
        let get = |name: &str| json[name].as_str().filter(|it| !it.is_empty()).map(String::from);
        let keys =
            Self::gather(get, ["AccessKeyId", "SecretAccessKey", token, "Expiration"], "it")?;
        keys.filter(|_| json.get("Version").is_none_or(|version| version == 1))
            .ok_or_else(|| failed("it gave no JSON with Version 1 and AccessKeyId"))
    }

    /// Looks up the key ID, secret, token and expiry under the given names. All come from the same
    /// source, so that parts of different credentials are never mixed. `place` names it in errors.
    fn gather(
        get: impl Fn(&str) -> Option<String>,
        [id, secret, token, expiry]: [&str; 4],
        place: &str,
    ) -> Result<Found<Self>> {
        // A value that was pasted, or read from a file with CRLF, may have white space around it.
        let get = |name| get(name).map(|it| it.trim().to_owned()).filter(|it| !it.is_empty());
        let Some(id) = get(id) else { return Ok(None) };
        let secret =
            get(secret).ok_or_else(|| failed(format!("{place} has a key but no secret key")))?;
        let token = get("aws_security_token").or_else(|| get(token));
        let expiry = get(expiry).and_then(|time| time.parse::<jiff::Timestamp>().ok());
        let expiry = expiry.map(|time| Duration::from_secs(time.as_second().max(0) as u64));
        let keys = Self { id, secret, token, is_the_containers: false };
        Ok(Some((keys, expiry.map(|expiry| SystemTime::UNIX_EPOCH + expiry))))
    }
}

/// Runs a `credential_process` and returns its standard output. An error shows neither that output
/// nor the command's arguments, because both may hold secrets.
fn run(command: &str, timeout: Duration) -> Result<Vec<u8>> {
    let words = shlex::split(command).unwrap_or_default();
    let (program, arguments) =
        words.split_first().ok_or_else(|| failed("its quotes do not pair up"))?;
    let (name, mut command) = (Name::new(program), Command::new(program));
    // The command must not inherit standard input, which may be one of the inputs to count.
    command.args(arguments).stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let child = command.spawn().map_err(|error| failed(format!("cannot run {name}: {error}")))?;
    let process = Pid::from_child(&child);
    let output = within(timeout, || child.wait_with_output());
    let output = output.inspect_err(|_| _ = kill_process(process, Signal::KILL))??;
    let said = output.stderr.trim_ascii();
    let said = Name::new(&said[said.len().saturating_sub(300)..]);
    match output.status.success() {
        true => Ok(output.stdout),
        false => Err(failed(format!("{name} failed ({}): {said}", output.status))),
    }
}
