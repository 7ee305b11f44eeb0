//! The syntax tree. Code is also data, which a running script may keep, so its parts are shared.

use std::rc::Rc;

use crate::lang::common::tree::{Outline, Tree};
use crate::source::Span;

use super::keyword::Keyword;

#[derive(Clone)]
pub struct Node {
    pub kind: NodeKind,
    pub span: Span,
}

#[derive(Clone)]
pub enum NodeKind {
    Word(Rc<[u8]>, Option<Keyword>),
    Number(f64),
    String(Rc<[u8]>),
    Phrase(Rc<[Node]>),
    List(Rc<[Node]>),
}

impl Node {
    pub fn word(&self) -> Option<&[u8]> {
        if let NodeKind::Word(spelling, _) = &self.kind { Some(spelling) } else { None }
    }

    pub fn keyword(&self) -> Option<Keyword> {
        if let NodeKind::Word(_, keyword) = self.kind { keyword } else { None }
    }

    pub fn is(&self, keyword: Keyword) -> bool {
        self.keyword() == Some(keyword)
    }

    pub fn string(&self) -> Option<&[u8]> {
        if let NodeKind::String(bytes) = &self.kind { Some(bytes) } else { None }
    }

    pub fn phrase(&self) -> Option<&[Node]> {
        if let NodeKind::Phrase(nodes) = &self.kind { Some(nodes) } else { None }
    }

    pub fn list(&self) -> Option<&[Node]> {
        if let NodeKind::List(nodes) = &self.kind { Some(nodes) } else { None }
    }

    /// The inside of `( ... .)`.
    pub fn statement(&self) -> Option<&[Node]> {
        self.phrase().filter(|nodes| nodes.last().is_some_and(|last| last.is(Keyword::Dot)))
    }

    /// Whether a pending method would act on this, as it does not on a written word or a statement.
    pub fn is_argument(&self) -> bool {
        self.word().is_none() && self.statement().is_none()
    }

    /// The elements of `(: ... )`, if they are all arguments.
    pub fn tuple(&self) -> Option<&[Node]> {
        let (colon, elements) = self.phrase()?.split_first()?;
        (colon.is(Keyword::Colon) && elements.iter().all(Node::is_argument)).then_some(elements)
    }
}

impl Outline for Node {
    fn outline(&self, tree: &mut Tree) {
        match &self.kind {
            NodeKind::Word(spelling, _) => tree.leaf(format!("word {}", String::from_utf8_lossy(spelling))),
            NodeKind::Number(number) => tree.leaf(format!("number {number}")),
            NodeKind::String(bytes) => tree.leaf(format!("string {:?}", String::from_utf8_lossy(bytes))),
            NodeKind::Phrase(nodes) => tree.branch("phrase", &**nodes),
            NodeKind::List(nodes) => tree.branch("list", &**nodes),
        }
    }
}
