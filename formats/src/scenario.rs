//! A scenario from a file or a built-in name.

use std::path::Path;

use phasetrack_filter::{Error, Result, ensure};
use phasetrack_sim::{BuiltIn, Scenario};

use crate::text;

/// The largest scenario file, in bytes.
const SIZE_LIMIT: usize = 16 << 20;

/// Reads a TOML file in any encoding, or gives the built-in scenario of this name. A file comes first.
pub fn load_scenario(name_or_path: impl AsRef<Path>) -> Result<Scenario> {
    let path = name_or_path.as_ref();
    let name = path.to_string_lossy();
    if !path.is_file() && BuiltIn::named(&name).is_ok() {
        return Scenario::built_in(&name);
    }
    if !path.exists() {
        let names: Vec<_> = BuiltIn::ALL.iter().map(BuiltIn::name).collect();
        let cure = format!("name a TOML file, or one of {}", names.join(", "));
        return Err(Error::invalid(format!("{name}: no such file or built-in scenario; {cure}")));
    }
    let bytes = text::read_bytes(path)?;
    ensure!(bytes.len() <= SIZE_LIMIT, "{name}: larger than the limit of 16 MiB for a scenario; is it one?");
    let text = text::decode(&bytes).map_err(|error| error.at(&name))?;
    // Text copied from a web page has no-break spaces, which TOML allows only in strings and comments.
    Scenario::parse(&text, path).or_else(|_| Scenario::parse(&text.replace('\u{a0}', " "), path))
}
