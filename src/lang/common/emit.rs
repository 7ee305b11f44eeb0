//! Steps of lowering that are the same in every language.

use crate::bytecode::{Builder, Instruction, Register, Window};
use crate::source::Span;

/// A longer list is built piece by piece, so that it needs few registers.
const MOST_ITEMS_AT_ONCE: usize = 32;

/// Whatever lowers one function.
pub trait Emit: Sized {
    fn code(&mut self) -> &mut Builder;

    /// Frees the registers that `work` allocates.
    fn with_temporaries<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let mark = self.code().mark();
        let result = work(self);
        self.code().release(mark);
        result
    }

    /// Has `fill` write a new register for each item. They are allocated one by one, so nesting takes few.
    fn fill_window<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        mut fill: impl FnMut(&mut Self, Register, T),
    ) -> Window {
        let mark = self.code().mark();
        for item in items {
            let to = self.code().register();
            fill(self, to, item);
        }
        self.code().window_since(mark)
    }

    /// A list literal. It writes `to` last, since the items may read that.
    fn make_list<T>(&mut self, to: Register, items: &[T], fill: fn(&mut Self, Register, &T), span: Span) {
        let (first, rest) = items.split_at(items.len().min(MOST_ITEMS_AT_ONCE));
        let mark = self.code().mark();
        let list = if rest.is_empty() { to } else { self.code().register() };
        let items = self.fill_window(first, fill);
        self.code().emit(Instruction::MakeList { to: list, items }, span);
        for item in rest {
            fill(self, items.first, item);
            self.code().emit(Instruction::Push { list, from: items.first }, span);
        }
        self.code().copy(to, list, span);
        self.code().release(mark);
    }
}
