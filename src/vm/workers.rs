//! How to make more machines like this one, on other threads.

use std::cell::RefCell;
use std::io;
use std::sync::Arc;

use super::{Machine, MachineOptions, Vm};

type Setup = Arc<dyn Fn(&mut Machine) + Send + Sync>;

#[derive(Default)]
struct Setups(RefCell<Vec<Setup>>);

/// A machine's options, and the steps that set it up.
#[derive(Clone)]
pub struct Blueprint {
    pub options: MachineOptions,
    setups: Vec<Setup>,
}

impl Vm {
    /// Has `setup` run on each machine that is made from this one's blueprint.
    pub fn pass_to_workers(&self, setup: impl Fn(&mut Machine) + Send + Sync + 'static) {
        self.state::<Setups>().0.borrow_mut().push(Arc::new(setup));
    }

    pub fn blueprint(&self) -> Blueprint {
        Blueprint { options: self.options.clone(), setups: self.state::<Setups>().0.borrow().clone() }
    }
}

impl Blueprint {
    pub fn build(&self) -> io::Result<Machine> {
        let mut machine = Machine::new(self.options.clone())?;
        self.setups.iter().for_each(|setup| setup(&mut machine));
        machine.state::<Setups>().0.replace(self.setups.clone());
        Ok(machine)
    }
}
