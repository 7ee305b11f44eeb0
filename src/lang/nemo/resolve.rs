//! Binds each mention of a variable to its declaration, in source order, and notes how each is used.
//!
//! Lowering needs all of a variable's uses before its first: one that a later `fun` names cannot live in a
//! register.

use super::ast::{Block, Expression, ExpressionKind, Function, Loop, Statement, Times, Use, Variable};
use super::types::{self, ANY, INT};
use crate::heap::TagSet;
use crate::lang::common::captures::Captures;
use crate::lang::common::scope_tree::{Binding, BindingId, ScopeId, ScopeKind, ScopeTree};
use crate::lang::common::suggest::did_you_mean;
use crate::lang::common::tokens::Parsed;
use crate::source::SyntaxError;

pub struct Resolution<'a> {
    /// The root is the unit's own scope.
    pub scopes: ScopeTree<&'a str, VariableFacts, ScopeFacts>,
    pub uses: Vec<Use<'a>>,
}

pub type Declaration<'a> = Binding<&'a str, VariableFacts>;

pub struct VariableFacts {
    pub initialisation: Initialisation,
    /// Covers every value that it can hold.
    pub types: TagSet,
    /// Named anywhere but in its declaration.
    pub is_used: bool,
    pub is_used_in_loop: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Initialisation {
    /// Gets its first value exactly once, before anything else can name it. `at` is the offset of that mention.
    Certain { at: u32 },
    /// Declared by an assignment that may be skipped or repeated, such as the body of `if` without braces.
    Uncertain,
    /// Left by an earlier unit of the session.
    Inherited,
}

#[derive(Default)]
pub struct ScopeFacts {
    /// Entered again by a loop round it.
    pub is_in_loop: bool,
    /// For a function's parameters: the scopes outside it whose variables the function names.
    pub captures: Captures<ScopeId>,
}

/// `is_inherited` tells whether an earlier unit of the session has left a variable.
pub fn resolve<'a>(unit: &Block<'a>, is_inherited: &dyn Fn(&str) -> bool) -> Parsed<Resolution<'a>> {
    let mut resolver = Resolver {
        scopes: ScopeTree::default(),
        uses: Vec::new(),
        is_inherited,
        context: Context::default(),
    };
    unit.statements.iter().try_for_each(|statement| resolver.statement(statement))?;
    Ok(Resolution { scopes: resolver.scopes, uses: resolver.uses })
}

struct Resolver<'a, 'r> {
    scopes: ScopeTree<&'a str, VariableFacts, ScopeFacts>,
    uses: Vec<Use<'a>>,
    is_inherited: &'r dyn Fn(&str) -> bool,
    context: Context,
}

#[derive(Clone, Copy, Default)]
struct Context {
    /// Where an assignment declares.
    scope: ScopeId,
    /// The scope of the enclosing function's parameters.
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

    fn open_scope(&mut self, kind: ScopeKind) -> ScopeId {
        self.scopes.open(kind, ScopeFacts { is_in_loop: self.context.is_in_loop, ..ScopeFacts::default() })
    }

    fn declare(
        &mut self,
        name: &'a str,
        scope: ScopeId,
        initialisation: Initialisation,
        types: TagSet,
    ) -> BindingId {
        self.scopes.declare_in(
            scope,
            name,
            VariableFacts { initialisation, types, is_used: false, is_used_in_loop: false },
        )
    }

    fn find(&mut self, variable: &Variable<'a>) -> Option<&mut Declaration<'a>> {
        let id = self.scopes.lookup(variable.name).or_else(|| {
            let is_inherited = (self.is_inherited)(variable.name);
            is_inherited.then(|| self.declare(variable.name, ScopeId::ROOT, Initialisation::Inherited, ANY))
        })?;
        variable.id.set(Some(id));
        if let Some(function) = self.context.function
            && self.scopes.refer(function, id)
        {
            let scope = self.scopes[id].scope;
            self.scopes[function].data.captures.add(scope);
        }
        let declaration = &mut self.scopes[id];
        declaration.data.is_used = true;
        declaration.data.is_used_in_loop |= self.context.is_in_loop;
        Some(declaration)
    }

    fn read(&mut self, variable: &Variable<'a>) -> Parsed<()> {
        if self.find(variable).is_some() {
            return Ok(());
        }
        let help = match variable.name {
            "$+" | "$-" => "it exists only in the body of `times`".to_owned(),
            name => did_you_mean(name, self.scopes.visible_names()).unwrap_or_else(|| {
                "a variable is visible from its first assignment to the end of that block".to_owned()
            }),
        };
        Err(SyntaxError::new(variable.span, format!("`{}` is not defined here", variable.name))
            .with_help(help))
    }

    fn write(&mut self, variable: &Variable<'a>, types: TagSet) {
        if let Some(declaration) = self.find(variable) {
            declaration.is_reassigned = true;
            declaration.data.types.0 |= types.0;
            return;
        }
        let (initialisation, types) = match self.context.is_uncertain {
            true => (Initialisation::Uncertain, TagSet(types.0 | INT.0)),
            false => (Initialisation::Certain { at: variable.span.start }, types),
        };
        variable.id.set(Some(self.declare(variable.name, self.context.scope, initialisation, types)));
    }

    fn block(&mut self, block: &Block<'a>) -> Parsed<()> {
        let scope = self.open_scope(ScopeKind::Block);
        block.scope.set(scope);
        self.within(Context { scope, is_uncertain: false, ..self.context }, |resolver| {
            block.statements.iter().try_for_each(|statement| resolver.statement(statement))
        })?;
        self.scopes.close();
        Ok(())
    }

    fn statement(&mut self, statement: &'a Statement<'a>) -> Parsed<()> {
        match statement {
            Statement::Empty => Ok(()),
            Statement::Expression(expression) => self.expression(expression),
            Statement::Block(block) => self.block(block),
            Statement::Return(value, _) => self.expressions(value),
            Statement::Use(used) => {
                self.uses.push(*used);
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
        let (scope, initialisation) =
            (self.open_scope(ScopeKind::Block), Initialisation::Certain { at: times.span.start });
        times.scope.set(scope);
        for name in ["$+", "$-"] {
            self.declare(name, scope, initialisation, INT);
        }
        self.within(self.looping(), |resolver| resolver.statement(&times.body))?;
        self.scopes.close();
        Ok(())
    }

    fn function(&mut self, function: &Function<'a>) -> Parsed<()> {
        if self.context.function.is_some() {
            return Err(SyntaxError::new(function.span, "a function cannot be defined inside another")
                .with_help("move it out of the enclosing `fun`"));
        }
        let scope = self.open_scope(ScopeKind::Function);
        function.scope.set(scope);
        for &Variable { name, span, .. } in function.parameters {
            if self.scopes.lookup_here(name).is_some() {
                return Err(SyntaxError::new(span, format!("the parameter `{name}` is repeated")));
            }
            self.declare(name, scope, Initialisation::Certain { at: span.start }, ANY);
        }
        let context = Context { function: Some(scope), ..Context::default() };
        self.within(context, |resolver| resolver.block(&function.body))?;
        self.scopes.close();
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
