//! Finding the file that `extern` names.

use std::env;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Component, Path, PathBuf};
use std::rc::Rc;

use crate::lang::common::files;
use crate::lang::modules;
use crate::source::Source;
use crate::vm::{Fallible, Vm};

use super::environment::{Location, MainScript};

pub enum Found {
    File(PathBuf, Location),
    /// There is only a native module, for the original interpreter.
    Plugin,
    Nothing,
}

impl Location {
    pub fn of_main_script(source: &Source) -> Self {
        let root = source.path().map_or(Path::new(""), modules::folder_of).to_owned();
        let listed = env::var_os("MNL_PATH").unwrap_or_default();
        let others = env::split_paths(&listed).filter(|folder| !folder.as_os_str().is_empty());
        let main = MainScript {
            name: source.name().to_owned(),
            roots: [root.clone()].into_iter().chain(others).collect(),
        };
        Self { main: Rc::new(main), root, folder: PathBuf::new() }
    }

    /// Looks for a well-formed path on behalf of the file here. It fails if only the sandbox can be in the way.
    pub fn search(&self, vm: &Vm, path: &[u8]) -> Fallible<Found> {
        let relative = Path::new(OsStr::from_bytes(path));
        let candidates: Vec<_> = match path {
            [b'_', ..] => self.folder.ancestors().map(|folder| (&self.root, folder.join(relative))).collect(),
            _ => self.main.roots.iter().map(|root| (root, relative.to_owned())).collect(),
        };
        let mut failure = Ok(Found::Nothing);
        for (root, relative) in candidates {
            let with_suffix = |suffix| {
                let mut name = root.join(&relative).into_os_string();
                name.push(suffix);
                PathBuf::from(name)
            };
            let file = with_suffix(".mnl");
            if let Err(refusal) = modules::permit(vm, &file) {
                failure = Err(refusal);
            } else if file.exists() {
                let folder = simplified(modules::folder_of(&relative));
                return Ok(Found::File(
                    file,
                    Self { main: Rc::clone(&self.main), root: root.clone(), folder },
                ));
            } else if with_suffix(".mnl-plugin").exists() {
                failure = Ok(Found::Plugin);
            }
        }
        failure
    }
}

pub fn is_well_formed(path: &[u8]) -> bool {
    let has_bad_pair = path.windows(2).any(|pair| pair == b"//" || pair == b"/_");
    let is_short = files::is_short(Path::new(OsStr::from_bytes(path))).is_ok();
    is_short && !(matches!(path, [] | [b'/', ..] | [.., b'/']) || has_bad_pair || path.contains(&0))
}

/// Without `.`, and without `..` but at its start, so that its ancestors are the folders above it.
fn simplified(folder: &Path) -> PathBuf {
    let mut simple = PathBuf::new();
    for component in folder.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir if simple.file_name().is_some() => _ = simple.pop(),
            other => simple.push(other),
        }
    }
    simple
}
