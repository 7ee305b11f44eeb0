//! Checks that a graph is well formed: its blocks, dominance, types, frame states, and what crosses safepoints.
//!
//! Tests and the fuzzer run it after each pass, so that a fault shows in the pass that made it.

use super::control_flow::FlowGraph;
use super::graph::{BlockId, FrameStateId, Graph, NodeId};
use super::operation::Operation;
use super::properties::{Effect, StateUse, Type, TypeRule};

type Verdict = Result<(), String>;

fn ensure(holds: bool, complaint: &str) -> Verdict {
    if holds { Ok(()) } else { Err(complaint.to_owned()) }
}

/// Says what is wrong, if anything is.
pub fn verify(graph: &Graph) -> Verdict {
    let mut graph = graph.clone();
    let flow = FlowGraph::new(&mut graph);
    let mut verifier = Verifier {
        graph: &graph,
        flow: &flow,
        numbers: vec![None; graph.node_count()],
        safepoints: Vec::new(),
        block_starts: Vec::new(),
    };
    verifier.number_nodes()?;
    for (position, &block) in graph.order.iter().enumerate() {
        verifier.check_block(block).map_err(|complaint| format!("b{position}: {complaint}"))?;
        for (index, &node) in graph[block].nodes.iter().enumerate() {
            let place = || format!("b{position}, node {index} ({:?})", graph[node].operation);
            verifier.check_node(node).map_err(|complaint| format!("{}: {complaint}", place()))?;
        }
    }
    Ok(())
}

struct Verifier<'a> {
    graph: &'a Graph,
    flow: &'a FlowGraph,
    /// Each parameter's and node's place in the order.
    numbers: Vec<Option<usize>>,
    block_starts: Vec<usize>,
    safepoints: Vec<usize>,
}

impl Verifier<'_> {
    fn number_nodes(&mut self) -> Verdict {
        let (graph, mut number) = (self.graph, 0);
        for &block in &graph.order {
            self.block_starts.push(number);
            for &node in graph[block].parameters.iter().chain(&graph[block].nodes) {
                ensure(self.numbers[node.index()].replace(number).is_none(), "a node is listed twice")?;
                ensure(graph[node].block == block, "a node is listed in another block than its own")?;
                self.safepoints.extend(
                    (graph.is_safepoint(node) || graph[node].operation == Operation::ClearUpperHalves)
                        .then_some(number),
                );
                number += 1;
            }
        }
        self.block_starts.push(number);
        Ok(())
    }

    fn check_block(&self, block: BlockId) -> Verdict {
        let (graph, flow, data) = (self.graph, self.flow, &self.graph[block]);
        let is_terminator = |&node: &NodeId| graph[node].operation.effect() == Effect::Terminates;
        let first_terminator = data.nodes.iter().position(is_terminator);
        ensure(
            first_terminator.is_some_and(|index| index + 1 == data.nodes.len()),
            "its terminator is not last",
        )?;
        let is_reached = flow.position(block) == 0 || flow.dominator(block).is_some();
        ensure(is_reached, "no earlier block leads to it")?;
        let is_back_edge = |&from: &BlockId| flow.position(from) >= flow.position(block);
        let headed = flow.loop_headed_by(block);
        ensure(
            headed.is_some() == flow.predecessors(block).iter().any(is_back_edge),
            "it heads a malformed loop",
        )?;
        if let Some(around) = headed {
            self.check_state(data.entry_state, graph.terminator(around.preheader))?;
        }
        for &parameter in &data.parameters {
            ensure(
                (graph[parameter].result == Type::Payload) == graph[parameter].tag.is_some(),
                "a payload lacks a tag",
            )?;
        }
        let last = &graph[graph.terminator(block)];
        match (last.operation, &data.successors[..]) {
            (Operation::Jump, &[next]) => {
                let fits = |(&argument, &parameter): (&NodeId, &NodeId)| {
                    self.can_pass(argument, graph[parameter].result)
                };
                let parameters = &graph[next].parameters;
                ensure(parameters.len() == last.inputs.len(), "its jump has the wrong number of arguments")?;
                ensure(
                    last.inputs.iter().zip(parameters).all(fits),
                    "its jump has an argument of the wrong type",
                )
            }
            (Operation::Branch(..), arms @ &[_, _]) => {
                let is_plain =
                    |&arm: &BlockId| flow.predecessors(arm).len() == 1 && graph[arm].parameters.is_empty();
                ensure(arms.iter().all(is_plain), "it branches to a merge")
            }
            (Operation::Return | Operation::Deoptimise, []) => Ok(()),
            _ => Err("its successors do not suit its terminator".to_owned()),
        }
    }

    /// An int may pass for a reference, since objects that never move are constants.
    fn can_pass(&self, argument: NodeId, parameter: Type) -> bool {
        match (self.graph[argument].result, parameter) {
            (Type::Int | Type::Reference, Type::Payload) | (Type::Int, Type::Reference) => true,
            (given, wanted) => given == wanted,
        }
    }

    fn check_node(&self, id: NodeId) -> Verdict {
        let (graph, node) = (self.graph, &self.graph[id]);
        let properties = node.operation.properties();
        ensure(properties.effect != Effect::Floating, "it should not be listed")?;
        ensure(node.inputs.len() >= properties.inputs.len(), "it has too few inputs")?;
        ensure(allows(properties.result, node.result), "its result has the wrong type")?;
        ensure((node.result == Type::Payload) == node.tag.is_some(), "a payload lacks a tag")?;
        for (position, &input) in node.inputs.iter().enumerate() {
            let rule = properties.input(position).ok_or("it has too many inputs")?;
            ensure(allows(rule.types, graph[input].result), "an input has the wrong type")?;
            let is_alike = rule.types != TypeRule::Lanes
                || properties.result != TypeRule::Lanes
                || graph[input].result == node.result;
            ensure(is_alike, "its vectors differ in width")?;
            ensure(graph[input].operation != Operation::VirtualObject, "an input is a virtual object")?;
        }
        let has_right_state = match properties.state {
            StateUse::Never => node.state.is_none(),
            StateUse::Deoptimises | StateUse::Collects => node.state.is_some(),
            StateUse::Optional => true,
        };
        ensure(has_right_state, "it lacks a frame state, or should have none")?;
        node.inputs
            .iter()
            .chain(&node.anchor)
            .chain(&node.tag)
            .try_for_each(|&used| self.check_use(used, id))?;
        self.check_state(node.state, id)
    }

    fn check_state(&self, state: Option<FrameStateId>, user: NodeId) -> Verdict {
        let graph = self.graph;
        graph.nested_states(state).flat_map(|state| &graph[state].values).try_for_each(|&value| {
            ensure(allows(TypeRule::Word, graph[value].result), "a frame state holds what is not a word")?;
            self.check_use(value, user)
        })
    }

    fn check_use(&self, value: NodeId, user: NodeId) -> Verdict {
        let (graph, flow, node) = (self.graph, self.flow, &self.graph[value]);
        if !graph.is_computed(value) {
            return node.inputs.iter().try_for_each(|&word| self.check_use(word, user));
        }
        let defined = self.numbers[value.index()].ok_or("it uses a value that is in no block")?;
        let used = self.numbers[user.index()].expect("users are listed");
        ensure(
            defined < used && flow.dominates(node.block, graph[user].block),
            "a definition does not dominate it",
        )?;

        // The collector would not update a reference that is held as an int, and saves only a vector's first word.
        let is_raw_address = node.operation == Operation::Cast
            && node.result == Type::Int
            && graph[node.inputs[0]].result == Type::Reference;
        if is_raw_address || node.result.is_vector() {
            let is_crossed = self.crosses_safepoint((node.block, defined), (graph[user].block, used));
            ensure(!is_crossed, "an input does not survive a safepoint before it")?;
        }
        Ok(())
    }

    /// Whether a safepoint lies on any path from a definition to a use, each given by its block and number.
    fn crosses_safepoint(&self, (home, defined): (BlockId, usize), used: (BlockId, usize)) -> bool {
        let (mut pending, mut is_seen) = (vec![used], vec![false; self.graph.order.len()]);
        while let Some((block, end)) = pending.pop() {
            let start = if block == home { defined } else { self.block_starts[self.flow.position(block)] };
            if self.safepoints.iter().any(|safepoint| (start..end).contains(safepoint)) {
                return true;
            }
            for &from in self.flow.predecessors(block).iter().filter(|_| block != home) {
                let position = self.flow.position(from);
                if !std::mem::replace(&mut is_seen[position], true) {
                    pending.push((from, self.block_starts[position + 1]));
                }
            }
        }
        false
    }
}

