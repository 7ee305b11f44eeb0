//! Virtual objects where paths meet: their words become block parameters.

use smallvec::SmallVec;

use crate::ir::{BlockId, NaturalLoop, NodeId, Operation, Type};

use super::Analysis;
use super::objects::{Objects, Status};

/// One value for each predecessor.
type Incoming = SmallVec<[NodeId; 4]>;

/// How a loop's header holds a value, which the back edge has to match.
enum Carried {
    Parameter(Type),
    /// It is the same all through the loop.
    Unchanged(NodeId),
    Object(Vec<Carried>),
}

pub struct OpenLoop {
    /// Each of the header's original parameters, with what it stems from.
    parameters: Vec<(NodeId, Carried)>,
    /// The objects that were virtual before the loop.
    outer: Vec<(NodeId, Vec<Carried>)>,
}

/// A block whose parameters are being made anew.
struct Junction<'a> {
    block: BlockId,
    predecessors: &'a [BlockId],
    objects: Objects,
    /// The objects that have gone into a merged one, with the position of their predecessor.
    merged: Vec<(usize, NodeId, NodeId)>,
}

impl<'a> Analysis<'a> {
    fn end_of(&self, block: BlockId) -> &Objects {
        &self.ends[self.flow.position(block)]
    }

    fn materialise_at_end(&mut self, block: BlockId, value: NodeId) -> NodeId {
        let (position, mut nodes) = (self.flow.position(block), Vec::new());
        let mut objects = std::mem::take(&mut self.ends[position]);
        let address = self.materialise(value, &mut objects, &mut nodes);
        self.ends[position] = objects;
        self.graph.insert_before_terminator(block, &nodes);
        address
    }

    /// Takes the block's parameters away, each with its arguments.
    fn take_parameters(&mut self, block: BlockId, predecessors: &[BlockId]) -> Vec<(NodeId, Incoming)> {
        let arguments: Vec<_> = predecessors.iter().map(|&from| self.take_arguments(from)).collect();
        let parameters = std::mem::take(&mut self.graph[block].parameters).into_iter().enumerate();
        parameters
            .map(|(index, parameter)| (parameter, arguments.iter().map(|all| all[index]).collect()))
            .collect()
    }

    fn take_arguments(&mut self, from: BlockId) -> Vec<NodeId> {
        let jump = self.graph.terminator(from);
        std::mem::take(&mut self.graph[jump].inputs).into_vec()
    }

    /// Adds an argument to the jump, with the bits of a float for an int or the reverse.
    fn pass(&mut self, from: BlockId, mut value: NodeId, wanted: Type) {
        let jump = self.graph.terminator(from);
        if (self.graph[value].result == Type::Float) != (wanted == Type::Float) {
            value = self.graph.derive(jump, Operation::Cast, wanted, &[value]);
            self.graph.insert_before_terminator(from, &[value]);
        }
        self.graph[jump].inputs.push(value);
    }

    /// Gives the block this parameter again, with real objects as its arguments.
    fn restore_parameter(&mut self, junction: &Junction, parameter: NodeId, incoming: &[NodeId]) {
        self.graph[junction.block].parameters.push(parameter);
        for (&from, &value) in junction.predecessors.iter().zip(incoming) {
            let value = self.materialise_at_end(from, value);
            self.pass(from, value, self.graph[parameter].result);
        }
    }

    /// The type of a parameter that can take all these. A word that may or may not be an address has none.
    fn common_type(&self, values: impl Iterator<Item = NodeId>) -> Option<Type> {
        let types: SmallVec<[Type; 4]> = values.map(|value| self.graph[value].result).collect();
        if types.iter().all(|&own| own == Type::Reference) {
            return Some(Type::Reference);
        }
        let is_plain = types.iter().all(|own| matches!(own, Type::Int | Type::Float));
        is_plain.then(|| if types.contains(&Type::Float) { Type::Float } else { Type::Int })
    }

    /// The words of these objects, position by position, if all are virtual and of one size.
    fn columns(&self, predecessors: &[BlockId], incoming: &[NodeId]) -> Option<Vec<Incoming>> {
        let rows = predecessors.iter().zip(incoming).map(|(&from, &value)| self.end_of(from).words(value));
        let rows: Vec<_> = rows.collect::<Option<_>>()?;
        let is_even = rows.iter().all(|row| row.len() == rows[0].len());
        is_even.then(|| (0..rows[0].len()).map(|index| rows.iter().map(|row| row[index]).collect()).collect())
    }

