//! Whole lists of numbers, made and read without a test of each element's type.

use super::storage::Storage;
use super::{Allocated, Elements, Heap, List, Value};

impl Value<'_> {
    /// As `float`, for bits that may be those of a signalling NaN, such as bits from a file.
    #[inline(always)]
    pub fn quiet_float(float: f64) -> Self {
        const QUIET: u64 = 1 << 51;
        Value::float(if float.is_nan() { f64::from_bits(float.to_bits() | QUIET) } else { float })
    }
}

impl Heap {
    pub fn float_list(&self, floats: impl ExactSizeIterator<Item = f64>) -> Allocated<List<'_>> {
        self.list_of_words(Elements::Floats, floats.map(|float| Value::quiet_float(float).bits()))
    }

    pub fn int_list(&self, ints: impl ExactSizeIterator<Item = i64>) -> Allocated<List<'_>> {
        self.list_of_words(Elements::Ints, ints.map(|int| int as u64))
    }

    #[inline]
    fn list_of_words(
        &self,
        elements: Elements,
        words: impl ExactSizeIterator<Item = u64>,
    ) -> Allocated<List<'_>> {
        let (capacity, mut length) = (words.len(), 0);
        let storage = Storage::allocate(self, elements, capacity, capacity)?;
        for word in words.take(capacity) {
            storage.object.write(8 + 8 * length, word);
            length += 1;
        }
        Ok(self.list_on(storage, length))
    }
}

impl<'h> List<'h> {
    /// Appends each element as a float. Fails with the first that is no number, and its index.
    pub fn append_floats_to(self, heap: &'h Heap, floats: &mut Vec<f64>) -> Result<(), (usize, Value<'h>)> {
        if self.elements() == Elements::Floats {
            let object = self.storage().object;
            floats.extend((0..self.len()).map(|index| object.read::<f64>(8 + 8 * index)));
            return Ok(());
        }
        for (index, element) in self.iter(heap).enumerate() {
            floats.push(element.as_number().ok_or((index, element))?);
        }
        Ok(())
    }
}
