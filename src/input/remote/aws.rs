//! Credentials, region and endpoint from the standard AWS variables and profile files.
//!
//! Nothing here uses the network: there is no instance-metadata lookup and no role to assume.

use std::{env, io, path::PathBuf};

use ini::{Ini, ParseOption, Properties};
use rusty_s3::Credentials;

use super::client::{failed, variable};
use crate::{error::Result, name::Name};

pub(super) struct Settings {
    /// `None` for anonymous access.
    pub(super) credentials: Option<Credentials>,
    pub(super) region: String,
    pub(super) endpoint: Option<String>,
}

impl Settings {
    pub(super) fn load() -> Result<Self> {
        let chosen = variable("AWS_PROFILE").or_else(|| variable("AWS_DEFAULT_PROFILE"));
        let name = chosen.as_deref().unwrap_or("default");
        let in_config = format!("profile {name}");
        let profiles = [
            read_profile("AWS_SHARED_CREDENTIALS_FILE", "credentials", &[name])?,
            read_profile("AWS_CONFIG_FILE", "config", &[&in_config, name])?,
        ];
        if chosen.is_some() && profiles.iter().all(Option::is_none) {
            return Err(failed(format!("there is no AWS profile named {}", Name::new(name))));
        }
        let from_profile = |key: &str| {
            profiles.iter().flatten().find_map(|profile| profile.get(key)).map(String::from)
        };
        let setting = |variables: [&str; 2], key| {
            variables.into_iter().find_map(variable).or_else(|| from_profile(key))
        };
        Ok(Self {
            credentials: credentials(|key| variable(&key.to_uppercase()))
                .or_else(|| credentials(from_profile)),
            region: setting(["AWS_REGION", "AWS_DEFAULT_REGION"], "region")
                .unwrap_or("us-east-1".into()),
            endpoint: setting(["AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL"], "endpoint_url"),
        })
    }
}

fn credentials(get: impl Fn(&str) -> Option<String>) -> Option<Credentials> {
    let (key, secret) = (get("aws_access_key_id")?, get("aws_secret_access_key")?);
    Some(match get("aws_session_token") {
        Some(token) => Credentials::new_with_token(key, secret, token),
        None => Credentials::new(key, secret),
    })
}

fn read_profile(
    path_variable: &str,
    file_name: &str,
    sections: &[&str],
) -> Result<Option<Properties>> {
    let in_home = || Some(env::home_dir()?.join(".aws").join(file_name));
    let Some(path) = variable(path_variable).map(PathBuf::from).or_else(in_home) else {
        return Ok(None);
    };
    let verbatim =
        ParseOption { enabled_escape: false, enabled_quote: false, ..ParseOption::default() };
    match Ini::load_from_file_opt(&path, verbatim) {
        Ok(file) => Ok(sections.iter().find_map(|&section| file.section(Some(section))).cloned()),
        Err(ini::Error::Io(error)) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        Err(ini::Error::Io(error)) => {
            Err(failed(format!("cannot read {}: {error}", Name::of_path(&path))))
        }
        // The parser's message could quote a secret.
        Err(ini::Error::Parse(error)) => {
            Err(failed(format!("{} is malformed at line {}", Name::of_path(&path), error.line)))
        }
    }
}
