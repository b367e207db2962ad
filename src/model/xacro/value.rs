//! The values that expressions give, which behave as Python's do.

use std::fmt;
use std::rc::Rc;

use indexmap::IndexMap;

use super::scope::ScopeId;
use super::{Outcome, fault};
use crate::input::Limit;

/// How large and how deep a list or a dictionary is, counting what it shares with others each time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bulk {
    bytes: usize,
    depth: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    None,
    Bool(bool),
    Int(i64),
    Float(f64),
    Text(Rc<str>),
    List(Rc<[Value]>, Bulk),
    Dict(Rc<IndexMap<String, Value>>, Bulk),
    /// The properties of a file that was included under a name.
    Namespace(ScopeId),
    /// A function, or a module of them.
    Builtin(&'static str),
}

fn bulk<'a>(items: impl Iterator<Item = &'a Value>, keys: usize) -> Outcome<Bulk> {
    let whole = items.fold(Bulk { bytes: keys, depth: 1 }, |whole, item| Bulk {
        bytes: whole.bytes.saturating_add(item.bytes()),
        depth: if let Value::List(_, inner) | Value::Dict(_, inner) = item {
            whole.depth.max(inner.depth + 1)
        } else {
            whole.depth
        },
    });
    Limit::NESTING.check(whole.depth).and(Limit::EXPANDED.check(whole.bytes)).map(|()| whole)
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl Value {
    pub fn list(items: Vec<Self>) -> Outcome<Self> {
        bulk(items.iter(), 0).map(|bulk| Self::List(items.into(), bulk))
    }

    pub fn dict(entries: IndexMap<String, Self>) -> Outcome<Self> {
        bulk(entries.values(), entries.keys().map(String::len).sum())
            .map(|bulk| Self::Dict(entries.into(), bulk))
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>()
            + match self {
                Self::Text(text) => text.len(),
                Self::List(_, bulk) | Self::Dict(_, bulk) => bulk.bytes,
                _ => 0,
            }
    }

    /// As a property holds it: text that spells a number or a truth is that, unless it is in single quotes.
    pub fn literal(self) -> Self {
        let Self::Text(text) = &self else { return self };
        match (text.strip_prefix('\'').and_then(|rest| rest.strip_suffix('\'')), &**text) {
            (Some(quoted), _) => quoted.into(),
            (_, "true" | "True") => Self::Bool(true),
            (_, "false" | "False") => Self::Bool(false),
            _ => text
                .trim()
                .parse()
                .map(Self::Int)
                .or_else(|_| text.trim().parse().map(Self::Float))
                .unwrap_or(self),
        }
    }

    pub fn is_true(&self) -> bool {
        match self {
            Self::None => false,
            Self::Text(text) => !text.is_empty(),
            Self::List(items, _) => !items.is_empty(),
            Self::Dict(entries, _) => !entries.is_empty(),
            other => other.number().ok().is_none_or(|number| number != 0.0),
        }
    }

    /// As <xacro:if> reads it.
    pub fn condition(self) -> Outcome<bool> {
        match (&self, self.clone().literal()) {
            (Self::Text(_), Self::Text(_) | Self::Float(_)) => {
                fault(format!("`{self}` is neither true nor false"))
            }
            (_, value) => Ok(value.is_true()),
        }
    }

    pub fn whole(&self) -> Option<i64> {
        match *self {
            Self::Bool(truth) => Some(truth.into()),
            Self::Int(whole) => Some(whole),
            _ => None,
        }
    }

    pub fn number(&self) -> Outcome<f64> {
        match (self, self.whole()) {
            (Self::Float(number), _) => Ok(*number),
            (_, Some(whole)) => Ok(whole as f64),
            _ => fault(format!("{} is not a number", self.brief())),
        }
    }

    /// What a loop over it goes through.
    pub fn items(&self) -> Outcome<Vec<Self>> {
        match self {
            Self::List(items, _) => Ok(items.to_vec()),
            Self::Dict(entries, _) => Ok(entries.keys().map(|key| key.as_str().into()).collect()),
            Self::Text(text) if Limit::TERMS.check(text.len()).is_ok() => {
                Ok(text.chars().map(|letter| letter.to_string().as_str().into()).collect())
            }
            _ => fault(format!("{} is not a list", self.brief())),
        }
    }

    fn quoted(&self) -> String {
        if let Self::Text(text) = self { format!("'{text}'") } else { self.to_string() }
    }

    /// For a message.
    pub fn brief(&self) -> String {
        format!("`{:.60}`", self.quoted())
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::None => f.write_str("None"),
            Self::Bool(truth) => f.write_str(if *truth { "True" } else { "False" }),
            Self::Int(whole) => write!(f, "{whole}"),
            Self::Float(number) => write!(f, "{number:?}"),
            Self::Text(text) => f.write_str(text),
            Self::List(items, _) => {
                write!(f, "[{}]", items.iter().map(Self::quoted).collect::<Vec<_>>().join(", "))
            }
            Self::Dict(entries, _) => {
                let entries: Vec<_> =
                    entries.iter().map(|(key, value)| format!("'{key}': {}", value.quoted())).collect();
                write!(f, "{{{}}}", entries.join(", "))
            }
            Self::Namespace(_) => f.write_str("a namespace"),
            Self::Builtin(name) => f.write_str(name),
        }
    }
}
