//! Lexical scopes, the names bound in them, and which of those closures capture.
//!
//! A front end builds the tree as it walks a program. Its own rules say where scopes open and what declares a
//! name. The tree does shadowing and lookup, and tells the lowering afterwards which variables need cells.

use std::borrow::Borrow;
use std::hash::Hash;
use std::iter::successors;
use std::ops::{Index, IndexMut};

use hashbrown::HashMap;

/// Scopes are numbered in the order in which they open.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct ScopeId(u32);

/// Bindings are numbered in the order of their declarations.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct BindingId(u32);

impl ScopeId {
    /// The outermost scope, which is always open.
    pub const ROOT: Self = Self(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl BindingId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ScopeKind {
    Block,
    /// The outermost scope of a function. Naming a variable from outside it is a capture.
    Function,
}

pub struct LexicalScope<S> {
    pub parent: Option<ScopeId>,
    pub bindings: Vec<BindingId>,
    pub data: S,
    function_depth: u32,
    /// How many bindings the tree had when this opened.
    earlier_bindings: usize,
}

pub struct Binding<N, B> {
    pub name: N,
    pub scope: ScopeId,
    /// The binding of the same name that this one hides.
    pub shadowed: Option<BindingId>,
    /// A function inside its own names it.
    pub is_captured: bool,
    /// Such a function may be made before the variable has its first value. The front end sets this.
    pub is_captured_early: bool,
    /// It gets another value after its first. The front end sets this, and may leave out what no closure can see.
    pub is_reassigned: bool,
    pub data: B,
}

impl<N, B> Binding<N, B> {
    /// Whether a closure can see the variable change. If not, the closure may capture a copy of its value.
    pub fn needs_cell(&self) -> bool {
        self.is_captured_early || (self.is_captured && self.is_reassigned)
    }
}

/// `N` is a name. `B` and `S` are what the language itself records of each binding and each scope.
pub struct ScopeTree<N, B, S = ()> {
    scopes: Vec<LexicalScope<S>>,
    bindings: Vec<Binding<N, B>>,
    /// For each name, its innermost binding in the open scopes.
    visible: HashMap<N, BindingId>,
    current: ScopeId,
}

impl<N, B, S: Default> Default for ScopeTree<N, B, S> {
    fn default() -> Self {
        let (bindings, data) = Default::default();
        let root = LexicalScope { parent: None, bindings, data, function_depth: 0, earlier_bindings: 0 };
        Self { scopes: vec![root], bindings: Vec::new(), visible: HashMap::new(), current: ScopeId::ROOT }
    }
}

impl<N: Clone + Eq + Hash, B, S> ScopeTree<N, B, S> {
    /// The innermost open scope.
    pub fn current(&self) -> ScopeId {
        self.current
    }

    pub fn open(&mut self, kind: ScopeKind, data: S) -> ScopeId {
        self.scopes.push(LexicalScope {
            parent: Some(self.current),
            bindings: Vec::new(),
            data,
            function_depth: self[self.current].function_depth + u32::from(kind == ScopeKind::Function),
            earlier_bindings: self.bindings.len(),
        });
        self.current = ScopeId(self.scopes.len() as u32 - 1);
        self.current
    }

    /// Ends the current scope, which shows again what it shadowed. Its ids stay valid.
    pub fn close(&mut self) {
        let scope = &self.scopes[self.current.index()];
        for binding in scope.bindings.iter().rev().map(|id| &self.bindings[id.index()]) {
            match binding.shadowed {
                Some(shadowed) => self.visible.insert(binding.name.clone(), shadowed),
                None => self.visible.remove(&binding.name),
            };
        }
        self.current = scope.parent.expect("the root scope stays open");
    }

    /// Ends an open scope and those inside it, and frees them, for a front end that compiles as it resolves.
    /// Nothing may have been declared outside the scope since it opened.
    pub fn discard(&mut self, scope: ScopeId) {
        while Some(self.current) != self[scope].parent {
            self.close();
        }
        self.bindings.truncate(self[scope].earlier_bindings);
        self.scopes.truncate(scope.index());
    }

    pub fn declare(&mut self, name: N, data: B) -> BindingId {
        self.declare_in(self.current, name, data)
    }

    /// Declares in an open scope. No scope inside that may have the name.
    pub fn declare_in(&mut self, scope: ScopeId, name: N, data: B) -> BindingId {
        let id = BindingId(self.bindings.len() as u32);
        let shadowed = self.visible.insert(name.clone(), id);
        let (is_captured, is_captured_early, is_reassigned) = Default::default();
        self.bindings.push(Binding {
            name,
            scope,
            shadowed,
            is_captured,
            is_captured_early,
            is_reassigned,
            data,
        });
        self[scope].bindings.push(id);
        id
    }

    /// The innermost binding of a name in the open scopes.
    pub fn lookup<Q: Eq + Hash + ?Sized>(&self, name: &Q) -> Option<BindingId>
    where
        N: Borrow<Q>,
    {
        self.visible.get(name).copied()
    }

    /// The binding of a name in the current scope itself.
    pub fn lookup_here<Q: Eq + Hash + ?Sized>(&self, name: &Q) -> Option<BindingId>
    where
        N: Borrow<Q>,
    {
        self.lookup(name).filter(|&id| self[id].scope == self.current)
    }

    /// How many functions lie between the current scope and a visible binding: 0 for a local one.
    pub fn functions_crossed(&self, id: BindingId) -> usize {
        (self[self.current].function_depth - self[self[id].scope].function_depth) as usize
    }

    /// Notes that code in the scope `from` names the binding, and tells whether that captures it.
    pub fn refer(&mut self, from: ScopeId, id: BindingId) -> bool {
        let captures = self[from].function_depth != self[self[id].scope].function_depth;
        self[id].is_captured |= captures;
        captures
    }

    /// The scope and those around it, innermost first.
    pub fn outward(&self, scope: ScopeId) -> impl Iterator<Item = ScopeId> {
        successors(Some(scope), |&scope| self[scope].parent)
    }

    /// The names that the open scopes bind, in no particular order.
    pub fn visible_names(&self) -> impl ExactSizeIterator<Item = &N> {
        self.visible.keys()
    }

    pub fn bindings(&self) -> impl ExactSizeIterator<Item = (BindingId, &Binding<N, B>)> {
        self.bindings.iter().enumerate().map(|(index, binding)| (BindingId(index as u32), binding))
    }

    pub fn scopes(&self) -> &[LexicalScope<S>] {
        &self.scopes
    }
}

impl<N, B, S> Index<ScopeId> for ScopeTree<N, B, S> {
    type Output = LexicalScope<S>;

    fn index(&self, id: ScopeId) -> &Self::Output {
        &self.scopes[id.index()]
    }
}

impl<N, B, S> IndexMut<ScopeId> for ScopeTree<N, B, S> {
    fn index_mut(&mut self, id: ScopeId) -> &mut Self::Output {
        &mut self.scopes[id.index()]
    }
}

impl<N, B, S> Index<BindingId> for ScopeTree<N, B, S> {
    type Output = Binding<N, B>;

    fn index(&self, id: BindingId) -> &Self::Output {
        &self.bindings[id.index()]
    }
}

impl<N, B, S> IndexMut<BindingId> for ScopeTree<N, B, S> {
    fn index_mut(&mut self, id: BindingId) -> &mut Self::Output {
        &mut self.bindings[id.index()]
    }
}

#[cfg(test)]
mod tests {
    use super::ScopeKind::{Block, Function};
    use super::*;

    type Names = ScopeTree<&'static str, ()>;

    #[test]
    fn closing_a_scope_shows_what_it_shadowed() {
        let mut tree = Names::default();
        let outer = tree.declare("x", ());
        tree.open(Block, ());
        assert_eq!((tree.lookup("x"), tree.lookup_here("x")), (Some(outer), None));
        let [_, again, _] = ["x", "x", "y"].map(|name| tree.declare(name, ()));
        let hoisted = tree.declare_in(ScopeId::ROOT, "z", ());
        assert_eq!(tree.lookup_here("x"), Some(again));
        tree.close();
        assert_eq!(["x", "y", "z"].map(|name| tree.lookup(name)), [Some(outer), None, Some(hoisted)]);
    }

    #[test]
    fn only_a_captured_variable_that_changes_needs_a_cell() {
        let mut tree = Names::default();
        let [local, copied, changed] = ["a", "b", "c"].map(|name| tree.declare(name, ()));
        [local, changed].into_iter().for_each(|id| tree[id].is_reassigned = true);
        let block = tree.open(Block, ());
        assert!(!tree.refer(block, local));
        let function = tree.open(Function, ());
        assert!(tree.refer(function, copied) && tree.refer(function, changed));
        assert_eq!(tree.functions_crossed(copied), 1);
        assert_eq!([local, copied, changed].map(|id| tree[id].needs_cell()), [false, false, true]);
    }

    #[test]
    fn discarding_frees_the_scopes_inside_too() {
        let mut tree = Names::default();
        let kept = tree.declare("x", ());
        let outer = tree.open(Function, ());
        tree.declare("x", ());
        tree.open(Block, ());
        tree.declare("x", ());
        tree.discard(outer);
        assert_eq!((tree.current(), tree.lookup("x")), (ScopeId::ROOT, Some(kept)));
        assert_eq!((tree.scopes().len(), tree.bindings().len()), (1, 1));
    }
}
