//! The machine's registers, and the conventions for them.

use std::ops::{BitAnd, Sub};

use crate::bits::ones;

/// 0 to 15 are the general registers as x86-64 numbers them, and 16 to 31 are xmm0 to xmm15.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CpuRegister(pub u8);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RegisterClass {
    General,
    Float,
}

impl CpuRegister {
    pub const COUNT: usize = 32;
    /// Never allocated: a node's own code and parallel moves use it. It also holds a call's first result.
    pub const RAX: Self = Self(0);
    pub const RDX: Self = Self(2);
    pub const XMM0: Self = Self(16);
    /// Never allocated.
    pub const XMM15: Self = Self(31);

    /// The C convention's six, and more for calls between compiled functions.
    pub const GENERAL_ARGUMENTS: [u8; 13] = [7, 6, 2, 1, 8, 9, 10, 11, 3, 5, 12, 13, 14];
    pub const FLOAT_ARGUMENT_COUNT: usize = 15;

    pub fn index(self) -> usize {
        self.0.into()
    }

    /// Its number within its class.
    pub fn code(self) -> u8 {
        self.0 % 16
    }

    pub fn is_float(self) -> bool {
        self.0 >= 16
    }

    /// Where arguments of these classes are passed.
    pub fn for_arguments(classes: impl Iterator<Item = RegisterClass>) -> impl Iterator<Item = Self> {
        let (mut general, mut floats) = (Self::GENERAL_ARGUMENTS.into_iter(), Self::XMM0.0..Self::XMM15.0);
        classes.map(move |class| {
            let next = if class == RegisterClass::Float { floats.next() } else { general.next() };
            Self(next.expect("the client passes no more arguments than there are registers"))
        })
    }
}

impl RegisterClass {
    pub fn registers(self) -> CpuRegisterSet {
        CpuRegisterSet::ALLOCATABLE & CpuRegisterSet(if self == Self::Float { 0xffff_0000 } else { 0xffff })
    }

    pub fn scratch(self) -> CpuRegister {
        if self == Self::Float { CpuRegister::XMM15 } else { CpuRegister::RAX }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct CpuRegisterSet(u32);

impl CpuRegisterSet {
    /// All but rax, rsp, xmm15, and r15, which holds the context.
    pub const ALLOCATABLE: Self = Self(0x7fff_7fee);
    /// rbx, rbp and r12 to r14.
    pub const KEPT_BY_C: Self = Self(0x7028);

    pub fn has(self, register: CpuRegister) -> bool {
        self.0 >> register.0 & 1 != 0
    }

    pub fn insert(&mut self, register: CpuRegister) {
        self.0 |= 1 << register.0;
    }

    pub fn remove(&mut self, register: CpuRegister) {
        self.0 &= !(1 << register.0);
    }

    pub fn len(self) -> usize {
        self.0.count_ones() as usize
    }

    /// From the highest down, which leaves rdx and the argument registers for last.
    pub fn iter(self) -> impl Iterator<Item = CpuRegister> {
        ones(self.0.reverse_bits().into()).map(|index| CpuRegister(31 - index as u8))
    }
}

impl BitAnd for CpuRegisterSet {
    type Output = Self;
    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl Sub for CpuRegisterSet {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ValueLocation {
    Register(CpuRegister),
    /// By its offset from the stack pointer.
    Slot(u32),
    Constant(u64),
}
