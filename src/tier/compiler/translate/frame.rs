//! The abstract frame: what is known about each register and global at one point of one path.

use crate::bytecode::Register;
use crate::heap::Global;

use super::value::AbstractValue;

/// Something that a merge may need a parameter for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Variable {
    Register(Register),
    Global(Global),
}

#[derive(Clone, Default)]
pub struct AbstractFrame<'h> {
    pub registers: Vec<AbstractValue<'h>>,
    /// What tests on this path have shown about values with several possible tags.
    pub refinements: Vec<(AbstractValue<'h>, AbstractValue<'h>)>,
    /// The values of variable globals, where they are known without a load.
    pub globals: Vec<(Global, AbstractValue<'h>)>,
}

impl<'h> AbstractFrame<'h> {
    pub fn refined(&self, value: AbstractValue<'h>) -> AbstractValue<'h> {
        // Each refinement is of the result of the ones before.
        self.refinements
            .iter()
            .fold(value, |value, &(wide, narrow)| if wide == value { narrow } else { value })
    }

    /// Writes the refinements into the registers once there are many, since each read goes through them all.
    pub fn bound_refinements(&mut self) {
        const MOST_REFINEMENTS: usize = 48;
        if self.refinements.len() > MOST_REFINEMENTS {
            self.registers = self.registers.iter().map(|&value| self.refined(value)).collect();
            self.refinements.clear();
        }
    }

    pub fn get(&self, variable: Variable) -> Option<AbstractValue<'h>> {
        match variable {
            Variable::Register(register) => Some(self.registers[register.index()]),
            Variable::Global(global) => {
                self.globals.iter().find(|&&(own, _)| own == global).map(|&(_, value)| value)
            }
        }
    }

    pub fn set(&mut self, variable: Variable, value: AbstractValue<'h>) {
        match variable {
            Variable::Register(register) => self.registers[register.index()] = value,
            Variable::Global(global) => {
                self.globals.retain(|&(own, _)| own != global);
                self.globals.push((global, value));
            }
        }
    }
}
