//! The blocks around the vector bodies: the tests before them, their loops, and the way back to scalar code.

use crate::ir::{
    Bias, BlockId, Cloner, Comparison, Condition, Graph, NodeId, Operation, Type, VectorOperator,
};

use super::body::Body;
use super::cost::Group;
use super::plan::{Plan, Role, SHORTEST};
use super::writer::{LANES, Writer};
use super::{Obstacle, cost, dependence};

/// With the counter and its distance below this, nothing that is computed from them wraps.
const LARGEST_COUNT: i64 = 1 << 29;
/// After a failed check, scalar code does this many iterations if there are as many, since more may follow.
const SCALAR_STRETCH: i64 = 16;

/// Gives the blocks that go between the preheader and the loop. The graph's own blocks stay as they are.
pub fn build(graph: &mut Graph, plan: &Plan) -> Result<Vec<BlockId>, Obstacle> {
    // Whether it pays, and how far to unroll, shows once it has been written.
    let (blocks, body) = Skeleton::write(graph, plan, Group::SMALLEST)?;
    match cost::group(graph, plan, &body)? {
        Group::SMALLEST => Ok(blocks),
        group => Ok(Skeleton::write(graph, plan, group).map_or(blocks, |(unrolled, _)| unrolled)),
    }
}

struct Skeleton<'a, 'g> {
    writer: Writer<'g>,
    plan: &'a Plan<'a>,
    /// The position of the counter among the header's parameters.
    counter: usize,
    /// The furthest value that the counter has in any iteration.
    last: NodeId,
    /// Pairs of a load and the base that its own must differ from.
    distinct: Vec<(NodeId, NodeId)>,
    /// Takes the header's values at the start of a group that vector code cannot do.
    fallback: BlockId,
    has_fallback: bool,
}

impl Skeleton<'_, '_> {
    /// Gives all new blocks, and the cost of the last vector loop's body.
    fn write(graph: &mut Graph, plan: &Plan, group: Group) -> Result<(Vec<BlockId>, cost::Work), Obstacle> {
        let (around, counted) = (plan.around(), &plan.counted);
        let initial = graph[graph.terminator(around.preheader)].inputs.to_vec();
        let parameters = graph[around.header].parameters.clone();
        let counter =
            parameters.iter().position(|&own| own == counted.counter.parameter).expect("it is a parameter");
        let origin = graph[graph.terminator(around.header)].origin;
        let mut writer = Writer::new(graph, origin);
        let (scalar, last) = (writer.graph.new_block(), writer.plus(counted.limit, counted.last_offset));

        let (low, high) = if counted.is_rising { (initial[counter], last) } else { (last, initial[counter]) };
        let distance = writer.int(Operation::Subtract, high, low);
        let shortest = if plan.flow.is_innermost(around) { SHORTEST } else { LANES as i64 };
        for (value, least) in
            [(distance, (shortest - 1) * plan.step.abs()), (initial[counter], -LARGEST_COUNT)]
        {
            let (raised, bound) = (writer.plus(value, -least), writer.graph.int(2 * LARGEST_COUNT));
            writer.check(Comparison::Below.into(), raised, bound, scalar);
        }
        let distinct = dependence::check(&mut writer, plan, group.iterations(), distance, scalar)?;

        let ((start, mut values), (fallback, failed)) =
            (writer.block_for(&parameters), writer.block_for(&parameters));
        writer.jump(start, &initial);
        writer.begin(start);
        let mut skeleton = Skeleton { writer, plan, counter, last, distinct, fallback, has_fallback: false };
        if group != Group::SMALLEST {
            values = skeleton.unrolled_loop(&values, group)?;
        }
        let (values, work) = skeleton.vector_loop(&values, Group::SMALLEST)?;
        skeleton.writer.emit(Operation::ClearUpperHalves, Type::Nothing, &[]);
        let (finish, finals) = skeleton.writer.block_for(&parameters);
        skeleton.writer.jump(finish, &values);
        if skeleton.has_fallback {
            skeleton.scalar_stretch(&failed, start);
        }

        let mut writer = skeleton.writer;
        writer.begin(scalar);
        writer.jump(finish, &initial);
        writer.begin(finish);
        writer.jump(around.header, &finals);
        Ok((writer.blocks, work))
    }

    /// Goes on where the counter leaves room for so many iterations, and gives the block where it does not.
    fn branch_on_room(&mut self, counter: NodeId, iterations: i64, in_setup: bool) -> BlockId {
        let (last, span) = (self.last, (iterations - 1) * self.plan.step);
        let bound = if in_setup {
            self.writer.in_setup(|writer| writer.plus(last, -span))
        } else {
            self.writer.plus(last, -span)
        };
        let (low, high) = if self.plan.counted.is_rising { (counter, bound) } else { (bound, counter) };
        self.writer.branch(!Comparison::Less, high, low)
    }

    /// As `vector_loop`, but a short loop skips even its setup.
    fn unrolled_loop(&mut self, values: &[NodeId], group: Group) -> Result<Vec<NodeId>, Obstacle> {
        let (skip, (merge, merged)) = (
            self.branch_on_room(values[self.counter], group.iterations(), false),
            self.writer.block_for(values),
        );
        let (advanced, _) = self.vector_loop(values, group)?;
        self.writer.jump(merge, &advanced);
        self.writer.begin(skip);
        self.writer.jump(merge, values);
        self.writer.begin(merge);
        Ok(merged)
    }

