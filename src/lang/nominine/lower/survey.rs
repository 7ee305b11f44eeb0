//! What the lowering wants to know about code before it has been through it.

use hashbrown::HashMap;

use crate::lang::nominine::keyword::Keyword;
use crate::lang::nominine::syntax::Node;

/// Past this many nodes, an argument is assumed to do anything.
const MOST_NODES_SEARCHED: usize = 256;
const MOST_FIELDS_GUESSED: usize = 32;
/// Each is a test wherever the name is asked for.
const MOST_POSITIONS: usize = 2;

/// Visits the nodes that run in the same context as these, each with those that follow it in its path, until
/// `visit` says no. Tells whether it never did.
fn all_in_context<'n>(nodes: &'n [Node], visit: &mut impl FnMut(&'n [Node]) -> bool) -> bool {
    nodes.iter().enumerate().all(|(position, node)| {
        let inside = node.phrase().or_else(|| node.list().filter(|_| is_run_in_place(&nodes[..position])));
        visit(&nodes[position..]) && inside.is_none_or(|inside| all_in_context(inside, visit))
    })
}

/// Whether a list after these nodes is run where it stands.
fn is_run_in_place(before: &[Node]) -> bool {
    before.last().and_then(Node::keyword).is_some_and(Keyword::runs_list)
}

/// Whether the word is likely to make a function of the list at the end of the tuple that follows it.
pub fn makes_function(word: &Node) -> bool {
    use Keyword::*;
    matches!(word.keyword(), Some(Defun | Defact | Does | Noms | Nom | Gets | Catch))
        || word.word() == Some(b"fun")
}

/// Whether the word is likely to make a generator of the list that follows it.
pub fn makes_generator(word: &Node) -> bool {
    word.word() == Some(b"seq")
}

/// Whether the word is likely to make a generator or a function of the list that follows it.
pub fn takes_body(word: &Node) -> bool {
    makes_generator(word) || word.word() == Some(b"cat")
}

fn takes_formula(word: &Node) -> bool {
    word.is(Keyword::Em) || word.word() == Some(b"static")
}

/// Whether an argument is a literal, or a phrase that only reads a name.
pub fn is_simple(argument: &Node) -> bool {
    match argument.phrase() {
        Some([only]) => {
            matches!(only.keyword(), None | Some(Keyword::This | Keyword::That)) && only.word().is_some()
        }
        Some(_) => false,
        None => true,
    }
}

/// The names that a body is seen to bind, with repeats.
pub fn variables(body: &[Node]) -> Vec<&[u8]> {
    let mut names = Vec::new();
    all_in_context(body, &mut |path| {
        if let [word, tuple, ..] = path
            && word.keyword().is_some_and(Keyword::binds)
        {
            names.extend(tuple.tuple().and_then(|elements| elements.first()?.string()));
        }
        true
    });
    names
}

/// For each name of a field, the positions that it has in the records which a program describes.
pub type FieldPositions<'n> = HashMap<&'n [u8], Vec<usize>>;

pub fn field_positions(nodes: &[Node]) -> FieldPositions<'_> {
    let (mut positions, mut unvisited) = (FieldPositions::new(), vec![nodes]);
    while let Some(nodes) = unvisited.pop() {
        unvisited.extend(nodes.iter().filter_map(|node| node.phrase().or(node.list())));
        let descriptions =
            nodes.windows(2).filter(|pair| matches!(pair[0].word(), Some(b"param" | b"struct" | b"assort")));
        for entries in descriptions.filter_map(|pair| pair[1].tuple()) {
            for (position, entry) in entries.iter().enumerate().take(MOST_FIELDS_GUESSED) {
                let Some(name) = entry.tuple().and_then(|entry| entry.first()?.string()) else { continue };
                let known = positions.entry(name).or_default();
                if known.len() < MOST_POSITIONS && !known.contains(&position) {
                    known.push(position);
                }
            }
        }
    }
    positions
}

/// Whether the path starts by running a list that was computed.
fn runs_computed_list(path: &[Node]) -> bool {
    match path {
        [word, ..] if word.is(Keyword::Eval) => true,
        [word, next, ..] => word.keyword().is_some_and(Keyword::runs_list) && next.list().is_none(),
        _ => false,
    }
}

/// Whether a body is likely to hand its context to other code. This is only a matter of speed.
pub fn shares_context(body: &[Node]) -> bool {
    !all_in_context(body, &mut |path| {
        let makes_closure = path.len() > 1 && (makes_function(&path[0]) || takes_body(&path[0]));
        !makes_closure && !runs_computed_list(path)
    })
}

/// Whether a name can be bound anew in a running context while this argument is evaluated, given that the
/// program does not [bind from afar](Traits::binds_from_afar).
pub fn may_rebind(argument: &Node) -> bool {
    let mut searched = 0;
    !all_in_context(std::slice::from_ref(argument), &mut |path| {
        searched += 1;
        let is_suspect =
            path[0].keyword().is_some_and(|keyword| keyword.binds() || keyword == Keyword::Yield);
        searched < MOST_NODES_SEARCHED && !is_suspect && !runs_computed_list(path)
    })
}

