//! Chooses the *account* for an S3 URL: the credentials, and the endpoint that they may be sent to.

use std::sync::Arc;

use percent_encoding::percent_decode_str;

use super::{container, endpoint::Endpoint, keys::Keys, profile::Profile};
use crate::{
    error::Result,
    input::{
        UrlOptions,
        remote::{
            client::{Cache, variable},
            lease::{Found, Lease},
        },
    },
};

pub(super) type Account = (Endpoint, Arc<Lease<Keys>>);

/// Returns the account for `user`, the text before the `@` in the URL. That is a profile's name,
/// `ID:SECRET[:TOKEN]`, or empty.
pub(super) fn of(user: &str, options: &UrlOptions) -> Result<Account> {
    static KNOWN: Cache<String, Account> = Cache::new();
    let (user, options) = (user.to_owned(), options.clone());
    KNOWN.get(&user.clone(), || {
        let (keys, profile, endpoint) = choose(&user)?;
        if let Some(setting) = profile.role_setting().filter(|_| keys.is_none()) {
            (options.notify)(&format!(
                "roles and single sign-on are not supported, so {setting} is ignored; to use that identity, \
                 first run eval \"$(aws configure export-credentials --format env)\""
            ));
        }
        let find = move || {
            let (keys, profile, _) = choose(&user)?;
            let warn = |error| (options.notify)(&format!("no keys from the container: {error}"));
            let keys =
                if keys.is_some() { keys } else { Keys::from_profile(&profile, options.timeout)? };
            // If the user has chosen a role, a container's keys would be the wrong identity.
            let may_use_container = keys.is_none() && profile.role_setting().is_none();
            Ok(if may_use_container { container::keys().map_err(warn).ok().flatten() } else { keys })
        };
        Ok((endpoint, Arc::new(Lease::new(find)?)))
    })
}

/// Returns any keys from the URL or the environment, which take precedence over the profile's keys,
/// together with the profile and the endpoint.
fn choose(user: &str) -> Result<(Found<Keys>, Profile, Endpoint)> {
    let decode = |part| percent_decode_str(part).decode_utf8_lossy().into_owned();
    let mut parts = user.splitn(3, ':').map(decode);
    let (in_url, keys) = match (parts.next().filter(|_| !user.is_empty()), parts.next()) {
        (Some(id), Some(secret)) => {
            (None, Some((Keys { id, secret, token: parts.next(), is_the_containers: false }, None)))
        }
        (Some(profile), None) => (Some(profile), None),
        (None, _) => (None, Keys::from_environment()?),
    };
    let name = in_url.clone().or(variable("AWS_DEFAULT_PROFILE")).or(variable("AWS_PROFILE"));
    let profile = match Profile::read(name.as_deref().unwrap_or("default"), keys.is_some()) {
        Err(_) if keys.is_some() && Endpoint::is_in_environment() => Profile::default(),
        read => read?,
    };
    // The default profile's endpoint may belong to another account, so requests signed with keys
    // from the URL must not go there. Requests signed with keys from the environment may go there
    // only if the profile has no keys of its own.
    let is_for_others =
        keys.is_some() && name.is_none() && (!user.is_empty() || profile.has_keys());
    let endpoint = Endpoint::of(&profile, in_url.is_some(), is_for_others)?;
    Ok((keys, profile, endpoint))
}
