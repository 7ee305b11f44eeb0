//! Sampled stacks, merged where they begin alike.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::rc::Rc;
use std::time::Duration;

use crate::source::harmless;
use crate::vm::{Function, StackEntry};

/// Of a deeper stack, the outermost calls and the innermost one are kept.
const MOST_LEVELS: usize = 100;

pub struct CallTree {
    /// The root is first.
    nodes: Vec<Node>,
    pub samples: usize,
}

#[derive(Default)]
pub struct Node {
    /// Only the root has none.
    function: Option<Rc<Function>>,
    pub is_compiled: bool,
    /// By the function's index and the tier.
    children: BTreeMap<(usize, bool), usize>,
    own: Duration,
    pub total: Duration,
}

#[derive(Default)]
pub struct FunctionTimes {
    pub label: String,
    /// Exact, and inlined calls included.
    pub calls: u64,
    pub interpreted: Duration,
    pub compiled: Duration,
    /// With the functions that it called.
    pub total: Duration,
}

impl FunctionTimes {
    pub fn own(&self) -> Duration {
        self.interpreted + self.compiled
    }
}

impl Node {
    pub fn label(&self) -> String {
        let Some(function) = &self.function else { return "all".into() };
        let Function { description, source, .. } = &**function;
        let line = source.line_of(description.span.start);
        let file = source.name().rsplit('/').next().unwrap_or_default();
        harmless(format!("{} ({file}:{line})", description.name).as_bytes())
    }
}

impl CallTree {
    pub fn new() -> Self {
        Self { nodes: vec![Node::default()], samples: 0 }
    }

    pub fn root(&self) -> &Node {
        &self.nodes[0]
    }

    pub fn children<'a>(&'a self, node: &'a Node) -> impl Iterator<Item = &'a Node> {
        node.children.values().map(|&child| &self.nodes[child])
    }

    /// What part of the whole run this is, from 0 to 1.
    pub fn share(&self, time: Duration) -> f64 {
        time.div_duration_f64(self.root().total.max(Duration::from_nanos(1)))
    }

    /// Library code counts for its caller, and a function that calls itself counts as one call.
    pub fn add(&mut self, stack: &[StackEntry], time: Duration) {
        let mut path: Vec<&StackEntry> = Vec::new();
        for entry in stack.iter().filter(|entry| !entry.site.function.description.is_hidden) {
            let is_full = path.len() == MOST_LEVELS;
            path.pop_if(|last| is_full || last.site.function.index == entry.site.function.index);
            path.push(entry);
        }
        let mut node = 0;
        self.nodes[node].total += time;
        for &StackEntry { site, is_compiled } in path {
            let fresh = self.nodes.len();
            node = *self.nodes[node].children.entry((site.function.index, is_compiled)).or_insert(fresh);
            if node == fresh {
                self.nodes.push(Node {
                    function: Some(site.function.share()),
                    is_compiled,
                    ..Node::default()
                });
            }
            self.nodes[node].total += time;
        }
        self.nodes[node].own += time;
        self.samples += 1;
    }

    /// The one with the most time of its own comes first.
    pub fn by_function(&self) -> Vec<FunctionTimes> {
        let mut functions = BTreeMap::new();
        self.sum_below(self.root(), &mut Vec::new(), &mut functions);
        let mut functions: Vec<_> = functions.into_values().collect();
        functions.sort_by_key(|times| Reverse((times.own(), times.total)));
        functions
    }

    fn sum_below(&self, parent: &Node, callers: &mut Vec<usize>, sums: &mut BTreeMap<usize, FunctionTimes>) {
        for (&(function, _), &child) in &parent.children {
            let node = &self.nodes[child];
            let times = sums.entry(function).or_insert_with(|| {
                let calls = node.function.as_ref().map_or(0, |function| function.call_count());
                FunctionTimes { label: node.label(), calls, ..Default::default() }
            });
            *(if node.is_compiled { &mut times.compiled } else { &mut times.interpreted }) += node.own;
            if !callers.contains(&function) {
                times.total += node.total;
            }
            callers.push(function);
            self.sum_below(node, callers, sums);
            callers.pop();
        }
    }
}
