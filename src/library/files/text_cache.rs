//! Sharing the strings that a file repeats, such as categories and keys, which would else take most of its memory.

use hashbrown::HashMap;

use crate::heap::Text;
use crate::vm::{Fallible, Vm};

const MOST_TEXTS: usize = 1024;
const LONGEST_TEXT: usize = 64;

#[derive(Default)]
pub struct TextCache<'h>(HashMap<&'h [u8], Text<'h>>);

impl<'h> TextCache<'h> {
    pub fn text(&mut self, vm: &'h Vm, bytes: &[u8]) -> Fallible<Text<'h>> {
        if bytes.len() > LONGEST_TEXT {
            return Ok(vm.text(bytes)?);
        }
        if let Some(&known) = self.0.get(bytes) {
            return Ok(known);
        }
        // Starting afresh keeps unique strings from holding the places of those that come again.
        if self.0.len() == MOST_TEXTS {
            self.0.clear();
        }
        let text = vm.text(bytes)?;
        self.0.insert(text.bytes(), text);
        Ok(text)
    }
}
