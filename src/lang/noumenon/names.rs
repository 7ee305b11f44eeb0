//! Decides, before anything runs, which variables each use of a name can mean.
//!
//! The language resolves a name when it is used, to the nearest scope that has declared it by then. But a
//! scope's statements run once and in order, so only a function can see a `var` that comes later in the text.
//! Such a use has several candidates; every other has at most one.

use hashbrown::{HashMap, HashSet};
use smallvec::SmallVec;

use super::ast::{
    BinaryOperator, Block, Call, Expression, ExpressionKind, Function, Name, Path, Program, Statement,
    StatementKind,
};
use super::library;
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

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct VariableId(u32);

#[derive(Default)]
pub struct Variable<'a> {
    pub name: &'a str,
    pub is_top_level: bool,
    pub is_assigned: bool,
    /// A function inside its own names it.
    pub is_captured: bool,
    /// A function that is made before its `var` has run names it.
    pub is_captured_early: bool,
    /// The function literal that is its first value names it.
    pub is_recursive: bool,
    /// Its own function has a statement `name = name + x`, or the like, with its `updating_operator`.
    pub is_updated_in_place: bool,
    /// `+` if it starts as an array literal, and `-` if as an object literal.
    updating_operator: Option<BinaryOperator>,
    /// How many functions are around its declaration.
    function_depth: usize,
    /// The walk has passed its declaration.
    is_declared: bool,
    /// The walk is inside the function literal that is its first value.
    is_being_defined: bool,
}

/// The variables that one use of a name can mean.
#[derive(Default)]
pub struct Candidates {
    /// Those that may or may not have been declared, innermost first.
    pub possible: SmallVec<[VariableId; 2]>,
    /// The one that is meant otherwise. Without one, that is the main top level's variable of this name.
    pub certain: Option<VariableId>,
}

#[derive(Default)]
pub struct Names<'a> {
    variables: Vec<Variable<'a>>,
    declarations: HashMap<Span, VariableId>,
    uses: HashMap<Span, Candidates>,
    /// For each call of `list`, the names of the variables around it, as it shows them.
    listings: HashMap<Span, Vec<VariableId>>,
    /// The targets of the statements that update variables in place.
    updates: HashSet<Span>,
    pub mentions_require: bool,
}

impl<'a> Names<'a> {
    pub fn resolve(program: Program<'a>, setting: Setting) -> Self {
        let mut resolver = Resolver {
            names: Names::default(),
            setting,
            visible: HashMap::new(),
            scopes: Vec::new(),
            function_depth: 0,
        };
        match setting {
            _ if setting.is_session() => resolver.statements(program.statements),
            Setting::Script => resolver.scope([], program.statements),
            _ => resolver.scope([ARGUMENTS], program.statements),
        }
        resolver.names
    }

    pub fn variable(&self, id: VariableId) -> &Variable<'a> {
        &self.variables[id.0 as usize]
    }

    pub fn variables(&self) -> impl Iterator<Item = (VariableId, &Variable<'a>)> {
        (0..).map(VariableId).zip(&self.variables)
    }

    /// The variable that a declaration makes. A redefinition makes none, nor does a session's top level.
    pub fn declared_by(&self, name: Name) -> Option<VariableId> {
        self.declarations.get(&name.span).copied()
    }

    pub fn candidates(&self, name: Name) -> &Candidates {
        &self.uses[&name.span]
    }

    /// Whether assigning to this name updates a variable in place.
    pub fn is_update(&self, target: Name) -> bool {
        self.updates.contains(&target.span)
    }

    pub fn listed_by(&self, call: &Call) -> Option<&[VariableId]> {
        self.listings.get(&call.span).map(Vec::as_slice)
    }
}

struct Resolver<'a> {
    names: Names<'a>,
    setting: Setting,
    /// For each name, its variables in the open scopes, innermost last.
    visible: HashMap<&'a str, Vec<VariableId>>,
    /// The variables of each open scope.
    scopes: Vec<Vec<VariableId>>,
    function_depth: usize,
}

