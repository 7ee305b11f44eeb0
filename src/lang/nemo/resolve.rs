//! Binds each mention of a variable to its declaration, in source order, and notes how each is used.
//!
//! Lowering needs all of a variable's uses before its first: one that a later `fun` names cannot live in a
//! register.

use hashbrown::HashMap;

use super::ast::{
    Block, Expression, ExpressionKind, Function, Loop, ScopeId, Statement, Times, Use, Variable, VariableId,
};
use super::types::{self, ANY, INT};
use crate::heap::TagSet;
use crate::lang::common::suggest::did_you_mean;
use crate::lang::common::tokens::Parsed;
use crate::source::SyntaxError;

pub const UNIT_SCOPE: ScopeId = 0;

#[derive(Default)]
pub struct Resolution<'a> {
    pub variables: Vec<Declaration<'a>>,
    pub scopes: Vec<Scope>,
    pub uses: Vec<Use<'a>>,
}

pub struct Declaration<'a> {
    pub name: &'a str,
    pub scope: ScopeId,
    pub origin: Origin,
    /// Covers every value that it can hold.
    pub types: TagSet,
    /// Named anywhere but in its declaration.
    pub is_used: bool,
    pub is_used_in_loop: bool,
    pub is_changed: bool,
    /// Declared outside a function that names it.
    pub is_captured: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    /// Gets its first value exactly once, before anything else can name it. `at` is the offset of that mention.
    Certain { at: u32 },
    /// Declared by an assignment that may be skipped or repeated, such as the body of `if` without braces.
    Uncertain,
    /// Left by an earlier unit of the session.
    Inherited,
}

#[derive(Default)]
pub struct Scope {
    pub variables: Vec<VariableId>,
    /// Entered again by a loop round it.
    pub is_in_loop: bool,
    /// For a function's parameters: the scopes outside it whose variables the function names.
    pub captures: Vec<ScopeId>,
}

/// `is_inherited` tells whether an earlier unit of the session has left a variable.
pub fn resolve<'a>(unit: &Block<'a>, is_inherited: &dyn Fn(&str) -> bool) -> Parsed<Resolution<'a>> {
    let mut resolver = Resolver {
        found: Resolution::default(),
        visible: HashMap::new(),
        is_inherited,
        context: Context::default(),
    };
    resolver.block(unit)?;
    Ok(resolver.found)
}

struct Resolver<'a, 'r> {
    found: Resolution<'a>,
    visible: HashMap<&'a str, VariableId>,
    is_inherited: &'r dyn Fn(&str) -> bool,
    context: Context,
}

#[derive(Clone, Copy, Default)]
struct Context {
    /// Where an assignment declares.
    scope: ScopeId,
    /// The scope of the enclosing function's parameters. Scopes with lower numbers are outside it.
    function: Option<ScopeId>,
    is_in_loop: bool,
    /// This code may run any number of times in one entry to the scope.
    is_uncertain: bool,
}

