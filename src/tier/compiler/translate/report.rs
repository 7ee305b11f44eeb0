//! What a translation tells the journal.

use crate::heap::TagSet;
use crate::tier::{Location, Treatment};

#[derive(Default)]
pub struct Report {
    pub instruction_names: Vec<&'static str>,
    pub parameters: Vec<TagSet>,
    pub treatments: Vec<(Location, Treatment, usize)>,
}
