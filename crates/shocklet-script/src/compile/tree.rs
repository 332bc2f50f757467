//! Walks Rhai's syntax tree.

use rhai::{AST, ASTFlags, ASTNode, Expr, FlowControl, FnCallExpr, Stmt};

use super::program::{Builder, Register};
use super::value::{Compiled, Stop, Value};
use crate::limits::{self, CALL_DEPTH};
use crate::run::Runtime;

/// The work after which a function is left to the interpreter, in parts of values.
const BUDGET: usize = 2_000_000;
/// Beyond this, a program's rows would not fit any cache.
const MOST_OPERATIONS: usize = 200_000;

/// One call of a function.
struct Frame {
    variables: Vec<(String, Value)>,
    /// Where the statements now under way apply.
    path: Register,
    /// Each `return` so far, with where it applies; an earlier one goes first.
    returns: Vec<(Register, Value)>,
    /// The variables below this index belong to an expression that is under way, and must not
    /// change within it: Rhai reads some operands only after it has evaluated later ones.
    fixed: usize,
}

impl Frame {
    fn with_fixed_variables<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.fixed, self.variables.len());
        let result = work(self);
        self.fixed = outer;
        result
    }
}

pub struct Compiler<'a> {
    pub runtime: &'a Runtime,
    pub builder: Builder,
    depth: usize,
    spent: usize,
    stack: usize,
}

impl<'a> Compiler<'a> {
    pub fn new(runtime: &'a Runtime) -> Self {
        Self {
            runtime,
            builder: Builder::default(),
            depth: 0,
            spent: 0,
            stack: limits::stack_position(),
        }
    }

    fn spend(&mut self, work: usize) -> Compiled<()> {
        self.spent += work;
        if self.spent > BUDGET
            || self.builder.size() > MOST_OPERATIONS
            || limits::is_too_deep(self.stack)
        {
            Err(Stop::Unsupported)
        } else {
            Ok(())
        }
    }

    pub fn call_value(&mut self, function: Value, arguments: Vec<Value>) -> Compiled<Value> {
        let Value::Function(name, captured) = function else { return Err(Stop::Unsupported) };
        self.call(&name, [captured, arguments].concat())
    }

    /// A script's own function goes before a built-in one.
    fn call(&mut self, name: &str, arguments: Vec<Value>) -> Compiled<Value> {
        let mut definitions = self.runtime.ast.iter_fn_def();
        let Some(definition) = definitions.find(|definition| {
            definition.name == name && definition.params.len() == arguments.len()
        }) else {
            return self.built_in(name, arguments);
        };
        if self.depth + 2 >= CALL_DEPTH {
            return Err(Stop::Unsupported);
        }
        let variables = definition.params.iter().map(ToString::to_string).zip(arguments).collect();
        let mut frame =
            Frame { variables, path: self.builder.constant(1.0), returns: Vec::new(), fixed: 0 };
        self.depth += 1;
        let end = self.block(&body(&self.runtime.ast, name, definition.params.len()), &mut frame);
        self.depth -= 1;
        let last = match end {
            Err(Stop::Returned) => frame.returns.pop().ok_or(Stop::Unsupported)?.1,
            other => other?,
        };
        Ok(frame
            .returns
            .into_iter()
            .rev()
            .fold(last, |later, (path, value)| value.or(path, later, &mut self.builder)))
    }

    fn block(&mut self, statements: &[Stmt], frame: &mut Frame) -> Compiled<Value> {
        let outer = frame.variables.len();
        let value = statements
            .iter()
            .try_fold(Value::Nothing, |_, statement| self.statement(statement, frame));
        frame.variables.truncate(outer);
        value
    }