impl<'a> Resolver<'a, '_> {
    fn within(&mut self, context: Context, part: impl FnOnce(&mut Self) -> Parsed<()>) -> Parsed<()> {
        let outer = std::mem::replace(&mut self.context, context);
        part(self)?;
        self.context = outer;
        Ok(())
    }

    fn looping(&self) -> Context {
        Context { is_in_loop: true, is_uncertain: true, ..self.context }
    }

    fn open_scope(&mut self) -> ScopeId {
        self.found.scopes.push(Scope { is_in_loop: self.context.is_in_loop, ..Scope::default() });
        self.found.scopes.len() - 1
    }

    /// Hides the scope's variables, and shows again those that they shadowed.
    fn close_scope(&mut self, scope: ScopeId, shadowed: impl IntoIterator<Item = Option<VariableId>>) {
        let name = |id: VariableId| self.found.variables[id].name;
        for &id in &self.found.scopes[scope].variables {
            self.visible.remove(name(id));
        }
        self.visible.extend(shadowed.into_iter().flatten().map(|id| (name(id), id)));
    }

    /// Gives the variable that the new one shadows.
    fn declare(
        &mut self,
        name: &'a str,
        scope: ScopeId,
        origin: Origin,
        types: TagSet,
    ) -> Option<VariableId> {
        let id = self.found.variables.len();
        self.found.scopes[scope].variables.push(id);
        self.found.variables.push(Declaration {
            name,
            scope,
            origin,
            types,
            is_used: false,
            is_used_in_loop: false,
            is_changed: false,
            is_captured: false,
        });
        self.visible.insert(name, id)
    }

    fn find(&mut self, variable: &Variable<'a>) -> Option<&mut Declaration<'a>> {
        if !self.visible.contains_key(variable.name) && (self.is_inherited)(variable.name) {
            self.declare(variable.name, UNIT_SCOPE, Origin::Inherited, ANY);
        }
        variable.id.set(self.visible.get(variable.name).copied());
        let declaration = &mut self.found.variables[variable.id.get()?];
        declaration.is_used = true;
        declaration.is_used_in_loop |= self.context.is_in_loop;
        if let Some(function) = self.context.function.filter(|&function| declaration.scope < function) {
            declaration.is_captured = true;
            let captures = &mut self.found.scopes[function].captures;
            if !captures.contains(&declaration.scope) {
                captures.push(declaration.scope);
            }
        }
        Some(declaration)
    }

    fn read(&mut self, variable: &Variable<'a>) -> Parsed<()> {
        if self.find(variable).is_some() {
            return Ok(());
        }
        let help = match variable.name {
            "$+" | "$-" => "it exists only in the body of `times`".to_owned(),
            name => did_you_mean(name, self.visible.keys()).unwrap_or_else(|| {
                "a variable is visible from its first assignment to the end of that block".to_owned()
            }),
        };
        Err(SyntaxError::new(variable.span, format!("`{}` is not defined here", variable.name))
            .with_help(help))
    }

    fn write(&mut self, variable: &Variable<'a>, types: TagSet) {
        if let Some(declaration) = self.find(variable) {
            declaration.is_changed = true;
            declaration.types.0 |= types.0;
            return;
        }
        variable.id.set(Some(self.found.variables.len()));
        let (origin, types) = match self.context.is_uncertain {
            true => (Origin::Uncertain, TagSet(types.0 | INT.0)),
            false => (Origin::Certain { at: variable.span.start }, types),
        };
        self.declare(variable.name, self.context.scope, origin, types);
    }

    fn block(&mut self, block: &Block<'a>) -> Parsed<()> {
        let scope = self.open_scope();
        block.scope.set(scope);
        self.within(Context { scope, is_uncertain: false, ..self.context }, |resolver| {
            block.statements.iter().try_for_each(|statement| resolver.statement(statement))
        })?;
        self.close_scope(scope, []);
        Ok(())
    }

    fn statement(&mut self, statement: &'a Statement<'a>) -> Parsed<()> {
        match statement {
            Statement::Empty => Ok(()),
            Statement::Expression(expression) => self.expression(expression),
            Statement::Block(block) => self.block(block),
            Statement::Return(value, _) => self.expressions(value),
            Statement::Use(used) => {
                self.found.uses.push(*used);
                Ok(())
            }
            Statement::If { arms, otherwise } => self.within(self.context, |resolver| {
                for (condition, body) in *arms {
                    resolver.expression(condition)?;
                    resolver.context.is_uncertain = true;
                    resolver.statement(body)?;
                }
                otherwise.iter().try_for_each(|body| resolver.statement(body))
            }),
            Statement::Loop(Loop { start, condition, step, body, .. }) => {
                self.expressions(start)?;
                self.within(self.looping(), |resolver| {
                    resolver.expressions(condition.iter().chain(step))?;
                    resolver.statement(body)
                })
            }
            Statement::Times(times) => self.times(times),
            Statement::Function(function) => self.function(function),
        }
    }

    fn times(&mut self, times: &'a Times<'a>) -> Parsed<()> {
        self.expression(&times.count)?;
        let (scope, origin) = (self.open_scope(), Origin::Certain { at: times.span.start });
        times.scope.set(scope);
        let shadowed = ["$+", "$-"].map(|name| self.declare(name, scope, origin, INT));
        self.within(self.looping(), |resolver| resolver.statement(&times.body))?;
        self.close_scope(scope, shadowed);
        Ok(())
    }

    fn function(&mut self, function: &Function<'a>) -> Parsed<()> {
        if self.context.function.is_some() {
            return Err(SyntaxError::new(function.span, "a function cannot be defined inside another")
                .with_help("move it out of the enclosing `fun`"));
        }
        let scope = self.open_scope();
        function.scope.set(scope);
        let mut shadowed = Vec::new();
        for &Variable { name, span, .. } in function.parameters {
            let earlier = self.declare(name, scope, Origin::Certain { at: span.start }, ANY);
            if earlier.is_some_and(|id| self.found.variables[id].scope == scope) {
                return Err(SyntaxError::new(span, format!("the parameter `{name}` is repeated")));
            }
            shadowed.push(earlier);
        }
        let context = Context { function: Some(scope), ..Context::default() };
        self.within(context, |resolver| resolver.block(&function.body))?;
        self.close_scope(scope, shadowed);
        Ok(())
    }

    fn expressions(&mut self, expressions: impl IntoIterator<Item = &'a Expression<'a>>) -> Parsed<()> {
        expressions.into_iter().try_for_each(|expression| self.expression(expression))
    }

    fn expression(&mut self, expression: &Expression<'a>) -> Parsed<()> {
        match expression.kind {
            ExpressionKind::Int(_) | ExpressionKind::Float(_) | ExpressionKind::String(_) => {}
            ExpressionKind::Interpolation(pieces) => {
                for piece in pieces {
                    if let ExpressionKind::Variable(variable) = piece.kind {
                        self.find(variable);
                    }
                }
            }
            ExpressionKind::Variable(variable) => self.read(variable)?,
            ExpressionKind::Assign(target, operator, value) => {
                if operator.is_some() {
                    self.read(target)?;
                }
                self.expression(value)?;
                // With a float in the variable, `op=` gives a float again or what it gives for an int.
                let types = types::of_expression(value);
                self.write(
                    target,
                    operator.map_or(types, |operator| types::of_operation(operator, INT, types)),
                );
            }
            ExpressionKind::Step { target, .. } => {
                self.read(target)?;
                self.write(target, TagSet::EMPTY);
            }
            ExpressionKind::Plus(operand) | ExpressionKind::Minus(operand) => self.expression(operand)?,
            ExpressionKind::Chain(first, links) => {
                self.expression(first)?;
                self.expressions(links.iter().map(|link| &link.operand))?;
            }
            ExpressionKind::Call(callee, arguments) => {
                self.expression(callee)?;
                self.expressions(arguments)?;
            }
        }
        Ok(())
    }
}