/// What the code of a program may meet. The lowering leaves out the checks for all else.
#[derive(Clone, Copy, Default)]
pub struct Traits {
    /// It may run with code that is not part of it, and so meet anything.
    pub is_open: bool,
    /// A name may be bound in a context by other code than its own, or while a call from there is suspended.
    pub binds_from_afar: bool,
    /// Looking a name up may run code.
    pub has_computed_names: bool,
    pub has_observers: bool,
    pub has_ids: bool,
    pub has_user_types: bool,
    has_handlers: bool,
    /// A frame may get a handler or make an observer with no sign of that in its own code.
    hides_frames: bool,
    /// A bit for each keyword that a string spells, and that therefore may name a member.
    named_keywords: u128,
}

impl Traits {
    pub fn of(nodes: &[Node], is_open: bool) -> Self {
        let mut traits = Self { is_open, ..Self::default() };
        Survey::default().visit(nodes, &mut traits);
        if !traits.is_open {
            return traits;
        }
        let (binds_from_afar, has_computed_names) = (true, true);
        let (has_observers, has_ids, has_user_types, has_handlers) = (true, true, true, true);
        Self {
            binds_from_afar,
            has_computed_names,
            has_observers,
            has_ids,
            has_user_types,
            has_handlers,
            ..traits
        }
    }

    /// Whether evaluating an argument does nothing, so that after none it can be left out.
    pub fn is_inert(self, argument: &Node) -> bool {
        let reads_name =
            argument.phrase().is_some_and(|nodes| nodes.iter().any(|node| node.keyword().is_none()));
        is_simple(argument) && !(self.has_computed_names && reads_name)
    }

    /// Whether a call or round with this body needs a frame on the chain.
    pub fn needs_frame(self, body: &[Node]) -> bool {
        let is_harmless = &mut |path: &[Node]| {
            let word = &path[0];
            !(word.is(Keyword::Catch)
                || word.is(Keyword::En)
                || takes_formula(word)
                || runs_computed_list(path))
        };
        self.hides_frames || (self.has_handlers || self.has_observers) && !all_in_context(body, is_harmless)
    }

    pub fn is_spelled_by_string(self, keyword: Keyword) -> bool {
        self.named_keywords >> keyword as u8 & 1 == 1
    }

    fn note(&mut self, node: &Node) {
        if let Some(keyword) = node.string().and_then(Keyword::of) {
            self.named_keywords |= 1 << keyword as u8;
        }
        match node.word().unwrap_or_default() {
            b"module" | b"word" | b"parse" => self.is_open = true,
            b"nom" | b"use" => self.has_computed_names = true,
            b"en" | b"em" | b"static" => self.has_observers = true,
            b"defact" | b"fact" | b"struct" => self.has_user_types = true,
            b"id" => self.has_ids = true,
            b"catch" => self.has_handlers = true,
            _ => {}
        }
    }
}

/// Where in a program some nodes stand.
#[derive(Clone, Copy, Default)]
struct Survey {
    /// In a list that is kept for others to run.
    is_data: bool,
    ends_in_body: bool,
    is_in_generator: bool,
}

impl Survey {
    fn visit(self, nodes: &[Node], traits: &mut Traits) {
        let mut is_at_context = true;
        for (position, node) in nodes.iter().enumerate() {
            let (before, next) = (&nodes[..position], nodes.get(position + 1));
            let (keyword, is_at_home) =
                (node.keyword(), is_at_context && next.and_then(Node::tuple).is_some());
            traits.note(node);
            traits.binds_from_afar |= keyword.is_some_and(Keyword::binds) && (self.is_data || !is_at_home)
                || node.is(Keyword::Yield) && (self.is_data || !self.is_in_generator);
            traits.hides_frames |= node.is(Keyword::Catch) && !is_at_home
                || takes_formula(node) && !next.is_some_and(Node::is_argument);

            let keeps_context = |node: &Node| {
                node.keyword().is_some_and(|word| word.binds() || word.runs_list() || word == Keyword::Catch)
            };
            let is_conditional = node.is(Keyword::Then) || node.is(Keyword::Else);
            is_at_context &= !is_conditional
                && (keeps_context(node)
                    || node.statement().is_some()
                    || node.is_argument() && before.last().is_some_and(keeps_context));
            if let Some(inside) = node.phrase() {
                let ends_in_body = node.tuple().is_some() && before.last().is_some_and(makes_function);
                Self { ends_in_body, ..self }.visit(inside, traits);
            } else if let Some(inside) = node.list() {
                let runs_here = is_run_in_place(before);
                let is_code =
                    runs_here || before.last().is_some_and(takes_body) || self.ends_in_body && next.is_none();
                let is_in_generator =
                    before.last().is_some_and(makes_generator) || runs_here && self.is_in_generator;
                Self { is_data: self.is_data || !is_code, ends_in_body: false, is_in_generator }
                    .visit(inside, traits);
            }
        }
    }
}