    fn statement(&mut self, statement: &Stmt, frame: &mut Frame) -> Compiled<Value> {
        self.spend(1)?;
        match statement {
            Stmt::Expr(expression) => return self.expression(expression, frame),
            Stmt::FnCall(call, _) => return self.call_expression(call, None, frame),
            Stmt::Block(block) => return self.block(block.statements(), frame),
            Stmt::If(branches, _) => return self.branches(branches, frame),
            Stmt::Noop(_) => {}
            Stmt::Var(declaration, ..) => {
                let value = self.expression(&declaration.1, frame)?;
                frame.variables.push((declaration.0.name.to_string(), value));
            }
            Stmt::Assignment(assignment) => {
                let (operator, sides) = &**assignment;
                let mut value = self.expression(&sides.rhs, frame)?;
                if let Some((.., operator)) = operator.get_op_assignment_info() {
                    let old = self.expression(&sides.lhs, frame)?;
                    value = self.call(operator, vec![old, value])?;
                }
                assign(&sides.lhs, value, frame)?;
            }
            Stmt::For(parts, _) => {
                let (variable, None, body) = &**parts else { return Err(Stop::Unsupported) };
                let Value::Array(items) = self.expression(&body.expr, frame)? else {
                    return Err(Stop::Unsupported);
                };
                for item in items {
                    frame.variables.push((variable.name.to_string(), item));
                    let end = self.block(body.body.statements(), frame);
                    frame.variables.pop();
                    end?;
                }
            }
            // With `BREAK`, it is a `throw`.
            Stmt::Return(value, flags, _) if !flags.contains(ASTFlags::BREAK) => {
                let value = value
                    .as_ref()
                    .map_or(Ok(Value::Nothing), |value| self.expression(value, frame))?;
                frame.returns.push((frame.path, value));
                return Err(Stop::Returned);
            }
            _ => return Err(Stop::Unsupported),
        }
        Ok(Value::Nothing)
    }

    fn branches(&mut self, branches: &FlowControl, frame: &mut Frame) -> Compiled<Value> {
        let condition = self.expression(&branches.expr, frame)?.truth()?;
        self.fork(condition, frame, |compiler, taken, frame| {
            compiler
                .block(if taken { &branches.body } else { &branches.branch }.statements(), frame)
        })
    }

    /// Evaluates both sides of a condition, and joins their values and variables.
    fn fork(
        &mut self,
        condition: Register,
        frame: &mut Frame,
        side: impl Fn(&mut Self, bool, &mut Frame) -> Compiled<Value>,
    ) -> Compiled<Value> {
        if let Some(truth) = self.builder.value(condition) {
            return side(self, truth > 0.0, frame);
        }
        self.spend(frame.variables.iter().map(|(_, value)| value.size()).sum())?;
        let (path, before, opposite) =
            (frame.path, frame.variables.clone(), self.builder.not(condition));
        frame.path = self.builder.and(path, condition);
        let yes = side(self, true, frame);
        let after_yes = std::mem::replace(&mut frame.variables, before);
        frame.path = self.builder.and(path, opposite);
        let no = if matches!(yes, Ok(_) | Err(Stop::Returned)) {
            side(self, false, frame)
        } else {
            return yes;
        };
        frame.path = path;
        match (yes, no) {
            (Ok(yes), Ok(no)) => {
                for ((_, no), (_, yes)) in frame.variables.iter_mut().zip(after_yes) {
                    *no =
                        yes.or(condition, std::mem::replace(no, Value::Nothing), &mut self.builder);
                }
                Ok(yes.or(condition, no, &mut self.builder))
            }
            (Ok(yes), Err(Stop::Returned)) => {
                frame.variables = after_yes;
                Ok(yes)
            }
            (_, no) => no,
        }
    }

    /// `&&` if `all`, else `||`: later operands count only where the earlier ones leave it open.
    fn logic(&mut self, operands: &[Expr], all: bool, frame: &mut Frame) -> Compiled<Value> {
        let first = self.expression(&operands[0], frame)?.truth()?;
        if operands.len() == 1 {
            return Ok(Value::Truth(first));
        }
        self.fork(first, frame, |compiler, taken, frame| {
            if taken == all {
                compiler.logic(&operands[1..], all, frame)
            } else {
                Ok(Value::Truth(compiler.builder.constant(taken.into())))
            }
        })
    }

    fn expression(&mut self, expression: &Expr, frame: &mut Frame) -> Compiled<Value> {
        self.spend(0)?;
        let value = match expression {
            Expr::Variable(variable, ..) if variable.2.is_empty() => {
                slot(&mut frame.variables, &variable.1)?.clone()
            }
            Expr::Array(items, _) => Value::Array(
                items.iter().map(|item| self.expression(item, frame)).collect::<Compiled<_>>()?,
            ),
            Expr::Map(map, _) => Value::map(
                map.0
                    .iter()
                    .map(|(key, value)| Ok((key.name.to_string(), self.expression(value, frame)?)))
                    .collect::<Compiled<_>>()?,
            ),
            Expr::Stmt(block) => self.block(block.statements(), frame)?,
            Expr::FnCall(call, _) => self.call_expression(call, None, frame)?,
            Expr::And(operands, _) => self.logic(operands, true, frame)?,
            Expr::Or(operands, _) => self.logic(operands, false, frame)?,
            Expr::Dot(sides, flags, _) | Expr::Index(sides, flags, _) => frame
                .with_fixed_variables(|frame| {
                    let object = self.expression(&sides.lhs, frame)?;
                    self.chain(
                        object,
                        matches!(expression, Expr::Index(..)),
                        *flags,
                        &sides.rhs,
                        frame,
                    )
                })?,
            other => Value::of(
                &other.get_literal_value(None).ok_or(Stop::Unsupported)?,
                &mut self.builder,
            )?,
        };
        self.spend(value.size())?;
        Ok(value)
    }

