//! The values that a key takes: lists, grids and seeded draws.

use crate::input::{Diagnostic, Limit, read_angle};
use crate::simulation::Noise;

const DISTRIBUTIONS: [&str; 3] = ["loguniform", "uniform", "normal"];

fn refuse(cause: String) -> Diagnostic {
    Diagnostic::error(cause).help("`farhand sweep --help` shows the forms of values")
}

/// The parts of a text between the commas that are in no brackets and no quotes.
fn split(text: &str) -> Vec<&str> {
    let (mut depth, mut quote) = (0, None);
    let parts = text.split(|letter| {
        match (quote, letter) {
            (None, '"' | '\'') => quote = Some(letter),
            (None, '[' | '{' | '(') => depth += 1,
            (None, ']' | '}' | ')') => depth -= 1,
            _ => quote = quote.filter(|&open| open != letter),
        }
        letter == ',' && depth == 0 && quote.is_none()
    });
    parts.map(str::trim).filter(|part| !part.is_empty()).collect()
}

fn arguments<const N: usize>(name: &str, text: &str) -> Result<[f64; N], Diagnostic> {
    let number = |part: &str| {
        part.parse()
            .ok()
            .filter(|number: &f64| number.is_finite())
            .or_else(|| read_angle(part.trim_matches(['"', '\''])))
    };
    let numbers: Option<Vec<_>> = split(text).into_iter().map(number).collect();
    let numbers: Option<[f64; N]> = numbers.and_then(|numbers| numbers.try_into().ok());
    match numbers {
        None => Err(refuse(format!("`{name}` takes {N} numbers, and is given `{text}`"))),
        Some(numbers) if name.starts_with("log") && numbers.iter().any(|&number| number <= 0.0) => {
            Err(refuse(format!("`{name}` takes only numbers above zero")))
        }
        Some(numbers) => Ok(numbers),
    }
}

/// The number at a share of the way between two, rid of rounding error so that a grid has round values.
fn between(name: &str, [from, to]: [f64; 2], share: f64) -> f64 {
    let exact = if name.starts_with("log") {
        from * libm::pow(to / from, share)
    } else {
        from * (1.0 - share) + to * share
    };
    format!("{exact:.11e}").parse().unwrap_or(exact)
}

/// Each value of a list or a grid. Any other text is one value.
pub fn choices(text: &str) -> Result<Vec<String>, Diagnostic> {
    let text = text.trim();
    if let Some((name @ ("grid" | "loggrid"), inside)) =
        text.strip_suffix(')').and_then(|text| text.split_once('('))
    {
        let [from, to, count] = arguments(name, inside)?;
        if count < 2.0 || count.fract() != 0.0 {
            return Err(refuse(format!("a grid cannot have {count} values")));
        }
        Limit::CHOICES.check(count as usize)?;
        // A whole number has no point, so that it also suits a key that counts.
        let write = |value: f64| format!("{value:?}").trim_end_matches(".0").to_owned();
        return Ok((0..count as u32)
            .map(|index| write(between(name, [from, to], f64::from(index) / (count - 1.0))))
            .collect());
    }
    let listed = text.strip_prefix('[').and_then(|text| text.strip_suffix(']')).map_or(vec![text], split);
    if listed.iter().all(|value| value.is_empty()) {
        return Err(refuse("there is no value".to_owned()));
    }
    Ok(listed.into_iter().map(str::to_owned).collect())
}

/// A value with a draw in place of each distribution in it.
pub fn draw(mut rest: &str, noise: &mut Noise) -> Result<String, Diagnostic> {
    let mut drawn = String::new();
    let next = |rest: &str| {
        DISTRIBUTIONS.into_iter().filter_map(|name| Some((rest.find(&format!("{name}("))?, name))).min()
    };
    while let Some((start, name)) = next(rest) {
        let (inside, after) = rest[start + name.len() + 1..]
            .split_once(')')
            .ok_or_else(|| refuse(format!("`{name}(` is not closed")))?;
        let [first, second] = arguments(name, inside)?;
        let value = if name == "normal" {
            first + noise.normal(second)
        } else {
            between(name, [first, second], noise.uniform())
        };
        drawn += &format!("{}{value:?}", &rest[..start]);
        rest = after;
    }
    Ok(drawn + rest)
}