    fn can_merge_objects(&self, predecessors: &[BlockId], incoming: &[NodeId], stem: NodeId) -> bool {
        let can_merge_word = |column: &Incoming| {
            let ends = || predecessors.iter().map(|&from| self.end_of(from)).zip(column);
            if column.iter().all(|&word| word == column[0]) {
                true
            } else if ends().any(|(objects, &word)| objects.words(word).is_some()) {
                !self.lessons.unmergeable.contains(&stem)
                    && self.can_merge_objects(predecessors, column, stem)
            } else {
                self.common_type(ends().map(|(objects, &word)| objects.resolve(word))).is_some()
            }
        };
        self.columns(predecessors, incoming).is_some_and(|columns| columns.iter().all(can_merge_word))
    }

    pub(super) fn merge(&mut self, block: BlockId) -> Objects {
        let predecessors = self.flow.predecessors(block);
        let mut parameters = self.take_parameters(block, predecessors);
        parameters.retain(|&(parameter, ref incoming)| {
            let is_one_object = incoming.iter().all(|&value| value == incoming[0])
                && self.end_of(predecessors[0]).get(incoming[0]).is_some();
            is_one_object.then(|| self.replacements.set(parameter, incoming[0])).is_none()
        });
        let is_common =
            |&object: &NodeId| predecessors.iter().all(|&from| self.end_of(from).get(object).is_some());
        let common: Vec<_> = self.end_of(predecessors[0]).all().into_iter().filter(is_common).collect();
        let everywhere = |object| Incoming::from_elem(object, predecessors.len());
        let is_mergeable = |this: &Self, parameter, incoming: &Incoming| {
            !this.lessons.unmergeable.contains(&parameter)
                && this.can_merge_objects(predecessors, incoming, parameter)
        };

        // Materialising one object materialises those that it holds, which can spoil the merge of others.
        loop {
            let before: Vec<_> = predecessors.iter().map(|&from| self.end_of(from).clone()).collect();
            let real_arguments =
                parameters.iter().filter(|(parameter, incoming)| !is_mergeable(self, *parameter, incoming));
            let is_virtual_anywhere = |object| before.iter().any(|objects| objects.words(object).is_some());
            let is_merged =
                |object| before.iter().any(|objects| matches!(objects.get(object), Some(Status::Merged(_))));
            let real_objects = common.iter().copied().filter(|&object| {
                is_virtual_anywhere(object)
                    && !is_merged(object)
                    && !self.can_merge_objects(predecessors, &everywhere(object), self.stem(object))
            });
            let escaping: Vec<_> = real_arguments
                .map(|(_, incoming)| incoming.clone())
                .chain(real_objects.map(everywhere))
                .collect();
            for incoming in escaping {
                predecessors
                    .iter()
                    .zip(incoming)
                    .for_each(|(&from, value)| _ = self.materialise_at_end(from, value));
            }
            if predecessors.iter().zip(&before).all(|(&from, objects)| self.end_of(from).is_same(objects)) {
                break;
            }
        }

        let mut junction = Junction { block, predecessors, objects: Objects::default(), merged: Vec::new() };
        for (parameter, incoming) in &parameters {
            if is_mergeable(self, *parameter, incoming) {
                self.merge_objects(&mut junction, *parameter, incoming, *parameter);
            } else {
                self.restore_parameter(&junction, *parameter, incoming);
            }
        }
        common.into_iter().for_each(|object| self.merge_common(&mut junction, object));
        self.finish(junction)
    }

    /// An object that exists on every path.
    fn merge_common(&mut self, junction: &mut Junction, object: NodeId) {
        let statuses: Vec<_> =
            junction.predecessors.iter().filter_map(|&from| self.end_of(from).get(object).cloned()).collect();
        let incoming = Incoming::from_elem(object, statuses.len());
        let status = if let Some(merged) = statuses.iter().find(|status| matches!(status, Status::Merged(_)))
        {
            merged.clone()
        } else if statuses.iter().all(|status| *status == statuses[0]) {
            statuses[0].clone()
        } else if self.can_merge_objects(junction.predecessors, &incoming, self.stem(object)) {
            Status::Virtual(self.merge_words(junction, &incoming, self.stem(object)).into())
        } else {
            // It is still virtual only if materialising it has been refused, which has spoilt this attempt.
            let address = self.graph.derive(object, Operation::Parameter, Type::Reference, &[]);
            self.graph[address].block = junction.block;
            self.restore_parameter(junction, address, &incoming);
            Status::Materialised(address)
        };
        junction.objects.set(object, status);
    }

