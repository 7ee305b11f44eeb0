//! Writes the code for one group of iterations, by taking the loop's nodes in order with all lanes at once.
//!
//! Both arms of a branch run, and masks choose between their results. An inner loop stays a loop, so its test has
//! to be the same in all lanes.

mod control;
mod memory;
mod values;

use hashbrown::{HashMap, HashSet};
use smallvec::SmallVec;

use crate::ir::{BlockId, Effect, NodeId, Operation, Type};

use super::Obstacle;
use super::plan::{Plan, Role};
use super::writer::Writer;

const ORDERED: Obstacle = "it stores or tests something that depends on the round before";

/// The vectors that hold one value of a group.
type Parts = SmallVec<[NodeId; 4]>;

/// How one value of the loop is held for all the iterations of a group.
#[derive(Clone)]
enum Lanes {
    Uniform(NodeId),
    /// An int that grows by `stride` from one lane to the next.
    Affine {
        first: NodeId,
        stride: i64,
    },
    Vectors(Parts),
    /// A scalar for each lane.
    Scalars(Vec<NodeId>),
}

/// Where a condition holds: the lanes that are set, or with `is_negated` those that are clear.
#[derive(Clone)]
struct Mask {
    parts: Parts,
    is_negated: bool,
}

/// What has been written so far for each of the loop's values.
#[derive(Clone, Default)]
struct Values {
    lanes: HashMap<NodeId, Lanes>,
    /// The same as vectors, for those that are held otherwise.
    vectors: HashMap<NodeId, Parts>,
    /// Floats computed as if nothing were a boxed int. If something is, it has made them NaN.
    unchecked: HashSet<NodeId>,
}

pub struct Body<'a, 'g> {
    writer: &'a mut Writer<'g>,
    plan: &'a Plan<'a>,
    parts: usize,
    distinct: &'a [(NodeId, NodeId)],
    values: Values,
    /// While the serial values are computed: the lane at hand, and its values, each in the first lane of a vector.
    serial: Option<(usize, HashMap<NodeId, NodeId>)>,
    inner_loop: Option<control::InnerLoop>,
    stores: Vec<memory::Store>,
    /// Where the group goes if a check fails, once there is a check.
    failure: Option<BlockId>,
}

impl<'a, 'g> Body<'a, 'g> {
    pub fn new(
        writer: &'a mut Writer<'g>,
        plan: &'a Plan<'a>,
        parts: usize,
        distinct: &'a [(NodeId, NodeId)],
    ) -> Self {
        let (values, serial, inner_loop, stores, failure) = Default::default();
        Self { writer, plan, parts, distinct, values, serial, inner_loop, stores, failure }
    }

    fn group(&self) -> usize {
        self.parts * self.writer.lanes()
    }

    /// Says what the vector loop carries for one of the header's parameters.
    pub fn define_parameter(&mut self, parameter: NodeId, role: Role, words: &[NodeId]) {
        let group = self.group();
        let lanes = match role {
            Role::Induction(step) => match self.writer.graph.int_of(step) {
                Some(stride) => Lanes::Affine { first: words[0], stride },
                None => {
                    let lanes = std::iter::successors(Some(words[0]), |&lane| {
                        Some(self.writer.int(Operation::Add, lane, step))
                    });
                    Lanes::Scalars(lanes.take(group).collect())
                }
            },
            Role::Sum | Role::Extreme { .. } => Lanes::Vectors(words.into()),
            Role::Serial | Role::Overwritten(_) => return,
        };
        self.values.lanes.insert(parameter, lanes);
    }

    /// Gives what to carry to the next group, and the block that failed checks lead to, which is not yet begun.
    pub fn write(mut self, carried: &[Vec<NodeId>]) -> Result<(Vec<NodeId>, Option<BlockId>), Obstacle> {
        let (plan, origin) = (self.plan, self.writer.origin);
        for &block in &plan.blocks {
            self.enter(block)?;
            for node in
                self.writer.graph[block].nodes.clone().into_iter().filter(|&node| plan.needed.contains(node))
            {
                self.writer.origin = self.writer.graph[node].origin;
                self.node(node)?;
            }
        }
        self.writer.origin = origin;

        let (header, latch) = (plan.around().header, plan.around().latch);
        let parameters = self.writer.graph[header].parameters.clone();
        let next = |this: &Self, index| this.writer.graph.argument(latch, index);
        let mut carried = carried.to_vec();
        let serial: Vec<_> =
            (0..parameters.len()).filter(|&index| plan.roles[index] == Role::Serial).collect();
        // Lane by lane there can be no more branches.
        self.settle_what_serial_values_use();
        for lane in 0..self.group() {
            self.serial =
                Some((lane, serial.iter().map(|&index| (parameters[index], carried[index][0])).collect()));
            for &index in &serial {
                carried[index] = self.vectors(next(&self, index))?.into_vec();
            }
        }
        self.take_last_values()?;
        self.serial = None;
        for (index, &role) in plan.roles.iter().enumerate() {
            carried[index] = match role {
                Role::Serial => continue,
                Role::Overwritten(value) => vec![value],
                Role::Sum | Role::Extreme { .. } => self.vectors(next(&self, index))?.into_vec(),
                Role::Induction(step) => {
                    let advance = self.writer.with_constant(Operation::Multiply, step, self.group() as i64);
                    vec![self.writer.int(Operation::Add, carried[index][0], advance)]
                }
            };
        }
        self.make_stores();
        Ok((carried.concat(), self.failure))
    }

    fn node(&mut self, node: NodeId) -> Result<(), Obstacle> {
        let (operation, is_serial) = (self.writer.graph[node].operation, self.plan.serial.contains(node));
        let lanes = match operation.effect() {
            Effect::Terminates => return self.terminator(node),
            Effect::Stores(_) => return self.store(node),
            Effect::Pure if is_serial || self.writer.graph[node].result == Type::Nothing => return Ok(()),
            _ if is_serial => return Err(ORDERED),
            Effect::Checks => {
                return self.guard(node, operation.condition().expect("a guard has a condition"));
            }
            Effect::Fixed if self.is_conditional(self.writer.graph[node].block) => {
                return Err("a branch in it decides which elements can be read");
            }
            Effect::Fixed => return Ok(()),
            Effect::Opaque(_) => return self.poll(),
            Effect::Reads(_) => self.load(node)?,
            Effect::Pure => self.pure(node)?,
            Effect::Floating | Effect::Allocates => unreachable!("the plan has refused it"),
        };
        self.values.lanes.insert(node, lanes);
        Ok(())
    }
}
