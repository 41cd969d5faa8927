//! What a command-line argument names: standard input, a path or a URL.

use std::{
    ffi::OsStr,
    fs::{self, File, Metadata},
    io,
    os::{
        fd::AsFd,
        unix::{ffi::OsStrExt, fs::MetadataExt},
    },
    path::{Path, PathBuf},
    sync::Arc,
    time::SystemTime,
};

#[cfg(feature = "remote")]
use super::remote::open as open_url;
use super::{
    Opened, Source, UrlOptions,
    storage::{Storage, StoredFile},
    url::{Url, VERSION_MARK},
};
use crate::{
    error::{Error, Result},
    name::Name,
};

const INDEX_MARK: &[u8] = b"##idx##";

pub(crate) enum Location {
    Stdin,
    Path(PathBuf),
    Url(Url),
    /// No file, but nearly this URL, so it may hold secrets.
    NearUrl(Url),
}

impl Location {
    pub(crate) fn new(argument: &OsStr) -> Self {
        let argument = argument.as_bytes();
        // htslib's ways to name the index, and to load a file whole. Counting needs neither.
        let index = memchr::memmem::find(argument, INDEX_MARK);
        let bare = &argument[..index.unwrap_or(argument.len())];
        let bare = bare.strip_prefix(b"preload:").unwrap_or(bare);
        let path = |bytes: &[u8]| PathBuf::from(OsStr::from_bytes(bytes));
        if bare != argument && path(argument).exists() {
            return Self::Path(path(argument));
        }
        match Url::new(&String::from_utf8_lossy(bare)) {
            _ if bare == b"-" => Self::Stdin,
            Some(url) if url.scheme == "file" => {
                let rest = &bare["file://".len()..];
                let local = rest.strip_prefix(b"localhost").filter(|rest| rest.starts_with(b"/"));
                Self::Path(path(local.unwrap_or(rest)))
            }
            Some(url) => Self::Url(url),
            None => match Url::meant_by(&String::from_utf8_lossy(bare)) {
                Some(url) if !path(bare).exists() => Self::NearUrl(url),
                _ => Self::Path(path(bare)),
            },
        }
    }

    /// The index that `argument` names in htslib's way, if it does.
    pub(crate) fn of_index_in(argument: &OsStr) -> Option<Self> {
        let mark = memchr::memmem::find(argument.as_bytes(), INDEX_MARK)?;
        let index = OsStr::from_bytes(&argument.as_bytes()[mark + INDEX_MARK.len()..]);
        (!Path::new(argument).exists()).then(|| Self::new(index))
    }

    /// Returns the places in which htslib looks for an index, in its order. Each of the `index_extensions`
    /// is added to the file's name, and then tried in place of the file's `own_extension`.
    pub(super) fn usual_indexes(
        &self,
        own_extension: &str,
        index_extensions: &[&str],
    ) -> Vec<Self> {
        // An older version of an object has an index of its own.
        if !self.can_be_opened_twice()
            || matches!(self, Self::Url(url) if url.rest.contains(VERSION_MARK))
        {
            return Vec::new();
        }
        let whole = self.with_secrets();
        let whole = whole.as_bytes();
        let stem = whole.strip_suffix(own_extension.as_bytes());
        let names = index_extensions.iter().flat_map(|extension| {
            [whole].into_iter().chain(stem).map(|start| [start, extension.as_bytes()].concat())
        });
        let beside = |name: Vec<u8>| match self {
            Self::Path(_) => Self::Path(OsStr::from_bytes(&name).into()),
            _ => Self::new(OsStr::from_bytes(&name)),
        };
        names.map(beside).collect()
    }

    /// The name that reports show. It holds no secrets.
    pub(crate) fn name(&self) -> Name {
        match self {
            Self::Stdin => Name::new("-"),
            Self::Path(path) => Name::of_path(path),
            Self::Url(url) | Self::NearUrl(url) => Name::new(url.without_secrets()),
        }
    }

    pub(crate) fn with_secrets(&self) -> Name {
        match self {
            Self::Url(url) => Name::new(url.whole()),
            _ => self.name(),
        }
    }

    /// The name that messages show.
    pub(crate) fn describe(&self) -> String {
        if matches!(self, Self::Stdin) { "standard input".into() } else { self.name().to_string() }
    }

    /// The size, if it can be known without opening anything. A missing file has none to read.
    pub(crate) fn size(&self) -> Option<u64> {
        match self.metadata() {
            Some(metadata) => metadata.is_file().then_some(metadata.len()),
            None => matches!(self, Self::Path(_) | Self::NearUrl(_)).then_some(0),
        }
    }

    pub(crate) fn regular_file_id(&self) -> Option<FileId> {
        self.metadata().filter(Metadata::is_file).map(FileId::from)
    }

