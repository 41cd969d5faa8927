//! One file on a network file system, through FUSE. Opening it empties its cache.

use std::{
    ffi::OsStr,
    fs::File,
    io,
    os::unix::fs::FileExt,
    path::Path,
    sync::{Arc, mpsc},
    thread,
    time::{Duration, Instant, UNIX_EPOCH},
};

use fuser::{
    BackgroundSession, Config, FileAttr, FileHandle, FileType, Filesystem, Generation, INodeNo,
    KernelConfig, LockOwner, OpenFlags, ReplyAttr, ReplyData, ReplyEntry, Request,
};

use crate::link::{Link, sleep_until};

const FOR_EVER: Duration = Duration::from_secs(1 << 20);
const MOST_READS_IN_FLIGHT: u16 = 128;

struct Mount {
    size: u64,
    link: Arc<Link>,
    /// The link is taken in turn, so these fall due in order.
    reads: mpsc::Sender<(Instant, u64, usize, ReplyData)>,
}

/// Shows `file` under any name in `directory`, until the session is dropped.
pub fn mount(file: &str, directory: &Path, link: Arc<Link>) -> io::Result<BackgroundSession> {
    let (file, (reads, due_reads)) = (File::open(file)?, mpsc::channel());
    let mount = Mount { size: file.metadata()?.len(), link, reads };
    thread::spawn(move || {
        let mut bytes = Vec::new();
        for (due, offset, count, reply) in due_reads {
            bytes.resize(count, 0);
            file.read_exact_at(&mut bytes, offset).unwrap();
            sleep_until(due);
            reply.data(&bytes);
        }
    });
    fuser::spawn_mount(mount, directory, &Config::default())
}

impl Mount {
    fn attributes(&self, ino: INodeNo) -> FileAttr {
        FileAttr {
            ino,
            size: self.size,
            blocks: self.size.div_ceil(512),
            atime: UNIX_EPOCH,
            mtime: UNIX_EPOCH,
            ctime: UNIX_EPOCH,
            crtime: UNIX_EPOCH,
            kind: if ino == INodeNo::ROOT { FileType::Directory } else { FileType::RegularFile },
            perm: 0o555,
            nlink: 1,
            uid: 0,
            gid: 0,
            rdev: 0,
            blksize: 4096,
            flags: 0,
        }
    }
}

impl Filesystem for Mount {
    fn init(&mut self, _: &Request, config: &mut KernelConfig) -> io::Result<()> {
        config.set_max_background(MOST_READS_IN_FLIGHT).unwrap();
        config.set_congestion_threshold(MOST_READS_IN_FLIGHT).unwrap();
        Ok(())
    }

    fn lookup(&self, _: &Request, _: INodeNo, _: &OsStr, reply: ReplyEntry) {
        reply.entry(&FOR_EVER, &self.attributes(INodeNo(2)), Generation(0));
    }

    fn getattr(&self, _: &Request, ino: INodeNo, _: Option<FileHandle>, reply: ReplyAttr) {
        reply.attr(&FOR_EVER, &self.attributes(ino));
    }

    fn read(
        &self,
        _: &Request,
        _: INodeNo,
        _: FileHandle,
        offset: u64,
        count: u32,
        _: OpenFlags,
        _: Option<LockOwner>,
        reply: ReplyData,
    ) {
        let count = self.size.saturating_sub(offset).min(count.into()) as usize;
        let due = self.link.book(Instant::now() + self.link.latency, count);
        self.reads.send((due, offset, count, reply)).unwrap();
    }
}