impl<'a> Resolver<'a> {
    fn variable(&mut self, id: VariableId) -> &mut Variable<'a> {
        &mut self.names.variables[id.0 as usize]
    }

    /// A scope that starts out with the `given` parameters or loop variables.
    fn scope(&mut self, given: impl IntoIterator<Item = Name<'a>>, body: Block<'a>) {
        let is_top_level = self.scopes.is_empty() && !self.setting.is_session();
        let holds_built_ins = is_top_level && self.setting == Setting::Script;
        let later = body.iter().filter_map(Statement::declared_name);
        let later = later.filter(|name| !(holds_built_ins && library::is_built_in(name.text)));

        let mut own = Vec::new();
        let function_depth = self.function_depth;
        let given = given.into_iter().map(|name| (name, true));
        for (name, is_declared) in given.chain(later.map(|name| (name, false))) {
            let shadowed = self.visible.entry(name.text).or_default();
            // Variables are numbered as they are made, so this scope's are the highest.
            if shadowed.last().zip(own.first()).is_some_and(|(last, VariableId(first))| last.0 >= *first) {
                continue;
            }
            let id = VariableId(self.names.variables.len() as u32);
            let blank = Variable::default();
            let variable = Variable { name: name.text, is_top_level, function_depth, is_declared, ..blank };
            self.names.variables.push(variable);
            self.names.declarations.insert(name.span, id);
            shadowed.push(id);
            own.push(id);
        }

        self.scopes.push(own);
        self.statements(body);
        for id in self.scopes.pop().into_iter().flatten() {
            self.visible.get_mut(self.names.variable(id).name).and_then(Vec::pop);
        }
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
                self.scope([], guarded.body);
            }
            StatementKind::For(for_loop) => {
                self.expression(&for_loop.container);
                self.scope(for_loop.key.into_iter().chain([for_loop.value]), for_loop.body);
            }
            StatementKind::If { arms, otherwise } => {
                for arm in arms {
                    self.expression(&arm.condition);
                    self.scope([], arm.body);
                }
                self.scope([], otherwise);
            }
        }
    }

    fn declaration(&mut self, name: Name, value: &Expression<'a>) {
        let Some(id) = self.names.declared_by(name) else { return self.expression(value) };
        // Nothing can call this function before the variable holds it.
        self.variable(id).is_being_defined = matches!(value.kind, ExpressionKind::Function(_));
        self.expression(value);
        let variable = self.variable(id);
        (variable.is_being_defined, variable.is_declared) = (false, true);
        variable.updating_operator = match value.kind {
            ExpressionKind::Array(_) => Some(BinaryOperator::Add),
            ExpressionKind::Object(_) => Some(BinaryOperator::Subtract),
            _ => None,
        };
    }

    fn operation_on(&mut self, name: Name, operator: BinaryOperator) {
        let Some(id) = self.names.candidates(name).certain else { return };
        let function_depth = self.function_depth;
        let variable = self.variable(id);
        if variable.updating_operator == Some(operator) && variable.function_depth == function_depth {
            variable.is_updated_in_place = true;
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
            ExpressionKind::Function(function) => self.function(function),
            ExpressionKind::Unary(_, operand) => self.expression(operand),
            ExpressionKind::Binary { left, right, .. } => {
                self.expression(left);
                self.expression(right);
            }
        }
    }

    fn function(&mut self, function: &Function<'a>) {
        self.function_depth += 1;
        self.scope(function.parameters.iter().copied(), function.body);
        self.function_depth -= 1;
    }

    fn call(&mut self, call: &Call<'a>) {
        call.arguments.iter().for_each(|argument| self.expression(argument));
        self.path(&call.callee, false);
        let is_interactive = matches!(self.setting, Setting::Prompt | Setting::Piped);
        if is_interactive && call.callee.variable.text == library::list::LIST.name {
            let mut listed = Vec::new();
            for mut scope in self.scopes.clone().into_iter().rev() {
                scope.sort_by_key(|&id| self.names.variable(id).name);
                listed.extend(scope.into_iter().filter(|&id| self.reach(id) != Reach::Never));
            }
            self.names.listings.insert(call.span, listed);
        }
    }

    fn path(&mut self, path: &Path<'a>, is_assignment: bool) {
        let name = path.variable;
        self.names.mentions_require |= name.text == "require";
        let mut candidates = Candidates::default();
        for position in (0..self.visible.get(name.text).map_or(0, Vec::len)).rev() {
            let id = self.visible[name.text][position];
            match self.reach(id) {
                Reach::Never => continue,
                Reach::Possibly => candidates.possible.push(id),
                Reach::Certainly => candidates.certain = Some(id),
            }
            self.variable(id).is_assigned |= is_assignment;
            if candidates.certain.is_some() {
                break;
            }
        }
        self.names.uses.insert(name.span, candidates);
        path.selectors.iter().for_each(|selector| self.expression(&selector.key));
    }

    /// Whether the code being walked finds the variable declared. Notes how that code captures it.
    fn reach(&mut self, id: VariableId) -> Reach {
        let function_depth = self.function_depth;
        let variable = self.variable(id);
        if variable.function_depth == function_depth {
            return if variable.is_declared { Reach::Certainly } else { Reach::Never };
        }
        variable.is_captured = true;
        variable.is_recursive |= variable.is_being_defined;
        if variable.is_declared || variable.is_being_defined {
            return Reach::Certainly;
        }
        variable.is_captured_early = true;
        Reach::Possibly
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Reach {
    Never,
    Possibly,
    Certainly,
}