    /// A loop over such groups. It takes and gives the values of the header's parameters.
    fn vector_loop(
        &mut self,
        values: &[NodeId],
        group: Group,
    ) -> Result<(Vec<NodeId>, cost::Work), Obstacle> {
        self.writer.end_setup(group.vector);
        let (plan, parts, group) = (self.plan, group.parts, group.iterations());
        let initial: Vec<_> =
            values.iter().zip(&plan.roles).map(|(&value, &role)| self.spread(value, role, parts)).collect();
        let (header, parameters) = self.writer.block_for(&initial.concat());
        self.writer.jump(header, &initial.concat());
        self.writer.begin(header);
        let mut rest = parameters.into_iter();
        let carried: Vec<Vec<_>> =
            initial.iter().map(|words| rest.by_ref().take(words.len()).collect()).collect();
        let (done, first_block) =
            (self.branch_on_room(carried[self.counter][0], group, true), self.writer.blocks.len() - 1);

        let originals = self.writer.graph[plan.around().header].parameters.clone();
        let mut body = Body::new(&mut self.writer, plan, parts, &self.distinct);
        for ((&original, &role), words) in originals.iter().zip(&plan.roles).zip(&carried) {
            body.define_parameter(original, role, words);
        }
        let (next, failure) = body.write(&carried)?;
        self.writer.jump(header, &next);
        let work = cost::Work::of(self.writer.graph, &self.writer.blocks[first_block..]);

        if let Some(failure) = failure {
            self.writer.begin(failure);
            let values = self.gather(&carried, &originals);
            self.writer.jump(self.fallback, &values);
            self.has_fallback = true;
        }
        self.writer.begin(done);
        Ok((self.gather(&carried, &originals), work))
    }

    /// What a vector loop carries for one of the header's parameters.
    fn spread(&mut self, value: NodeId, role: Role, parts: usize) -> Vec<NodeId> {
        match role {
            Role::Induction(_) | Role::Overwritten(_) => vec![value],
            Role::Serial => vec![self.writer.broadcast(value)],
            Role::Extreme { .. } => vec![self.writer.broadcast(value); parts],
            Role::Sum => {
                let zero = self.writer.graph.int(0);
                let mut sums = vec![self.writer.broadcast(zero); parts];
                let mut lanes = vec![zero; self.writer.lanes()];
                lanes[0] = value;
                sums[0] = self.writer.pack(&lanes);
                sums
            }
        }
    }

    /// The reverse of `spread`, for all parameters.
    fn gather(&mut self, carried: &[Vec<NodeId>], originals: &[NodeId]) -> Vec<NodeId> {
        let writer = &mut self.writer;
        let gather_one = |((words, &role), &original): ((&Vec<NodeId>, &Role), &NodeId)| {
            let combine = |writer: &mut Writer, first, second| match role {
                Role::Extreme { is_minimum } => {
                    let is_less =
                        writer.compare(Condition::from(Comparison::Less).being(is_minimum), first, second);
                    writer.blend(is_less, first, second)
                }
                Role::Sum | Role::Serial | Role::Induction(_) | Role::Overwritten(_) => {
                    writer.binary(VectorOperator::AddInts, first, second)
                }
            };
            let mut all = words[0];
            match role {
                Role::Induction(_) | Role::Overwritten(_) => return all,
                Role::Serial => {}
                Role::Sum | Role::Extreme { .. } => {
                    all = words[1..].iter().fold(all, |all, &part| combine(writer, all, part));
                    for distance in (0..writer.lanes().ilog2()).map(|power| 1 << power) {
                        let rotated = writer.rotated(all, distance);
                        all = combine(writer, all, rotated);
                    }
                }
            }
            writer.extract(all, 0, writer.graph[original].result)
        };
        carried.iter().zip(&self.plan.roles).zip(originals).map(gather_one).collect()
    }

    /// A copy of the loop that does a few iterations, and then returns to `start`.
    fn scalar_stretch(&mut self, values: &[NodeId], start: BlockId) {
        let (around, step, counter) = (self.plan.around(), self.plan.step, values[self.counter]);
        self.writer.begin(self.fallback);
        self.writer.emit(Operation::ClearUpperHalves, Type::Nothing, &[]);
        let (chosen, end) = self.writer.block_for(&[counter]);
        let little_room = self.branch_on_room(counter, SCALAR_STRETCH, false);
        for (iterations, next) in [(SCALAR_STRETCH, little_room), (LANES as i64, chosen)] {
            let end = self.writer.plus(counter, iterations * step);
            self.writer.jump(chosen, &[end]);
            self.writer.begin(next);
        }

        let (writer, mut cloner) = (&mut self.writer, Cloner::default());
        let mut originals = [around.blocks(writer.graph), &self.plan.exits].concat();
        originals.sort_by_key(|&block| self.plan.flow.position(block));
        originals.dedup();
        let copies = cloner.blocks(writer.graph, &originals);
        writer.jump(copies[0], values);
        writer.blocks.extend(&copies);

        let (graph, body) =
            (&mut *writer.graph, originals.iter().position(|&block| block == self.plan.counted.body));
        let (test, resumed, parameters) =
            (graph.terminator(copies[0]), graph.new_block(), graph[copies[0]].parameters.clone());
        graph[test].operation = Operation::Branch(Comparison::Equal.into(), Bias::Predictable);
        graph[test].inputs = [parameters[self.counter], end[0]][..].into();
        graph[copies[0]].successors = [resumed, copies[body.expect("the body is in the loop")]].into();
        writer.begin(resumed);
        writer.jump(start, &parameters);
    }
}
