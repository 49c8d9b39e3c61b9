//! Fingerprints of files on disk, remembered by the process for as long as the files stay the same.

use super::fingerprint::{Fingerprint, Pick};
use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::ops::RangeInclusive;
use std::os::unix::{ffi::OsStrExt, fs::MetadataExt};
use std::path::Path;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, SystemTime};

/// Far above any of core's files.
const LARGEST_FILE: u64 = 8 << 20;
const MOST_REMEMBERED: usize = 4096;

/// What the file system says about a file. It changes whenever the file's content does.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Identity {
    device: u64,
    inode: u64,
    size: u64,
    changed: (i64, i64),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Subject {
    Files([Identity; 3]),
    Lines(Identity, u32, u32),
}

static REMEMBERED: Mutex<BTreeMap<Subject, Option<Fingerprint>>> = Mutex::new(BTreeMap::new());

pub fn path(bytes: &[u8]) -> &Path {
    Path::new(OsStr::from_bytes(bytes))
}

impl Identity {
    pub fn of(file: &Path) -> Option<Self> {
        let found = file.metadata().ok().filter(|found| found.is_file() && found.size() <= LARGEST_FILE)?;
        Some(Self {
            device: found.dev(),
            inode: found.ino(),
            size: found.size(),
            changed: (found.ctime(), found.ctime_nsec()),
        })
    }

    /// A file can change twice within one tick of the file system's clock, which may be a second.
    fn is_settled(self) -> bool {
        let changed = SystemTime::UNIX_EPOCH + Duration::from_secs(self.changed.0.unsigned_abs());
        changed.elapsed().is_ok_and(|age| age.as_secs() >= 2)
    }

    fn read(self, file: &Path) -> Option<Vec<u8>> {
        std::fs::read(file).ok().filter(|_| Self::of(file) == Some(self))
    }
}

/// The outer None means that a file can't be read, the inner that it is not plain PHP code.
pub fn fingerprint_of_files(files: [&Path; 3]) -> Option<Option<Fingerprint>> {
    let identities = [Identity::of(files[0])?, Identity::of(files[1])?, Identity::of(files[2])?];
    remembered(Subject::Files(identities), &identities, || {
        let sources: Vec<_> =
            identities.iter().zip(files).map(|(identity, file)| identity.read(file)).collect::<Option<_>>()?;
        Some(Fingerprint::of_sources(sources.iter().map(Vec::as_slice)))
    })
}

pub fn fingerprint_of_lines(
    file: &Path,
    identity: Identity,
    lines: RangeInclusive<u32>,
    pick: Pick,
) -> Option<Fingerprint> {
    let subject = Subject::Lines(identity, *lines.start(), *lines.end());
    remembered(subject, &[identity], || Some(Fingerprint::of_lines(&identity.read(file)?, lines, pick)))?
}

fn remembered(
    subject: Subject,
    identities: &[Identity],
    compute: impl FnOnce() -> Option<Option<Fingerprint>>,
) -> Option<Option<Fingerprint>> {
    let mut remembered = REMEMBERED.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(known) = remembered.get(&subject) {
        return Some(*known);
    }
    let may_remember = identities.iter().all(|identity| identity.is_settled());
    let fingerprint = compute()?;
    if may_remember {
        if remembered.len() >= MOST_REMEMBERED {
            remembered.clear();
        }
        remembered.insert(subject, fingerprint);
    }
    Some(fingerprint)
}

/// For when the module is unloaded.
pub fn forget() {
    REMEMBERED.lock().unwrap_or_else(PoisonError::into_inner).clear();
}
