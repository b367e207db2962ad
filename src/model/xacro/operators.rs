//! Python's operators.

use std::cmp::Ordering;

use super::value::Value;
use super::{Outcome, fault};
use crate::input::{Diagnostic, Limit, suggest};

pub fn order(left: &Value, right: &Value) -> Outcome<Option<Ordering>> {
    match (left, right) {
        (Value::Text(left), Value::Text(right)) => Ok(Some(left.cmp(right))),
        _ => Ok(left.number()?.partial_cmp(&right.number()?)),
    }
}

pub fn equal(left: &Value, right: &Value) -> bool {
    match (left, right) {
        (Value::List(left, _), Value::List(right, _)) => {
            left.len() == right.len() && left.iter().zip(&**right).all(|(a, b)| equal(a, b))
        }
        (Value::Float(number), other) | (other, Value::Float(number)) if other.whole().is_some() => {
            other.number() == Ok(*number)
        }
        _ => left == right || left.whole().is_some_and(|whole| right.whole() == Some(whole)),
    }
}

pub fn compare(sign: &str, left: &Value, right: &Value) -> Outcome<bool> {
    let holds = || match right {
        Value::Text(text) => Ok(text.contains(&left.to_string())),
        Value::Dict(entries, _) => Ok(entries.contains_key(&left.to_string())),
        _ => right.items().map(|items| items.iter().any(|item| equal(item, left))),
    };
    Ok(match sign {
        "==" | "!=" => equal(left, right) == (sign == "=="),
        "in" | "not in" => holds()? == (sign == "in"),
        _ => order(left, right)?
            .is_some_and(|order| sign.contains(["<", "=", ">"][(order as i8 + 1) as usize])),
    })
}

/// `None` where the result is not a whole number that fits.
fn whole_arithmetic(sign: &str, left: i64, right: i64) -> Option<i64> {
    let remainder = || left.checked_rem(right)?.checked_add(right)?.checked_rem(right);
    match sign {
        "+" => left.checked_add(right),
        "-" => left.checked_sub(right),
        "*" => left.checked_mul(right),
        "%" => remainder(),
        "//" => left.checked_sub(remainder()?)?.checked_div(right),
        "**" => left.checked_pow(right.try_into().ok()?),
        _ => None,
    }
}

pub fn arithmetic(sign: &str, left: &Value, right: &Value) -> Outcome<Value> {
    match (sign, left, right) {
        ("+", Value::Text(left), Value::Text(right)) => return Ok(format!("{left}{right}").as_str().into()),
        ("+", Value::List(left, _), Value::List(right, _)) => {
            return Value::list([&**left, &**right].concat());
        }
        ("*", Value::Int(_), Value::Text(_) | Value::List(..)) => return arithmetic(sign, right, left),
        ("*", Value::Text(_) | Value::List(..), &Value::Int(times)) => {
            let times = times.max(0).try_into().unwrap_or(usize::MAX);
            Limit::EXPANDED.check(left.bytes().saturating_mul(times))?;
            let Value::List(items, _) = left else {
                return Ok(left.to_string().repeat(times).as_str().into());
            };
            return Value::list(items.iter().cycle().take(items.len() * times).cloned().collect());
        }
        _ => {}
    }
    if let Some(whole) =
        left.whole().zip(right.whole()).and_then(|(left, right)| whole_arithmetic(sign, left, right))
    {
        return Ok(Value::Int(whole));
    }
    let (left, right) = (left.number()?, right.number()?);
    Ok(Value::Float(match sign {
        "+" => left + right,
        "-" => left - right,
        "*" => left * right,
        "**" => libm::pow(left, right),
        _ if right == 0.0 => return fault("there is a division by zero"),
        "/" => left / right,
        "//" => (left / right).floor(),
        _ => left - right * (left / right).floor(),
    }))
}

pub fn index(of: &Value, key: &Value) -> Outcome<Value> {
    if let Value::Dict(entries, _) = of {
        let missing = || {
            Diagnostic::error(format!("there is no key {}", key.brief()))
                .help(suggest(&key.to_string(), entries.keys()))
        };
        return entries.get(&key.to_string()).cloned().ok_or_else(missing);
    }
    let items = if let Value::List(items, _) = of { items.clone() } else { of.items()?.into() };
    let place = key.whole().map(|place| if place < 0 { place + items.len() as i64 } else { place });
    let found = place.and_then(|place| items.get(usize::try_from(place).ok()?));
    found.cloned().map_or_else(|| fault(format!("{} has no item {}", of.brief(), key.brief())), Ok)
}

pub fn slice(of: &Value, from: &Value, to: &Value) -> Outcome<Value> {
    let items = of.items()?;
    let count = items.len() as i64;
    let place = |bound: i64| (if bound < 0 { bound + count } else { bound }).clamp(0, count) as usize;
    let part =
        items.get(place(from.whole().unwrap_or(0))..place(to.whole().unwrap_or(count))).unwrap_or_default();
    match of {
        Value::Text(_) => Ok(part.iter().map(Value::to_string).collect::<String>().as_str().into()),
        _ => Value::list(part.to_vec()),
    }
}
