//! The functions and methods that expressions may call. There are no others.

use std::cmp::Ordering;
use std::f64::consts;

use super::operators::{arithmetic, equal, order};
use super::value::Value;
use super::{Outcome, fault};
use crate::input::Limit;

type Unary = fn(f64) -> f64;
type Binary = fn(f64, f64) -> f64;

const CONSTANTS: [(&str, f64); 4] =
    [("pi", consts::PI), ("tau", consts::TAU), ("e", consts::E), ("inf", f64::INFINITY)];
#[rustfmt::skip]
const UNARY: [(&str, Unary); 17] = [
    ("sin", libm::sin), ("cos", libm::cos), ("tan", libm::tan), ("asin", libm::asin), ("acos", libm::acos),
    ("atan", libm::atan), ("sinh", libm::sinh), ("cosh", libm::cosh), ("tanh", libm::tanh), ("sqrt", libm::sqrt),
    ("exp", libm::exp), ("log", libm::log), ("log2", libm::log2), ("log10", libm::log10), ("fabs", f64::abs),
    ("radians", f64::to_radians), ("degrees", f64::to_degrees),
];
const BINARY: [(&str, Binary); 5] = [
    ("atan2", libm::atan2),
    ("hypot", libm::hypot),
    ("pow", libm::pow),
    ("fmod", libm::fmod),
    ("copysign", f64::copysign),
];
const OTHERS: &str = "math xacro python abs all any bool ceil dict float floor int len list max min range reversed round \
    sorted str sum trunc tuple abs_filename arg dotify load_yaml message warning error fatal tokenize";

/// The constant, function or module of a name.
pub fn builtin(name: &str) -> Option<Value> {
    let mut functions =
        OTHERS.split_whitespace().chain(UNARY.map(|(name, _)| name)).chain(BINARY.map(|(name, _)| name));
    let constant = CONSTANTS.iter().find(|(own, _)| *own == name).map(|(_, value)| Value::Float(*value));
    constant.or_else(|| functions.find(|own| *own == name).map(Value::Builtin))
}

fn texts<'a>(parts: impl Iterator<Item = &'a str> + Clone) -> Outcome<Value> {
    Limit::EXPANDED.check(parts.clone().count().saturating_mul(size_of::<Value>()))?;
    Value::list(parts.map(Value::from).collect())
}

fn sorted(mut items: Vec<Value>) -> Outcome<Vec<Value>> {
    for item in &items {
        if order(item, &items[0])?.is_none() {
            return fault("NaN has no order");
        }
    }
    items.sort_by(|a, b| order(a, b).ok().flatten().unwrap_or(Ordering::Equal));
    Ok(items)
}

fn range(bounds: &[Value]) -> Outcome<Value> {
    let (from, to, stride) = match bounds.iter().map(Value::whole).collect::<Option<Vec<_>>>().as_deref() {
        Some(&[to]) => (0, to, 1),
        Some(&[from, to]) => (from, to, 1),
        Some(&[from, to, stride]) if stride != 0 => (from, to, stride),
        _ => return fault("`range` takes one to three whole numbers"),
    };
    let count = ((to as f64 - from as f64) / stride as f64).ceil() as usize;
    Limit::EXPANSIONS.check(count)?;
    Value::list(
        (0..count as i64).map(|index| Value::Int(from.wrapping_add(index.wrapping_mul(stride)))).collect(),
    )
}

fn mathematical(name: &str, arguments: &[Value]) -> Outcome<Value> {
    let numbers = arguments.iter().map(Value::number).collect::<Outcome<Vec<_>>>()?;
    let (unary, binary) =
        (UNARY.iter().find(|(own, _)| *own == name), BINARY.iter().find(|(own, _)| *own == name));
    let result = match (name, unary, binary, &numbers[..]) {
        (_, Some((_, function)), _, &[x]) => function(x),
        (_, _, Some((_, function)), &[x, y]) => function(x, y),
        ("log", _, _, &[x, base]) => libm::log(x) / libm::log(base),
        ("round", _, _, &[x, digits]) => {
            format!("{x:.*}", digits.clamp(0.0, 30.0) as usize).parse().unwrap_or(x)
        }
        ("round", _, _, &[x]) => return Ok(Value::Int(x.round_ties_even() as i64)),
        ("floor", _, _, &[x]) => return Ok(Value::Int(x.floor() as i64)),
        ("ceil", _, _, &[x]) => return Ok(Value::Int(x.ceil() as i64)),
        ("int" | "trunc", _, _, &[x]) => return Ok(Value::Int(x as i64)),
        ("abs", _, _, &[x]) => {
            return arithmetic("*", &Value::Int(if x < 0.0 { -1 } else { 1 }), &arguments[0]);
        }
        ("float", _, _, &[x]) => x,
        _ => return fault(format!("`{name}` cannot take these arguments")),
    };
    if result.is_nan() { fault(format!("`{name}` has no value there")) } else { Ok(Value::Float(result)) }
}

