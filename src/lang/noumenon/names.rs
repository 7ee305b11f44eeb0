//! Decides, before anything runs, which variables each use of a name can mean.
//!
//! The language resolves a name when it is used, to the nearest scope that has declared it by then. But a
//! scope's statements run once and in order, so only a function can see a `var` that comes later in the text.
//! Such a use has several candidates; every other has at most one.

use hashbrown::{HashMap, HashSet};
use smallvec::SmallVec;

use super::ast::{
    BinaryOperator, Block, Call, Expression, ExpressionKind, Name, Path, Program, Statement, StatementKind,
};
use super::library;
use crate::lang::common::lint::{Meaning, Occurrence};
use crate::lang::common::scope_tree::{Binding, BindingId, ScopeId, ScopeKind, ScopeTree};
use crate::source::Span;

/// What a source is run as, which decides where its top-level variables live.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Setting {
    Script,
    /// The top level is shared with other sources, so only running tells what it has declared.
    Session,
    /// As `Session`, with `list`.
    Prompt,
    /// As `Prompt`, and a `return` outside any function prints its value.
    Piped,
    /// A required script that runs once, so its variables can be globals.
    Required,
    /// A required script that can run any number of times, so its variables are a function's.
    Reusable,
}

impl Setting {
    pub fn is_session(self) -> bool {
        matches!(self, Self::Session | Self::Prompt | Self::Piped)
    }

    pub fn is_required(self) -> bool {
        matches!(self, Self::Required | Self::Reusable)
    }
}

/// The one parameter of a required script. No token has its empty span.
pub const ARGUMENTS: Name = Name { text: "arg", span: Span { start: 0, end: 0 } };

pub type Variable<'a> = Binding<&'a str, VariableFacts>;

#[derive(Default)]
pub struct VariableFacts {
    pub is_top_level: bool,
    /// The function literal that is its first value names it.
    pub is_recursive: bool,
    /// Its own function has a statement `name = name + x`, or the like, with its `updating_operator`.
    pub is_updated_in_place: bool,
    /// `+` if it starts as an array literal, and `-` if as an object literal.
    updating_operator: Option<BinaryOperator>,
    /// The walk has passed its declaration.
    is_declared: bool,
    /// The walk is inside the function literal that is its first value.
    is_being_defined: bool,
}

/// The variables that one use of a name can mean.
#[derive(Default)]
pub struct Candidates {
    /// Those that may or may not have been declared, innermost first.
    pub possible: SmallVec<[BindingId; 2]>,
    /// The one that is meant otherwise. Without one, that is the main top level's variable of this name.
    pub certain: Option<BindingId>,
}

#[derive(Default)]
pub struct Names<'a> {
    /// The root is empty: it stands for the globals of the main script or the session.
    scopes: ScopeTree<&'a str, VariableFacts>,
    declarations: HashMap<Span, BindingId>,
    uses: HashMap<Span, Candidates>,
    /// For each call of `list`, the names of the variables around it, as it shows them.
    listings: HashMap<Span, Vec<BindingId>>,
    /// The targets of the statements that update variables in place.
    updates: HashSet<Span>,
    /// The names that are assigned to.
    targets: HashSet<Span>,
    pub mentions_require: bool,
}

impl<'a> Names<'a> {
    pub fn resolve(program: Program<'a>, setting: Setting) -> Self {
        let mut resolver = Resolver { names: Names::default(), setting };
        match setting {
            _ if setting.is_session() => resolver.statements(program.statements),
            Setting::Script => resolver.scope(ScopeKind::Block, [], program.statements),
            _ => resolver.scope(ScopeKind::Block, [ARGUMENTS], program.statements),
        }
        resolver.names
    }

