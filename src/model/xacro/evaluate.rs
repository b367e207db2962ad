//! Works out an expression's tree.

use super::parse::Tree;
use super::scope::{ScopeId, Symbol};
use super::value::Value;
use super::{Expander, Outcome, fault, functions, operators};
use crate::input::{Diagnostic, suggest};

impl Expander<'_> {
    pub(super) fn evaluate(&mut self, tree: &Tree<'_>, scope: ScopeId) -> Outcome<Value> {
        self.nested(|this| match tree {
            Tree::Constant(value) => Ok(value.clone()),
            Tree::Name(name) => this.named(name, scope),
            Tree::List(items) => Value::list(this.each(items, scope)?),
            Tree::Dict(parts) => {
                let parts = this.each(parts, scope)?;
                parts.iter().step_by(2).try_for_each(|key| this.spend(key.bytes()))?;
                Value::dict(
                    parts.as_chunks().0.iter().map(|[key, value]| (key.to_string(), value.clone())).collect(),
                )
            }
            Tree::Operation(sign, operands) => this.operation(sign, operands, scope),
            Tree::Comparison(signs, operands) => this.comparison(signs, operands, scope),
            Tree::Attribute(of, name) => this.evaluate(of, scope).and_then(|of| this.attribute(&of, name)),
            Tree::Call(function, arguments) => this.invoke(function, arguments, scope),
            Tree::Comprehension(name, parts) => this.comprehension(name, parts, scope),
        })
    }

    fn each(&mut self, trees: &[Tree<'_>], scope: ScopeId) -> Outcome<Vec<Value>> {
        trees.iter().map(|tree| self.evaluate(tree, scope)).collect()
    }

    /// Counts the work of going through some values. A dictionary is only looked into.
    fn spend_on<'v>(&mut self, values: impl IntoIterator<Item = &'v Value>) -> Outcome<()> {
        let bytes =
            |value: &Value| if let Value::Dict(entries, _) = value { entries.len() } else { value.bytes() };
        values.into_iter().try_for_each(|value| self.spend(bytes(value)))
    }

    fn named(&mut self, name: &str, scope: ScopeId) -> Outcome<Value> {
        self.property(scope, name)?.or_else(|| functions::builtin(name)).ok_or_else(|| {
            let known =
                self.scopes.names(scope).filter(|name| !name.starts_with('*') && !name.starts_with("xacro:"));
            Diagnostic::error(format!("there is no property or function `{name}`")).help(suggest(name, known))
        })
    }

    fn attribute(&mut self, of: &Value, name: &str) -> Outcome<Value> {
        let found = match of {
            Value::Namespace(scope) => return self.named(name, *scope),
            Value::Dict(..) => return operators::index(of, &name.into()),
            Value::Builtin("math" | "xacro" | "python") => functions::builtin(name),
            _ => None,
        };
        found.map_or_else(|| fault(format!("{} has no `{name}`", of.brief())), Ok)
    }

    fn operation(&mut self, sign: &str, operands: &[Tree<'_>], scope: ScopeId) -> Outcome<Value> {
        let first = self.evaluate(&operands[0], scope)?;
        match sign {
            "if" => return self.evaluate(&operands[if first.is_true() { 1 } else { 2 }], scope),
            "and" | "or" if first.is_true() == (sign == "or") => return Ok(first),
            "and" | "or" => return self.evaluate(&operands[1], scope),
            "not" => return Ok(Value::Bool(!first.is_true())),
            _ => {}
        }
        let rest = self.each(&operands[1..], scope)?;
        self.spend_on(rest.iter().chain([&first].into_iter().filter(|_| sign != "[")))?;
        match (sign, &rest[..]) {
            ("[", [key]) => operators::index(&first, key),
            (_, [from, to]) => operators::slice(&first, from, to),
            (_, [second]) => operators::arithmetic(sign, &first, second)
                .and_then(|value| self.spend(value.bytes()).map(|()| value)),
            _ => first.number().and_then(|_| {
                operators::arithmetic("*", &Value::Int(if sign == "-" { -1 } else { 1 }), &first)
            }),
        }
    }

    fn comparison(&mut self, signs: &[&str], operands: &[Tree<'_>], scope: ScopeId) -> Outcome<Value> {
        let mut left = self.evaluate(&operands[0], scope)?;
        for (sign, right) in signs.iter().zip(&operands[1..]) {
            let right = self.evaluate(right, scope)?;
            self.spend(left.bytes()).and(self.spend_on([&right]))?;
            if !operators::compare(sign, &left, &right)? {
                return Ok(Value::Bool(false));
            }
            left = right;
        }
        Ok(Value::Bool(true))
    }

    fn comprehension(
        &mut self,
        name: &str,
        [item, list, condition]: &[Tree<'_>; 3],
        outer: ScopeId,
    ) -> Outcome<Value> {
        let (scope, mut items) = (self.scopes.open(outer, false), Vec::new());
        for value in self.evaluate(list, outer)?.items()? {
            self.scopes.define(scope, name, Symbol::Known(value));
            if self.evaluate(condition, scope)?.is_true() {
                items.push(self.evaluate(item, scope)?);
            }
        }
        Value::list(items)
    }

    fn invoke(
        &mut self,
        function: &Tree<'_>,
        arguments: &[(&str, Tree<'_>)],
        scope: ScopeId,
    ) -> Outcome<Value> {
        let values =
            arguments.iter().map(|(_, tree)| self.evaluate(tree, scope)).collect::<Outcome<Vec<_>>>()?;
        values.iter().try_for_each(|value| self.spend(value.bytes()))?;
        let function = match function {
            Tree::Attribute(of, name) => match self.evaluate(of, scope)? {
                of @ (Value::Text(_) | Value::List(..) | Value::Dict(..)) => {
                    self.spend_on([&of])?;
                    let result = functions::method(&of, name, &values)?;
                    return self.spend_on([&result]).map(|()| result);
                }
                of => self.attribute(&of, name)?,
            },
            other => self.evaluate(other, scope)?,
        };
        match (&function, &values[..]) {
            (Value::Builtin("dict"), _) if arguments.iter().all(|(keyword, _)| !keyword.is_empty()) => {
                Value::dict(arguments.iter().map(|(keyword, _)| keyword.to_string()).zip(values).collect())
            }
            _ if arguments.iter().any(|(keyword, _)| !keyword.is_empty()) => {
                fault(format!("{} takes no keywords", function.brief()))
            }
            (Value::Builtin("load_yaml"), [Value::Text(name)]) => {
                let source = self.locate(name).and_then(|path| self.read(&path))?;
                self.yaml(&source)
            }
            (Value::Builtin("abs_filename"), [Value::Text(name)]) => {
                Ok((&*self.present_file().with_file_name("").join(&**name).to_string_lossy()).into())
            }
            (Value::Builtin("arg"), [Value::Text(name)]) => self.argument(name),
            (Value::Builtin(name), _) => {
                functions::call(name, &values).and_then(|value| self.spend(value.bytes()).map(|()| value))
            }
            _ => fault(format!("{} is not a function", function.brief())),
        }
    }
}