    /// Makes `name` the virtual object that is one of `incoming` on each path.
    fn merge_objects(&mut self, junction: &mut Junction, name: NodeId, incoming: &[NodeId], stem: NodeId) {
        self.stems.insert(name, stem);
        junction
            .merged
            .extend(incoming.iter().enumerate().map(|(position, &object)| (position, object, stem)));
        let words = self.merge_words(junction, incoming, stem);
        junction.objects.set(name, Status::Virtual(words.into()));
    }

    fn merge_words(&mut self, junction: &mut Junction, incoming: &[NodeId], stem: NodeId) -> Vec<NodeId> {
        let predecessors = junction.predecessors;
        let columns = self.columns(predecessors, incoming).expect("the objects can be merged");
        let merge_word = |column: Incoming| {
            if column.iter().all(|&word| word == column[0]) {
                return column[0];
            }
            let name = self.graph.derive(incoming[0], Operation::Parameter, Type::Reference, &[]);
            self.graph[name].block = junction.block;
            if self.end_of(predecessors[0]).words(column[0]).is_some() {
                self.merge_objects(junction, name, &column, stem);
            } else {
                let words =
                    predecessors.iter().zip(&column).map(|(&from, &word)| self.end_of(from).resolve(word));
                self.graph[name].result = self.common_type(words).expect("the words can be merged");
                self.restore_parameter(junction, name, &column);
            }
            name
        };
        columns.into_iter().map(merge_word).collect()
    }

    /// Retires the names of the objects that have been merged. One object cannot go into two.
    fn finish(&mut self, mut junction: Junction) -> Objects {
        for (index, &(position, object, stem)) in junction.merged.iter().enumerate() {
            if junction.merged[..index].iter().any(|earlier| (earlier.0, earlier.1) == (position, object)) {
                self.refuse(stem);
            } else if junction.objects.get(object).is_some() {
                junction.objects.set(object, Status::Merged(stem));
            }
        }
        junction.objects
    }

    pub(super) fn enter_loop(&mut self, around: &'a NaturalLoop) -> Objects {
        let (header, predecessors) = (around.header, std::slice::from_ref(&around.preheader));
        let parameters = self.take_parameters(header, predecessors);
        let can_carry = |this: &Self, parameter, value| {
            !this.lessons.unmergeable.contains(&parameter) && this.can_carry(around.preheader, value)
        };
        loop {
            let before = self.end_of(around.preheader).clone();
            let arguments =
                parameters.iter().filter(|(parameter, incoming)| !can_carry(self, *parameter, incoming[0]));
            let outer = before.all().into_iter().filter(|&object| {
                let key = (header, self.stem(object));
                let has_odd_word = || {
                    before.words(object).is_some_and(|words| {
                        words.iter().any(|&word| self.graph[word].result == Type::Payload)
                    })
                };
                before.words(object).is_some()
                    && (self.lessons.escaping.contains(&key)
                        || (self.lessons.changing.contains(&key) && has_odd_word()))
            });
            let escaping: Vec<_> = arguments.map(|(_, incoming)| incoming[0]).chain(outer).collect();
            escaping.into_iter().for_each(|value| _ = self.materialise_at_end(around.preheader, value));
            if self.end_of(around.preheader).is_same(&before) {
                break;
            }
        }
        let before = self.end_of(around.preheader).clone();
        self.forget_snapshots();
        self.graph[header].entry_state =
            self.graph[header].entry_state.map(|state| self.snapshot_state(state, &before));

        let mut junction =
            Junction { block: header, predecessors, objects: before.clone(), merged: Vec::new() };
        let mut open = OpenLoop { parameters: Vec::new(), outer: Vec::new() };
        for (parameter, incoming) in parameters {
            let carried = if can_carry(self, parameter, incoming[0]) {
                self.carry_object(&mut junction, parameter, incoming[0], parameter)
            } else {
                self.restore_parameter(&junction, parameter, &incoming);
                Carried::Parameter(self.graph[parameter].result)
            };
            open.parameters.push((parameter, carried));
        }
        for (object, words) in
            before.all().into_iter().filter_map(|object| Some((object, before.words(object)?)))
        {
            if junction.merged.iter().any(|&(_, merged, _)| merged == object) {
                continue;
            }
            let is_changing = self.lessons.changing.contains(&(header, self.stem(object)));
            let carry = |&word: &NodeId| match is_changing && before.words(word).is_none() {
                true => self.carry_word(&mut junction, word, object),
                false => (word, Carried::Unchanged(word)),
            };
            let (words, carried): (Vec<_>, _) = words.iter().map(carry).unzip();
            junction.objects.set(object, Status::Virtual(words.into()));
            open.outer.push((object, carried));
        }
        self.open_loops.push(open);
        self.finish(junction)
    }

