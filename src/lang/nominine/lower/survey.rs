//! What the lowering wants to know about code before it has been through it.

use crate::lang::nominine::keyword::Keyword;
use crate::lang::nominine::syntax::Node;

/// Past this many nodes, an argument is assumed to do anything.
const MOST_NODES_SEARCHED: usize = 256;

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
    matches!(word.keyword(), Some(Defun | Defact | Does | Noms)) || word.word() == Some(b"fun")
}

/// Whether the word is likely to make a generator of the list that follows it.
pub fn makes_generator(word: &Node) -> bool {
    word.word() == Some(b"seq")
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
        let makes_closure = path.len() > 1 && (makes_function(&path[0]) || makes_generator(&path[0]));
        !makes_closure && !runs_computed_list(path)
    })
}

/// Whether a name can be bound anew in a running context while this argument is evaluated, given that the
/// program does not [bind from afar](binds_from_afar).
pub fn may_rebind(argument: &Node) -> bool {
    let mut searched = 0;
    !all_in_context(std::slice::from_ref(argument), &mut |path| {
        searched += 1;
        let is_suspect =
            path[0].keyword().is_some_and(|keyword| keyword.binds() || keyword == Keyword::Yield);
        searched < MOST_NODES_SEARCHED && !is_suspect && !runs_computed_list(path)
    })
}

/// Whether code may bind a name in a context that is not its own: by sending `var` to some object, or by
/// keeping it in a list for others to run.
pub fn binds_from_afar(nodes: &[Node]) -> bool {
    Survey { is_data: false, ends_in_body: false }.finds_binding(nodes)
}

#[derive(Clone, Copy)]
struct Survey {
    is_data: bool,
    ends_in_body: bool,
}

impl Survey {
    fn finds_binding(self, nodes: &[Node]) -> bool {
        let mut is_at_context = !self.is_data;
        nodes.iter().enumerate().any(|(position, node)| {
            let (before, next) = (&nodes[..position], nodes.get(position + 1));
            let binds = node.keyword().is_some_and(Keyword::binds);
            if binds && !(is_at_context && next.is_some_and(|next| next.tuple().is_some())) {
                return true;
            }
            let keeps_context =
                |node: &Node| node.keyword().is_some_and(|word| word.binds() || word.runs_list());
            let is_conditional = node.is(Keyword::Then) || node.is(Keyword::Else);
            is_at_context &= !is_conditional
                && (keeps_context(node)
                    || node.statement().is_some()
                    || node.is_argument() && before.last().is_some_and(keeps_context));
            if let Some(inside) = node.phrase() {
                let ends_in_body = node.tuple().is_some() && before.last().is_some_and(makes_function);
                return Self { ends_in_body, ..self }.finds_binding(inside);
            }
            let is_code = is_run_in_place(before)
                || before.last().is_some_and(makes_generator)
                || self.ends_in_body && next.is_none();
            let inner = Self { is_data: self.is_data || !is_code, ends_in_body: false };
            node.list().is_some_and(|inside| inner.finds_binding(inside))
        })
    }
}