    pub fn variable(&self, id: BindingId) -> &Variable<'a> {
        &self.scopes[id]
    }

    pub fn variables(&self) -> impl Iterator<Item = (BindingId, &Variable<'a>)> {
        self.scopes.bindings()
    }

    /// The variable that a declaration makes. A redefinition makes none, nor does a session's top level.
    pub fn declared_by(&self, name: Name) -> Option<BindingId> {
        self.declarations.get(&name.span).copied()
    }

    pub fn candidates(&self, name: Name) -> &Candidates {
        &self.uses[&name.span]
    }

    /// Whether assigning to this name updates a variable in place.
    pub fn is_update(&self, target: Name) -> bool {
        self.updates.contains(&target.span)
    }

    pub fn occurrences(&self) -> Vec<Occurrence> {
        let mut all = Vec::new();
        let mut add = |span: &Span, meaning| all.push(Occurrence { start: span.start, meaning });
        self.declarations.iter().for_each(|(span, &id)| add(span, Meaning::Store(id)));
        for (span, Candidates { possible, certain }) in &self.uses {
            match possible.iter().chain(certain).copied().collect::<Vec<_>>()[..] {
                [] => add(span, Meaning::Free),
                ref variables if self.targets.contains(span) => {
                    variables.iter().for_each(|&id| add(span, Meaning::Store(id)))
                }
                [id] => add(span, Meaning::Read(id)),
                _ => {}
            }
        }
        all
    }

    pub fn listed_by(&self, call: &Call) -> Option<&[BindingId]> {
        self.listings.get(&call.span).map(Vec::as_slice)
    }
}

struct Resolver<'a> {
    names: Names<'a>,
    setting: Setting,
}

impl<'a> Resolver<'a> {
    fn facts(&mut self, id: BindingId) -> &mut VariableFacts {
        &mut self.names.scopes[id].data
    }

    /// A scope that starts out with the `given` parameters or loop variables.
    fn scope(&mut self, kind: ScopeKind, given: impl IntoIterator<Item = Name<'a>>, body: Block<'a>) {
        let Names { scopes, declarations, .. } = &mut self.names;
        let is_top_level = scopes.current() == ScopeId::ROOT && !self.setting.is_session();
        let holds_built_ins = is_top_level && self.setting == Setting::Script;
        let later = body.iter().filter_map(Statement::declared_name);
        let later = later.filter(|name| !(holds_built_ins && library::is_built_in(name.text)));

        scopes.open(kind, ());
        let given = given.into_iter().map(|name| (name, true));
        for (name, is_declared) in given.chain(later.map(|name| (name, false))) {
            if scopes.lookup_here(name.text).is_none() {
                let facts = VariableFacts { is_top_level, is_declared, ..VariableFacts::default() };
                declarations.insert(name.span, scopes.declare(name.text, facts));
            }
        }
        self.statements(body);
        self.names.scopes.close();
    }

    fn statements(&mut self, statements: Block<'a>) {
        statements.iter().for_each(|statement| self.statement(statement));
    }

    fn statement(&mut self, statement: &Statement<'a>) {
        match statement.kind {
            StatementKind::Var { name, value } => self.declaration(*name, value),
            StatementKind::Assign { target, value } => {
                self.expression(value);
                self.path(target, target.selectors.is_empty());
                if let Some(name) = target.as_name()
                    && let Some((operator, _)) = value.operation_on(name)
                {
                    self.operation_on(name, operator);
                }
            }
            StatementKind::Call(call) => self.call(call),
            StatementKind::Return(value) => self.expression(value),
            StatementKind::While(guarded) => {
                self.expression(&guarded.condition);
                self.scope(ScopeKind::Block, [], guarded.body);
            }
            StatementKind::For(for_loop) => {
                self.expression(&for_loop.container);
                self.scope(ScopeKind::Block, for_loop.key.into_iter().chain([for_loop.value]), for_loop.body);
            }
            StatementKind::If { arms, otherwise } => {
                for arm in arms {
                    self.expression(&arm.condition);
                    self.scope(ScopeKind::Block, [], arm.body);
                }
                self.scope(ScopeKind::Block, [], otherwise);
            }
        }
    }

