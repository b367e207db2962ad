//! Parses the part of Python's expressions that descriptions use.

use super::value::Value;
use super::{Outcome, fault};
use crate::input::Limit;

pub enum Tree<'a> {
    Constant(Value),
    Name(&'a str),
    /// A list or a tuple.
    List(Vec<Self>),
    /// Keys and values in turn.
    Dict(Vec<Self>),
    /// A sign or a word such as `not in`, with its operands. `if` has three, `[` an index and `[:` two bounds.
    Operation(&'a str, Vec<Self>),
    /// Operands with a comparison between each two.
    Comparison(Vec<&'a str>, Vec<Self>),
    Attribute(Box<Self>, &'a str),
    /// Each argument with its keyword, which may be empty.
    Call(Box<Self>, Vec<(&'a str, Self)>),
    /// `[item for name in list if condition]`, with the item, the list and the condition.
    Comprehension(&'a str, Box<[Self; 3]>),
}

const PAIRS: [&str; 6] = ["**", "//", "==", "!=", "<=", ">="];
/// From the loosest binding to the tightest. `not` and the comparisons come after the first two.
const LEVELS: [&[&str]; 4] = [&["or"], &["and"], &["+", "-"], &["*", "/", "//", "%"]];

fn token_length(rest: &str) -> Outcome<usize> {
    let first = rest.chars().next().unwrap_or_default();
    let is_number =
        rest.strip_prefix('.').unwrap_or(rest).starts_with(|letter: char| letter.is_ascii_digit());
    let ends = |&(index, letter): &(usize, char)| {
        let in_number = letter == '.' || ("+-".contains(letter) && rest[..index].ends_with(['e', 'E']));
        !(letter.is_alphanumeric() || letter == '_' || (is_number && in_number))
    };
    match first {
        '\'' | '"' => rest[1..].find(first).map_or_else(|| fault("a quote is not closed"), |end| Ok(end + 2)),
        _ if PAIRS.iter().any(|pair| rest.starts_with(pair)) => Ok(2),
        _ => Ok(rest.char_indices().find(ends).map_or(rest.len(), |(index, _)| index).max(first.len_utf8())),
    }
}

struct Parser<'a> {
    /// The next is last.
    tokens: Vec<&'a str>,
    depth: usize,
}

impl<'a> Parser<'a> {
    fn peek(&self, ahead: usize) -> &'a str {
        self.tokens.iter().rev().nth(ahead).copied().unwrap_or_default()
    }

    fn take(&mut self, wanted: &[&str]) -> Option<&'a str> {
        self.tokens.pop_if(|next| wanted.contains(next))
    }

    fn unexpected<T>(&self) -> Outcome<T> {
        fault(if self.tokens.is_empty() {
            "the expression ends too soon".to_owned()
        } else {
            format!("`{:.40}` is not expected", self.peek(0))
        })
    }

    fn expect(&mut self, wanted: &str) -> Outcome<()> {
        self.take(&[wanted]).map_or_else(|| self.unexpected(), |_| Ok(()))
    }

    fn name(&mut self) -> Outcome<&'a str> {
        self.tokens
            .pop_if(|next| next.starts_with(|letter: char| letter.is_alphabetic() || letter == '_'))
            .map_or_else(|| self.unexpected(), Ok)
    }

    fn deeper(&mut self, rule: impl FnOnce(&mut Self) -> Outcome<Tree<'a>>) -> Outcome<Tree<'a>> {
        self.depth += 1;
        Limit::NESTING.check(self.depth)?;
        rule(self).inspect(|_| self.depth -= 1)
    }

    fn expression(&mut self) -> Outcome<Tree<'a>> {
        let chosen = self.level(0)?;
        if self.take(&["if"]).is_none() {
            return Ok(chosen);
        }
        let condition = self.level(0)?;
        self.expect("else")?;
        Ok(Tree::Operation("if", vec![condition, chosen, self.deeper(Self::expression)?]))
    }

    fn level(&mut self, level: usize) -> Outcome<Tree<'a>> {
        let operand = |parser: &mut Self| match level {
            1 => parser.comparison(),
            3 => parser.deeper(Self::signed),
            _ => parser.level(level + 1),
        };
        let mut left = operand(self)?;
        while let Some(sign) = self.take(LEVELS[level]) {
            left = Tree::Operation(sign, vec![left, operand(self)?]);
        }
        Ok(left)
    }

    fn comparison(&mut self) -> Outcome<Tree<'a>> {
        if self.take(&["not"]).is_some() {
            return Ok(Tree::Operation("not", vec![self.deeper(Self::comparison)?]));
        }
        let (mut signs, mut operands) = (Vec::new(), vec![self.level(2)?]);
        while let Some(sign) = self.take(&["==", "!=", "<", "<=", ">", ">=", "in", "not", "is"]) {
            signs.push(match sign {
                "not" => self.expect("in").map(|()| "not in")?,
                "is" => self.take(&["not"]).map_or("==", |_| "!="),
                sign => sign,
            });
            operands.push(self.level(2)?);
        }
        Ok(if signs.is_empty() { operands.remove(0) } else { Tree::Comparison(signs, operands) })
    }

    fn signed(&mut self) -> Outcome<Tree<'a>> {
        if let Some(sign) = self.take(&["-", "+"]) {
            return Ok(Tree::Operation(sign, vec![self.deeper(Self::signed)?]));
        }
        let mut tree = self.atom()?;
        while let Some(opener) = self.take(&[".", "(", "["]) {
            tree = match opener {
                "." => Tree::Attribute(Box::new(tree), self.name()?),
                "(" => Tree::Call(Box::new(tree), self.listed(")", Self::argument)?),
                _ => self.subscript(tree)?,
            };
        }
        Ok(if self.take(&["**"]).is_some() {
            Tree::Operation("**", vec![tree, self.deeper(Self::signed)?])
        } else {
            tree
        })
    }

    fn argument(&mut self) -> Outcome<(&'a str, Tree<'a>)> {
        let keyword = if self.peek(1) == "=" {
            self.name().and_then(|name| self.expect("=").map(|()| name))?
        } else {
            ""
        };
        Ok((keyword, self.expression()?))
    }

    fn subscript(&mut self, of: Tree<'a>) -> Outcome<Tree<'a>> {
        let bound = |parser: &mut Self| {
            if [":", "]"].contains(&parser.peek(0)) {
                Ok(Tree::Constant(Value::None))
            } else {
                parser.expression()
            }
        };
        let first = bound(self)?;
        let tree = match self.take(&[":"]) {
            Some(_) => Tree::Operation("[:", vec![of, first, bound(self)?]),
            None => Tree::Operation("[", vec![of, first]),
        };
        self.expect("]").map(|()| tree)
    }

    /// Items with commas between them, up to a closing bracket.
    fn listed<T>(&mut self, closer: &str, item: impl Fn(&mut Self) -> Outcome<T>) -> Outcome<Vec<T>> {
        let mut items = Vec::new();
        while self.take(&[closer]).is_none() {
            items.push(item(self)?);
            if self.peek(0) != closer {
                self.expect(",")?;
            }
        }
        Ok(items)
    }

    fn bracketed(&mut self, closer: &str) -> Outcome<Tree<'a>> {
        if self.take(&[closer]).is_some() {
            return Ok(Tree::List(Vec::new()));
        }
        let first = self.expression()?;
        if self.take(&["for"]).is_some() {
            let (name, (), list) = (self.name()?, self.expect("in")?, self.level(0)?);
            let condition =
                if self.take(&["if"]).is_some() { self.level(0)? } else { Tree::Constant(Value::Bool(true)) };
            return self
                .expect(closer)
                .map(|()| Tree::Comprehension(name, Box::new([first, list, condition])));
        }
        if self.take(&[","]).is_some() {
            return Ok(Tree::List(
                std::iter::once(first).chain(self.listed(closer, Self::expression)?).collect(),
            ));
        }
        self.expect(closer).map(|()| if closer == ")" { first } else { Tree::List(vec![first]) })
    }

    fn atom(&mut self) -> Outcome<Tree<'a>> {
        let entry = |parser: &mut Self| {
            Ok([parser.expression()?, parser.expect(":").and_then(|()| parser.expression())?])
        };
        match self.take(&["(", "[", "{"]) {
            Some("{") => return Ok(Tree::Dict(self.listed("}", entry)?.into_iter().flatten().collect())),
            Some(opener) => return self.bracketed(if opener == "(" { ")" } else { "]" }),
            None => {}
        }
        let token = self.peek(0);
        let constant = match token {
            "True" | "False" => Value::Bool(token == "True"),
            "None" => Value::None,
            _ if token.starts_with(['\'', '"']) => token[1..token.len() - 1].into(),
            _ if token.starts_with(|letter: char| letter.is_ascii_digit() || letter == '.') => token
                .parse()
                .map(Value::Int)
                .or_else(|_| token.parse().map(Value::Float))
                .or_else(|_| self.unexpected())?,
            _ => return self.name().map(Tree::Name),
        };
        self.tokens.pop();
        Ok(Tree::Constant(constant))
    }
}

pub fn parse(text: &str) -> Outcome<Tree<'_>> {
    let (mut rest, mut tokens) = (text.trim(), Vec::new());
    while !rest.is_empty() {
        let (token, after) = rest.split_at(token_length(rest)?);
        tokens.push(token);
        Limit::TERMS.check(tokens.len())?;
        rest = after.trim_start();
    }
    tokens.reverse();
    let mut parser = Parser { tokens, depth: 0 };
    let tree = parser.expression()?;
    if parser.tokens.is_empty() { Ok(tree) } else { parser.unexpected() }
}