    /// Whether opening it leaves it as it was, unlike a pipe or a URL that may be good only once.
    pub(crate) fn can_be_opened_twice(&self) -> bool {
        match self {
            Self::Url(url) => url.is_in_bucket() || !url.rest.contains('?'),
            _ => matches!(self, Self::Path(_)),
        }
    }

    /// `None` for a pipe or a missing file.
    pub(crate) fn identity(&self) -> Option<Identity<'_>> {
        match self {
            Self::Url(url) => Some(Identity::Url(url)),
            _ => self.regular_file_id().map(Identity::File),
        }
    }

    pub(crate) fn open(&self, options: &UrlOptions) -> Result<Opened> {
        let file = match self {
            Self::Stdin => duplicate(io::stdin())?,
            Self::Path(path) => File::open(path)?,
            Self::Url(url) => return open_url(url, options),
            Self::NearUrl(_) => return Err(mistyped_url()),
        };
        let modified = file.metadata()?.modified().ok();
        Ok(Opened { source: Source::file(file)?, size: None, modified, version: None })
    }

    /// Opens a regular file, or a URL whose server gives ranges, to be read at any offset. Also returns
    /// when it was last changed. Returns `None` for any other input, and if opening fails. With
    /// `needs_validator`, a URL is taken only if its server can show that ranges are of the same version.
    #[cfg_attr(not(feature = "remote"), allow(unused_variables))]
    pub(super) fn open_for_seeking(
        &self,
        needs_validator: bool,
        options: &UrlOptions,
    ) -> Option<(Arc<dyn Storage>, Option<SystemTime>)> {
        match self {
            Self::Path(path) if path.is_file() => {
                let file = File::open(path).ok()?;
                let metadata = file.metadata().ok()?;
                Some((
                    Arc::new(StoredFile { file, size: metadata.len() }),
                    metadata.modified().ok(),
                ))
            }
            #[cfg(feature = "remote")]
            Self::Url(url) => super::remote::open_for_seeking(url, needs_validator, options),
            _ => None,
        }
    }

    /// Fails as [`Self::open`] would, where that can be known without a request or a wait.
    pub(crate) fn probe(&self) -> Result<()> {
        let is_special = self.metadata().is_some_and(|it| !it.is_file() && !it.is_dir());
        match self {
            Self::Path(path) if !is_special => Source::file(File::open(path)?).map(drop),
            Self::NearUrl(_) => Err(mistyped_url()),
            _ => Ok(()),
        }
    }

    pub(crate) fn metadata(&self) -> Option<Metadata> {
        match self {
            Self::Stdin => duplicate(io::stdin()).ok()?.metadata().ok(),
            Self::Path(path) => fs::metadata(path).ok(),
            Self::Url(_) | Self::NearUrl(_) => None,
        }
    }
}

/// Returns a text that changes whenever the regular file at `path` does, or `None` if there is no such file. It
/// has the time of the last change of status too, since a program can set the time of modification back.
pub(crate) fn version_of(path: &Path) -> Option<String> {
    let it = fs::metadata(path).ok().filter(Metadata::is_file)?;
    Some(format!(
        "{} {}.{:09} {}.{:09}",
        it.len(),
        it.mtime(),
        it.mtime_nsec(),
        it.ctime(),
        it.ctime_nsec()
    ))
}

fn mistyped_url() -> Error {
    let advice = "no such file; to name this URL, start with its scheme and two slashes, with no \
                  space or quote before them";
    io::Error::new(io::ErrorKind::NotFound, advice).into()
}

#[cfg(not(feature = "remote"))]
fn open_url(_: &Url, _: &UrlOptions) -> Result<Opened> {
    Err(Error::unsupported("this build reads no URLs; rebuild it with the `remote` feature"))
}

/// Equal for two inputs that are known to be the same.
#[derive(PartialEq, Eq, Hash)]
pub(crate) enum Identity<'a> {
    File(FileId),
    Url(&'a Url),
}

/// The same for all the names and descriptors of one file.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct FileId(u64, u64);

impl FileId {
    pub(crate) fn of_path(path: &Path) -> Option<Self> {
        fs::metadata(path).ok().map(Self::from)
    }

    /// `None` for a pipe or a terminal, which no input file can be.
    pub(crate) fn of_regular_stdout() -> Option<Self> {
        duplicate(io::stdout()).ok()?.metadata().ok().filter(Metadata::is_file).map(Self::from)
    }

    pub(crate) fn of_descriptor(descriptor: impl AsFd) -> Option<Self> {
        duplicate(descriptor).ok()?.metadata().ok().map(Self::from)
    }
}

impl From<Metadata> for FileId {
    fn from(metadata: Metadata) -> Self {
        Self(metadata.dev(), metadata.ino())
    }
}

/// The same open file, without the standard streams' buffering.
pub(crate) fn duplicate(descriptor: impl AsFd) -> io::Result<File> {
    descriptor.as_fd().try_clone_to_owned().map(File::from)
}