    /// Rhai nests `a.b[c].d` to the right; `BREAK` marks an index that is a whole expression.
    fn chain(
        &mut self,
        object: Value,
        is_index: bool,
        flags: ASTFlags,
        rest: &Expr,
        frame: &mut Frame,
    ) -> Compiled<Value> {
        match rest {
            Expr::Dot(sides, inner, _) | Expr::Index(sides, inner, _)
                if !(is_index && flags.contains(ASTFlags::BREAK)) =>
            {
                let object = self.link(object, is_index, &sides.lhs, frame)?;
                self.chain(object, matches!(rest, Expr::Index(..)), *inner, &sides.rhs, frame)
            }
            _ => self.link(object, is_index, rest, frame),
        }
    }

    fn link(
        &mut self,
        object: Value,
        is_index: bool,
        link: &Expr,
        frame: &mut Frame,
    ) -> Compiled<Value> {
        match (is_index, link) {
            (false, Expr::Property(property, _)) => object.property(&property.2, &mut self.builder),
            (false, Expr::MethodCall(call, _)) => self.call_expression(call, Some(object), frame),
            (true, index) => match (self.expression(index, frame)?, object) {
                (Value::Text(key), map @ Value::Map(_)) => map.property(&key, &mut self.builder),
                (Value::Number(index), Value::Array(mut items)) => {
                    let index = self.builder.value(index.value).filter(|index| {
                        index.fract() == 0.0 && (0.0..items.len() as f64).contains(index)
                    });
                    Ok(items.swap_remove(index.ok_or(Stop::Unsupported)? as usize))
                }
                _ => Err(Stop::Unsupported),
            },
            _ => Err(Stop::Unsupported),
        }
    }

    fn call_expression(
        &mut self,
        call: &FnCallExpr,
        object: Option<Value>,
        frame: &mut Frame,
    ) -> Compiled<Value> {
        // A script's function that is called as a method sees its object as `this`.
        let is_own_method = object.is_some()
            && self.runtime.ast.iter_fn_def().any(|definition| definition.name == call.name);
        if is_own_method || call.capture_parent_scope || !call.namespace.is_empty() {
            return Err(Stop::Unsupported);
        }
        let arguments = frame.with_fixed_variables(|frame| {
            let rest = call.args.iter().map(|argument| self.expression(argument, frame));
            object.map(Ok).into_iter().chain(rest).collect::<Compiled<_>>()
        })?;
        self.call(&call.name, arguments)
    }
}

/// Rhai shows a function's statements only to a walk over the tree.
fn body(ast: &AST, name: &str, arity: usize) -> Vec<Stmt> {
    let mut statements = Vec::new();
    ast.clone_functions_only()
        .retain_functions(|_, _, own_name, own_arity| (own_name, own_arity) == (name, arity))
        .walk(&mut |path| {
            if let [ASTNode::Stmt(statement)] = path {
                statements.push((*statement).clone());
            }
            true
        });
    statements
}

fn slot<'v>(variables: &'v mut [(String, Value)], name: &str) -> Compiled<&'v mut Value> {
    variables
        .iter_mut()
        .rev()
        .find(|(own, _)| own == name)
        .map(|(_, value)| value)
        .ok_or(Stop::Unsupported)
}

/// To a variable, or to a key of a map in one.
fn assign(target: &Expr, value: Value, frame: &mut Frame) -> Compiled<()> {
    let free = &mut frame.variables[frame.fixed..];
    match target {
        Expr::Variable(variable, ..) => *slot(free, &variable.1)? = value,
        Expr::Dot(sides, ..) => {
            let (Expr::Variable(variable, ..), Expr::Property(property, _)) =
                (&sides.lhs, &sides.rhs)
            else {
                return Err(Stop::Unsupported);
            };
            let Value::Map(map) = slot(free, &variable.1)? else { return Err(Stop::Unsupported) };
            map.insert(property.2.to_string(), value);
        }
        _ => return Err(Stop::Unsupported),
    }
    Ok(())
}
