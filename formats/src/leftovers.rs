//! What an earlier run left in a folder of steps.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use crate::note::counted;

/// The steps that a folder held before a run, and that the run has not replaced.
///
/// They are never deleted, as they may be the only copy of a result, or the circuits that counts still to
/// come from a device will need.
#[derive(Debug)]
pub struct Leftovers {
    folder: PathBuf,
    files: Mutex<HashSet<PathBuf>>,
}

impl Leftovers {
    /// Finds the files whose names pass `is_step`, in the folder and in those directly below it.
    pub fn find(folder: &Path, is_step: fn(&str) -> bool) -> Self {
        let inside =
            |folder: &Path| folder.read_dir().into_iter().flatten().flatten().map(|file| file.path());
        let all = inside(folder).flat_map(|path| inside(&path).collect::<Vec<_>>().into_iter().chain([path]));
        let steps = all.filter(|path| path.file_name().is_some_and(|name| is_step(&name.to_string_lossy())));
        Self { folder: folder.into(), files: Mutex::new(steps.collect()) }
    }

    /// Notes that this run has written the file.
    pub fn replaced(&self, path: &Path) {
        self.files.lock().unwrap_or_else(PoisonError::into_inner).remove(path);
    }

    /// What to tell the user after the run, if any are left.
    pub fn warning(&self) -> Option<String> {
        let files = self.files.lock().unwrap_or_else(PoisonError::into_inner);
        let first = files.iter().min()?;
        Some(format!(
            "{} still holds {} from an earlier run, starting at {}; give each run a folder of its own",
            self.folder.display(),
            counted(files.len(), "step"),
            first.display()
        ))
    }
}
