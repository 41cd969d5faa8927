//! One version of an object, of which only the requested ranges are fetched.
//!
//! This is for reading through an index. [`Ranges`](super::ranges::Ranges) would waste megabytes
//! there, because it also keeps a download of the whole object open.

use std::{
    io::Read,
    ops::Range,
    sync::{Arc, Mutex},
    time::{Duration, Instant},
};

use super::{
    download::Download,
    object::Object,
    ranges::{Connection, PROFILE},
    retry::Failure,
    version::{Version, is_part, range_in},
};
use crate::{
    error::Result,
    input::storage::{FIRST_READ_BYTES, Profile, Storage},
    parallel::{Permits, lock},
};

pub(super) struct RangesOnly {
    object: Arc<Object>,
    pub(super) version: Version,
    size: u64,
    /// The object's first bytes, which came with the first response and are read more than once.
    start: Vec<u8>,
    /// The time that the first response took.
    latency: Duration,
    /// The connections for reading ahead, and their number.
    spares: (Permits, usize),
    /// Held by each read that is not a read-ahead, so that those reads share one connection.
    own_connection: Mutex<()>,
}

impl RangesOnly {
    /// Returns `None` if the object cannot be fetched or its server gives no ranges.
    pub(super) fn open(object: Arc<Object>, connections: usize) -> Option<Self> {
        let range = vec![("range", format!("bytes=0-{}", FIRST_READ_BYTES - 1))];
        let first_response = || {
            let began = Instant::now();
            let response = object.get(&range)?;
            let (latency, version, mut start) =
                (began.elapsed(), Version::of(&response), Vec::new());
            if is_part(&response) && range_in(&response).is_some_and(|range| range.start == 0) {
                let read = response.take(FIRST_READ_BYTES).read_to_end(&mut start);
                read.map_err(|error| Failure::of_body(&error))?;
            }
            Ok((latency, version, start))
        };
        let (latency, version, start) = object.patience.retry(first_response).ok()?;
        let size = version.size.filter(|_| !start.is_empty())?;
        let spares = (Permits::new(connections - 1), connections - 1);
        Some(Self { object, version, size, start, latency, spares, own_connection: Mutex::new(()) })
    }

    fn download(&self, range: Range<u64>) -> Download {
        Download::new(self.object.clone(), self.version.clone(), Some(range))
    }
}

impl Storage for RangesOnly {
    fn size(&self) -> u64 {
        self.size
    }

    fn profile(&self) -> Profile {
        PROFILE
    }

    fn read_at(&self, offset: u64, out: &mut [u8]) -> Result<()> {
        let held = self.start.get(offset as usize..).unwrap_or_default().read(out)?;
        let _only_one = lock(&self.own_connection);
        self.download(offset + held as u64..offset + out.len() as u64)
            .fill_with_retries(&mut out[held..])
    }

    fn read_ahead(&self, range: Range<u64>) -> Result<Box<dyn Read + '_>> {
        Ok(Box::new(Connection { _permit: self.spares.0.take(), download: self.download(range) }))
    }

    fn most_reads(&self) -> usize {
        self.spares.1
    }

    fn latency(&self) -> Option<Duration> {
        Some(self.latency)
    }
}
