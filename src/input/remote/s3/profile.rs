//! Reads one profile from AWS's credentials file, AWS's config file and s3cmd's `.s3cfg`.

use std::{env, fs, io::ErrorKind, path::PathBuf};

use super::ini::{Ini, Section};
use crate::{
    error::Result,
    input::remote::client::{failed, variable},
    name::Name,
};

#[derive(Default)]
pub(super) struct Profile {
    pub(super) credentials: Section,
    pub(super) config: Section,
    /// The `[services]` section that the profile names.
    pub(super) services: Section,
    pub(super) s3cfg: Section,
}

impl Profile {
    /// Reads the profile `name`. If the caller `has_keys` from elsewhere, the profile need not
    /// exist, and its files need not be readable.
    pub(super) fn read(name: &str, has_keys: bool) -> Result<Self> {
        let credentials = read("AWS_SHARED_CREDENTIALS_FILE", ".aws/credentials", has_keys)?;
        let config_file = read("AWS_CONFIG_FILE", ".aws/config", has_keys)?;
        let credentials = credentials.section(name);
        let config =
            config_file.section_of_kind("profile", name).or_else(|| config_file.section(name));
        let is_found = credentials.is_some() || config.is_some();
        let mut profile = Self {
            credentials: credentials.unwrap_or_default(),
            config: config.unwrap_or_default(),
            ..Self::default()
        };
        if let Some(services) = profile.get("services") {
            let missing =
                || failed(format!("the AWS config has no [services {}]", Name::new(services)));
            profile.services =
                config_file.section_of_kind("services", services).ok_or_else(missing)?;
        }
        // As in htslib, s3cmd's file is read only if no other source gives a key.
        let needs_keys = !has_keys && !profile.has_keys();
        let s3cfg =
            if needs_keys { read("HTS_S3_S3CFG", ".s3cfg", false)?.section(name) } else { None };
        if !has_keys && !is_found && s3cfg.is_none() && name != "default" {
            return Err(failed(format!("there is no AWS profile named {}", Name::new(name))));
        }
        Ok(Self { s3cfg: s3cfg.unwrap_or_default(), ..profile })
    }

    pub(super) fn has_keys(&self) -> bool {
        self.get("aws_access_key_id").or(self.get("credential_process")).is_some()
    }

    /// Returns any setting with which AWS's own tools would sign in or assume a role. Returns
    /// `None` if the profile has a `credential_process`, which is assumed to take those steps.
    pub(super) fn role_setting(&self) -> Option<&'static str> {
        const TOKEN_FILE: &str = "AWS_WEB_IDENTITY_TOKEN_FILE";
        let mut settings = ["role_arn", "sso_session", "sso_start_url"].into_iter();
        let setting = settings.find(|key| self.get(key).is_some());
        setting
            .or(variable(TOKEN_FILE).and(Some(TOKEN_FILE)))
            .filter(|_| self.get("credential_process").is_none())
    }

    /// The value of `key`, from either of AWS's files.
    pub(super) fn get(&self, key: &str) -> Option<&str> {
        self.credentials.get(key).or_else(|| self.config.get(key))
    }
}

fn read(path_variable: &str, in_home: &str, may_be_unreadable: bool) -> Result<Ini> {
    let home = || env::home_dir().map(|home| home.to_string_lossy().into_owned());
    let expand = |path: String| {
        PathBuf::from(&*shellexpand::full_with_context_no_errors(&path, home, variable))
    };
    let Some(path) =
        variable(path_variable).map(expand).or(env::home_dir().map(|home| home.join(in_home)))
    else {
        return Ok(Ini::default());
    };
    let name = Name::of_path(&path);
    match fs::read(&path) {
        Ok(bytes) => Ini::parse(&String::from_utf8_lossy(&bytes))
            .map_err(|line| failed(format!("{name} is malformed at line {line}"))),
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
            Ok(Ini::default())
        }
        Err(_) if may_be_unreadable => Ok(Ini::default()),
        Err(error) => Err(failed(format!("cannot read {name}: {error}"))),
    }
}
