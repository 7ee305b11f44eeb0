//! A syntax tree reduced to labels, the same for every language: indented text for `noon dump ast`, and
//! Graphviz DOT for `--diagram-ast`. It is stored flat, so printing and dropping it need no recursion.

use std::fmt;

#[derive(Debug, Default)]
pub struct Tree {
    /// Each node comes before its children.
    nodes: Vec<Node>,
    depth: usize,
}

#[derive(Debug)]
struct Node {
    depth: usize,
    label: String,
}

/// A piece of syntax that can draw itself.
pub trait Outline {
    fn outline(&self, tree: &mut Tree);
}

impl<T: Outline> Outline for [T] {
    fn outline(&self, tree: &mut Tree) {
        self.iter().for_each(|item| item.outline(tree));
    }
}

impl Tree {
    pub fn of(root: &impl Outline) -> Tree {
        let mut tree = Tree::default();
        root.outline(&mut tree);
        tree
    }

    pub fn leaf(&mut self, label: impl Into<String>) {
        self.nodes.push(Node { depth: self.depth, label: label.into() });
    }

    /// Adds a node, and beneath it whatever `children` adds.
    pub fn node(&mut self, label: impl Into<String>, children: impl FnOnce(&mut Tree)) {
        self.leaf(label);
        self.depth += 1;
        children(self);
        self.depth -= 1;
    }

    /// Adds a node with `children` beneath it.
    pub fn branch(&mut self, label: impl Into<String>, children: &(impl Outline + ?Sized)) {
        self.node(label, |tree| children.outline(tree));
    }

    /// Adds a node with `first` and then `second` beneath it.
    pub fn pair(&mut self, label: &str, first: &(impl Outline + ?Sized), second: &(impl Outline + ?Sized)) {
        self.node(label, |tree| {
            first.outline(tree);
            second.outline(tree);
        });
    }

    pub fn to_dot(&self) -> String {
        let mut dot = String::from("digraph ast {\n  ordering=out;\n  node [shape=box];\n");
        let mut ancestors = Vec::new();
        for (index, node) in self.nodes.iter().enumerate() {
            dot += &format!("  n{index} [label=\"{}\"];\n", escape_for_dot(&node.label));
            ancestors.truncate(node.depth);
            if let Some(parent) = ancestors.last() {
                dot += &format!("  n{parent} -> n{index};\n");
            }
            ancestors.push(index);
        }
        dot + "}\n"
    }

    /// The tree beneath its root on one line, as `parent(child, child)`.
    #[cfg(test)]
    pub fn to_line(&self) -> String {
        let mut line = String::new();
        let mut depth = 1;
        for node in &self.nodes[1..] {
            if node.depth > depth {
                line += "(";
            } else if !line.is_empty() {
                line += &(")".repeat(depth - node.depth) + ", ");
            }
            line += &node.label;
            depth = node.depth;
        }
        line + &")".repeat(depth - 1)
    }
}

impl fmt::Display for Tree {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.nodes
            .iter()
            .try_for_each(|node| writeln!(formatter, "{}{}", "  ".repeat(node.depth), node.label))
    }
}

/// Graphviz reads both backslash escapes and HTML entities in a label.
fn escape_for_dot(label: &str) -> String {
    label.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n").replace('&', "&amp;")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tree_prints_as_text_and_as_dot() {
        let mut tree = Tree::default();
        tree.node("a", |tree| {
            tree.node("&&", |tree| tree.leaf(r#""\n""#));
            tree.leaf("b");
        });
        assert_eq!(tree.to_string(), "a\n  &&\n    \"\\n\"\n  b\n");
        let expected = r#"digraph ast {
  ordering=out;
  node [shape=box];
  n0 [label="a"];
  n1 [label="&amp;&amp;"];
  n0 -> n1;
  n2 [label="\"\\n\""];
  n1 -> n2;
  n3 [label="b"];
  n0 -> n3;
}
"#;
        assert_eq!(tree.to_dot(), expected);
    }
}
