//! The options that shaped a sample's numbers. A summary stores them, so that whoever signs a verdict can
//! see what was measured, and so that samples which were measured differently are not compared unawares.

use std::fmt;

use serde::{Deserialize, Serialize};

/// One option of the command, in its long form and with its value in a standard spelling.
#[derive(Clone, Deserialize, Serialize)]
pub(crate) struct Setting {
    pub(crate) option: String,
    /// It is empty for an option that takes no value.
    value: String,
    /// If the value is a path, the MD5 of what was read from that file.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    md5: Option<String>,
}

impl Setting {
    pub(crate) fn new(option: &str, value: impl ToString) -> Self {
        Self { option: option.into(), value: value.to_string(), md5: None }
    }

    pub(crate) fn of_file(option: &str, path: impl ToString, md5: String) -> Self {
        Self { md5: Some(md5), ..Self::new(option, path) }
    }

    /// Returns the options that are not the same in all of `lists`, in the order of their first use.
    pub(crate) fn differences<'a>(lists: &[&'a [Self]]) -> Vec<&'a str> {
        let mut options = Vec::new();
        for pair in lists.windows(2) {
            let unmatched = [(pair[0], pair[1]), (pair[1], pair[0])]
                .into_iter()
                .flat_map(|(ours, theirs)| ours.iter().filter(|it| !theirs.contains(it)));
            for Self { option, .. } in unmatched {
                options.extend((!options.contains(&&**option)).then_some(&**option));
            }
        }
        options
    }
}

/// Files are compared by their content, since one file may have many paths and one path many versions.
impl PartialEq for Setting {
    fn eq(&self, other: &Self) -> bool {
        let [ours, theirs] =
            [self, other].map(|it| (&it.option, it.md5.as_ref().unwrap_or(&it.value)));
        ours == theirs
    }
}

impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str([&*self.option, &self.value].join(" ").trim_end())?;
        self.md5.iter().try_for_each(|md5| write!(f, " (checksum {md5:.8})"))
    }
}
