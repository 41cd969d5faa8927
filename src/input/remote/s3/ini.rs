//! Parses the settings files of AWS and s3cmd, which use the INI dialect of Python's configparser.
//!
//! rust-ini is not used, because it lets an indented comment swallow the next line, and does not
//! support nested settings.

#[derive(Clone, Default)]
pub(super) struct Section(Vec<(String, String)>);

impl Section {
    /// Returns the value of `key`. An empty value counts as unset.
    pub(super) fn get(&self, key: &str) -> Option<&str> {
        let (_, value) = self.0.iter().find(|(name, _)| name == key)?;
        Some(value.trim()).filter(|value| !value.is_empty())
    }

    /// Returns the value of `key` among the indented lines under the setting `block`.
    pub(super) fn nested(&self, block: &str, key: &str) -> Option<&str> {
        let mut settings = self.get(block)?.lines().filter_map(|line| line.split_once('='));
        Some(settings.find(|(name, _)| name.trim() == key)?.1.trim()).filter(|it| !it.is_empty())
    }

    /// Adds the settings of `other` as defaults for the keys that this section lacks.
    pub(super) fn or(mut self, other: &Self) -> Self {
        self.0.extend_from_slice(&other.0);
        self
    }
}

#[derive(Default)]
pub(super) struct Ini(Vec<(String, Section)>);

impl Ini {
    /// Fails with the number of the malformed line and not its text, which could hold a secret.
    pub(super) fn parse(text: &str) -> Result<Self, usize> {
        let (mut sections, mut key_indent) = (Vec::<(String, Section)>::new(), 0);
        let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n");
        for (number, raw) in (1_usize..).zip(text.split(['\n', '\r'])) {
            let (line, indent) = (raw.trim(), raw.len() - raw.trim_start().len());
            if line.is_empty() || line.starts_with(['#', ';']) {
                continue;
            }
            let settings = sections.last_mut().map(|(_, section)| &mut section.0);
            match (settings, line.strip_prefix('[').and_then(|rest| rest.split_once(']'))) {
                (Some(settings), _) if indent > key_indent && !settings.is_empty() => {
                    settings.last_mut().ok_or(number)?.1.extend(["\n", line]);
                }
                (_, Some((name, _))) => sections.push((name.trim().into(), Section::default())),
                (settings, None) => {
                    let (key, value) = line.split_once(['=', ':']).ok_or(number)?;
                    settings.ok_or(number)?.push((key.trim().to_lowercase(), value.trim().into()));
                    key_indent = indent;
                }
            }
        }
        Ok(Self(sections))
    }

    pub(super) fn section(&self, name: &str) -> Option<Section> {
        self.find(|title| title == name)
    }

    /// Finds a section such as `[profile "my lab"]`.
    pub(super) fn section_of_kind(&self, kind: &str, name: &str) -> Option<Section> {
        let is_unquoted = |title: &str| title.split_once(' ') == Some((kind, name));
        self.find(|title| {
            shlex::split(title).is_some_and(|words| words == [kind, name]) || is_unquoted(title)
        })
    }

    fn find(&self, is_wanted: impl Fn(&str) -> bool) -> Option<Section> {
        let (_, section) = self.0.iter().find(|(title, _)| is_wanted(title))?;
        let shared = self.0.iter().filter(|(title, _)| title == "DEFAULT");
        Some(shared.fold(section.clone(), |section, (_, shared)| section.or(shared)))
    }
}