    fn can_carry(&self, from: BlockId, value: NodeId) -> bool {
        let objects = self.end_of(from);
        let can_carry_word = |&word: &NodeId| match objects.words(word) {
            Some(_) => self.can_carry(from, word),
            None => self.graph[objects.resolve(word)].result != Type::Payload,
        };
        objects.words(value).is_some_and(|words| words.iter().all(can_carry_word))
    }

    fn carry_object(
        &mut self,
        junction: &mut Junction,
        name: NodeId,
        value: NodeId,
        stem: NodeId,
    ) -> Carried {
        self.stems.insert(name, stem);
        junction.merged.push((0, value, stem));
        let words = self.end_of(junction.predecessors[0]).words(value).expect("the object is virtual");
        let (words, carried): (Vec<_>, _) =
            words.iter().map(|&word| self.carry_word(junction, word, stem)).unzip();
        junction.objects.set(name, Status::Virtual(words.into()));
        Carried::Object(carried)
    }

    fn carry_word(&mut self, junction: &mut Junction, word: NodeId, stem: NodeId) -> (NodeId, Carried) {
        let objects = self.end_of(junction.predecessors[0]);
        let (is_virtual, result) = (objects.words(word).is_some(), self.graph[objects.resolve(word)].result);
        let name = self.graph.new_node(junction.block, Operation::Parameter, result, &[]);
        self.graph[name].origin = self.graph[stem].origin;
        if is_virtual {
            return (name, self.carry_object(junction, name, word, stem));
        }
        self.restore_parameter(junction, name, &[word]);
        (name, Carried::Parameter(result))
    }

    /// Passes the back edge's values as the header expects them, or notes that it cannot.
    pub(super) fn close_loop(&mut self, around: &NaturalLoop) {
        let (open, latch) = (self.open_loops.pop().expect("the loop was entered"), around.latch);
        let arguments = self.take_arguments(latch);
        for ((_, carried), &value) in open.parameters.iter().zip(&arguments) {
            if let Carried::Parameter(_) = carried {
                self.materialise_at_end(latch, value);
            }
        }
        // An object from before the loop keeps its own name in the next iteration.
        let mut taken: Vec<_> = open.outer.iter().map(|&(object, _)| object).collect();
        for ((parameter, carried), value) in open.parameters.iter().zip(arguments) {
            if let &Carried::Parameter(result) = carried {
                let value = self.materialise_at_end(latch, value);
                self.pass(latch, value, result);
            } else if self.pass_round(latch, carried, value, &mut taken).is_none() {
                self.refuse(*parameter);
            }
        }
        for (object, carried) in &open.outer {
            let (words, key) = (self.end_of(latch).words(*object), (around.header, self.stem(*object)));
            let is_as_expected = words.as_ref().is_some_and(|words| {
                carried
                    .iter()
                    .zip(&**words)
                    .all(|(carried, &word)| self.pass_round(latch, carried, word, &mut taken).is_some())
            });
            self.lessons.has_failed |= !is_as_expected;
            if !is_as_expected && (words.is_none() || !self.lessons.changing.insert(key)) {
                self.lessons.escaping.insert(key);
            }
        }
    }

    fn pass_round(
        &mut self,
        latch: BlockId,
        carried: &Carried,
        value: NodeId,
        taken: &mut Vec<NodeId>,
    ) -> Option<()> {
        match *carried {
            Carried::Unchanged(word) => (word == value).then_some(()),
            Carried::Parameter(result) => {
                let value = Some(self.end_of(latch).resolve(value))
                    .filter(|&value| self.end_of(latch).get(value).is_none())?;
                let given = self.graph[value].result;
                let fits =
                    given != Type::Payload && (given == Type::Reference) == (result == Type::Reference);
                fits.then(|| self.pass(latch, value, result))
            }
            Carried::Object(ref parts) => {
                let words = self
                    .end_of(latch)
                    .words(value)
                    .filter(|words| words.len() == parts.len() && !taken.contains(&value))?;
                taken.push(value);
                parts
                    .iter()
                    .zip(&*words)
                    .try_for_each(|(part, &word)| self.pass_round(latch, part, word, taken))
            }
        }
    }
}