    fn declaration(&mut self, name: Name, value: &Expression<'a>) {
        let Some(id) = self.names.declared_by(name) else { return self.expression(value) };
        // Nothing can call this function before the variable holds it.
        self.facts(id).is_being_defined = matches!(value.kind, ExpressionKind::Function(_));
        self.expression(value);
        let variable = self.facts(id);
        (variable.is_being_defined, variable.is_declared) = (false, true);
        variable.updating_operator = match value.kind {
            ExpressionKind::Array(_) => Some(BinaryOperator::Add),
            ExpressionKind::Object(_) => Some(BinaryOperator::Subtract),
            _ => None,
        };
    }

    fn operation_on(&mut self, name: Name, operator: BinaryOperator) {
        let Some(id) = self.names.candidates(name).certain else { return };
        if self.facts(id).updating_operator == Some(operator) && self.names.scopes.functions_crossed(id) == 0
        {
            self.facts(id).is_updated_in_place = true;
            self.names.updates.insert(name.span);
        }
    }

    fn expression(&mut self, expression: &Expression<'a>) {
        match expression.kind {
            ExpressionKind::Null
            | ExpressionKind::Bool(_)
            | ExpressionKind::Int(_)
            | ExpressionKind::Float(_)
            | ExpressionKind::String(_) => {}
            ExpressionKind::Path(path) => self.path(path, false),
            ExpressionKind::Call(call) => self.call(call),
            ExpressionKind::Array(items) => items.iter().for_each(|item| self.expression(item)),
            ExpressionKind::Object(entries) => entries.iter().for_each(|entry| self.expression(&entry.value)),
            ExpressionKind::Function(function) => {
                self.scope(ScopeKind::Function, function.parameters.iter().copied(), function.body)
            }
            ExpressionKind::Unary(_, operand) => self.expression(operand),
            ExpressionKind::Binary { left, right, .. } => {
                self.expression(left);
                self.expression(right);
            }
        }
    }

    fn call(&mut self, call: &Call<'a>) {
        call.arguments.iter().for_each(|argument| self.expression(argument));
        self.path(&call.callee, false);
        let is_interactive = matches!(self.setting, Setting::Prompt | Setting::Piped);
        if is_interactive && call.callee.variable.text == library::list::LIST.name {
            let mut listed = Vec::new();
            let scopes = &self.names.scopes;
            let open: Vec<_> =
                scopes.outward(scopes.current()).map(|scope| scopes[scope].bindings.clone()).collect();
            for mut variables in open {
                variables.sort_by_key(|&id| self.names.variable(id).name);
                listed.extend(variables.into_iter().filter(|&id| self.reach(id) != Reach::Never));
            }
            self.names.listings.insert(call.span, listed);
        }
    }

    fn path(&mut self, path: &Path<'a>, is_assignment: bool) {
        let name = path.variable;
        self.names.mentions_require |= name.text == "require";
        let mut candidates = Candidates::default();
        let mut next = self.names.scopes.lookup(name.text);
        while let Some(id) = next.filter(|_| candidates.certain.is_none()) {
            next = self.names.scopes[id].shadowed;
            match self.reach(id) {
                Reach::Never => continue,
                Reach::Possibly => candidates.possible.push(id),
                Reach::Certainly => candidates.certain = Some(id),
            }
            self.names.scopes[id].is_reassigned |= is_assignment;
        }
        self.names.uses.insert(name.span, candidates);
        self.names.targets.extend(is_assignment.then_some(name.span));
        path.selectors.iter().for_each(|selector| self.expression(&selector.key));
    }

    /// Whether the code being walked finds the variable declared. Notes how that code captures it.
    fn reach(&mut self, id: BindingId) -> Reach {
        let scopes = &mut self.names.scopes;
        if !scopes.refer(scopes.current(), id) {
            return if scopes[id].data.is_declared { Reach::Certainly } else { Reach::Never };
        }
        let facts = &mut scopes[id].data;
        facts.is_recursive |= facts.is_being_defined;
        if facts.is_declared || facts.is_being_defined {
            return Reach::Certainly;
        }
        scopes[id].is_captured_early = true;
        Reach::Possibly
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Reach {
    Never,
    Possibly,
    Certainly,
}