fn allows(rule: TypeRule, given: Type) -> bool {
    let is_general = matches!(given, Type::Int | Type::Reference | Type::Payload);
    match rule {
        TypeRule::Exactly(wanted) => given == wanted,
        TypeRule::General | TypeRule::Compared => is_general,
        TypeRule::Word => is_general || given == Type::Float,
        TypeRule::Lanes => given.is_vector(),
        TypeRule::Any => true,
    }
}

#[cfg(test)]
mod tests {
    use super::super::parse::parse;
    use super::verify;

    #[track_caller]
    fn refuses(body: &str, complaint: &str) {
        let found = verify(&parse(&format!("entry(i: int, x: float, p: reference):\n{body}"))).unwrap_err();
        assert!(found.contains(complaint), "{found}");
    }

    #[test]
    fn each_kind_of_fault_is_named() {
        assert_eq!(verify(&parse("entry(i: int):\nguard.less i, 3 [i]\nreturn i, 0")), Ok(()));
        refuses("y: float = float_add x, i\nreturn y, 0", "input has the wrong type");
        refuses("j: int = add i\nreturn j, 0", "too few inputs");
        refuses("guard.less i, 3\nreturn i, 0", "lacks a frame state");
        refuses("jump x -> next\nnext(j: int):\nreturn j, 0", "argument of the wrong type");
        refuses("j: int = add i, 1", "terminator");
        refuses("a: int = cast p\npoll []\nreturn a, 0", "does not survive a safepoint");
        let arms = "branch.less i, 0 -> left -> right\nleft():\nj: int = add i, 1\nreturn j, 0\nright():\n";
        refuses(&format!("{arms}return j, 0"), "does not dominate");
        refuses(&format!("{arms}deoptimise [{{j}}]"), "does not dominate");
    }

    #[test]
    fn only_a_safepoint_on_the_way_to_a_use_counts() {
        let arms = "v: vector = broadcast x\nbranch.less i, 0 -> left -> right\nleft():\npoll []";
        let usage = "m: int = mask_bits v\nreturn m, 0";
        let apart = format!("entry(i: int, x: float):\n{arms}\nreturn 0, 0\nright():\n{usage}");
        assert_eq!(verify(&parse(&apart)), Ok(()));
        refuses(
            &format!("{arms}\njump -> both\nright():\njump -> both\nboth():\n{usage}"),
            "does not survive",
        );
        let around =
            "v: vector = broadcast x\njump -> loop\nloop():\nm: int = mask_bits v\npoll []\njump -> loop";
        refuses(around, "does not survive");
    }
}
