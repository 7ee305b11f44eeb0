//! Which record and atom classes each language may use. Values cross from one language to another, so no
//! two may give a class different meanings. The classes below 16 are the engine's.

/// A language's share of the classes.
#[derive(Clone, Copy)]
pub struct Classes {
    first: u8,
    count: u8,
}

pub const NOJA: Classes = Classes { first: 16, count: 16 };
pub const NOUMENON: Classes = NOJA.followed_by(16);
pub const NEMO: Classes = NOUMENON.followed_by(16);
pub const MANOOL: Classes = NEMO.followed_by(64);
pub const NOMININE: Classes = MANOOL.followed_by(64);
/// Not a language: what a host program puts in the heap.
pub const HOST: Classes = NOMININE.followed_by(1);
/// Nor is this: the objects of the built-in `noon`.
pub const LIBRARY: Classes = HOST.followed_by(16);

impl Classes {
    /// The language's class number `index`. In a constant, one beyond its share does not compile.
    pub const fn class(self, index: u8) -> u8 {
        assert!(index < self.count, "the language has used up its classes");
        self.first + index
    }

    const fn followed_by(self, count: u8) -> Self {
        Self { first: self.first + self.count, count }
    }
}