pub fn call(name: &str, arguments: &[Value]) -> Outcome<Value> {
    Ok(match (name, arguments) {
        ("int" | "float", [text @ Value::Text(_)]) => mathematical(name, &[text.clone().literal()])?,
        ("str", [value]) => value.to_string().as_str().into(),
        ("bool", [value]) => Value::Bool(value.is_true()),
        ("dotify", [value]) => value.clone(),
        ("len", [Value::Text(text)]) => Value::Int(text.chars().count() as i64),
        ("len", [value]) => Value::Int(value.items()?.len() as i64),
        ("list" | "tuple", [value]) => Value::list(value.items()?)?,
        ("sorted", [value]) => Value::list(sorted(value.items()?)?)?,
        ("reversed", [value]) => Value::list(value.items()?.into_iter().rev().collect())?,
        ("all", [value]) => Value::Bool(value.items()?.iter().all(Value::is_true)),
        ("any", [value]) => Value::Bool(value.items()?.iter().any(Value::is_true)),
        ("sum", [value]) => {
            value.items()?.iter().try_fold(Value::Int(0), |sum, item| arithmetic("+", &sum, item))?
        }
        ("min" | "max", _) => {
            let items = sorted(if let [list] = arguments { list.items()? } else { arguments.to_vec() })?;
            let end = if name == "min" { items.first() } else { items.last() };
            end.cloned().map_or_else(|| fault(format!("`{name}` is given nothing")), Ok)?
        }
        ("range", _) => range(arguments)?,
        ("tokenize", [Value::Text(text)]) => {
            texts(text.split([',', ';', ' ']).filter(|part| !part.is_empty()))?
        }
        ("message" | "warning" | "error", _) => "".into(),
        ("fatal", _) => {
            return fault(format!(
                "the file stops with {}",
                arguments.iter().map(Value::brief).collect::<String>()
            ));
        }
        _ => mathematical(name, arguments)?,
    })
}

fn of_text(text: &str, name: &str, arguments: &[Value]) -> Option<Outcome<Value>> {
    let growth = |times: usize, bytes: usize| Limit::EXPANDED.check(times.saturating_mul(bytes));
    Some(Ok(match (name, arguments) {
        ("lower", []) => text.to_lowercase().as_str().into(),
        ("upper", []) => text.to_uppercase().as_str().into(),
        ("strip", []) => text.trim().into(),
        ("strip", [Value::Text(letters)]) => text.trim_matches(|letter| letters.contains(letter)).into(),
        ("startswith", [Value::Text(start)]) => Value::Bool(text.starts_with(&**start)),
        ("endswith", [Value::Text(end)]) => Value::Bool(text.ends_with(&**end)),
        ("split", []) => return Some(texts(text.split_whitespace())),
        ("split", [Value::Text(mark)]) if !mark.is_empty() => return Some(texts(text.split(&**mark))),
        ("replace", [Value::Text(old), Value::Text(new)]) => {
            return Some(
                growth(text.matches(&**old).count(), new.len())
                    .map(|()| text.replace(&**old, new).as_str().into()),
            );
        }
        ("join", [Value::List(items, _)]) => {
            let joined = || items.iter().map(Value::to_string).collect::<Vec<_>>().join(text);
            return Some(growth(items.len(), text.len()).map(|()| joined().as_str().into()));
        }
        _ => return None,
    }))
}

pub fn method(of: &Value, name: &str, arguments: &[Value]) -> Outcome<Value> {
    let result = match (of, name, arguments) {
        (Value::Text(text), ..) => of_text(text, name, arguments),
        (Value::Dict(entries, _), "get", [key, rest @ ..]) => {
            Some(Ok(entries.get(&key.to_string()).or(rest.first()).cloned().unwrap_or(Value::None)))
        }
        (Value::Dict(..), "keys", []) => Some(of.items().and_then(Value::list)),
        (Value::Dict(entries, _), "values", []) => Some(Value::list(entries.values().cloned().collect())),
        (Value::List(items, _), "index", [item]) => {
            items.iter().position(|other| equal(other, item)).map(|place| Ok(Value::Int(place as i64)))
        }
        _ => None,
    };
    result
        .unwrap_or_else(|| fault(format!("`{name}` cannot be called on {} with these arguments", of.brief())))
}
