//! What each of xacro's own tags does.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::macros::Macro;
use super::scope::{ScopeId, Symbol};
use super::value::Value;
use super::{Expander, Outcome, fault};
use crate::input::{Diagnostic, Limit};
use crate::model::xml::Element;

pub type Tags = Vec<Rc<Element>>;

/// Gives an error the place of a tag, unless it has one from further in.
pub fn placed(error: Diagnostic, tag: &Element) -> Diagnostic {
    let error = if error.help.is_empty() { error.help("correct the xacro in this tag") } else { error };
    if error.place.is_some() { error } else { error.at(tag.origin.place()) }
}

pub fn required<'a>(tag: &'a Element, name: &str) -> Outcome<&'a str> {
    tag.attribute(name).map_or_else(|| fault(format!("<{}> has no `{name}`", tag.name)), Ok)
}

/// The name under which a <xacro:attribute> waits for the tag round it to take it in.
const ATTRIBUTE: &str = "xacro:attribute";

impl Expander<'_> {
    pub(super) fn all(&mut self, tags: &[Rc<Element>], scope: ScopeId, out: &mut Tags) -> Outcome<()> {
        for tag in tags {
            self.nested(|this| this.tag(tag, scope, out)).map_err(|error| placed(error, tag))?;
        }
        Ok(())
    }

    pub(super) fn attributes(&mut self, tag: &Element, scope: ScopeId) -> Outcome<Vec<(String, String)>> {
        let own = tag.attributes.iter().filter(|(name, _)| !name.starts_with("xacro:"));
        own.map(|(name, text)| {
            self.spend(name.len() + size_of::<(String, String)>())?;
            Ok((name.clone(), self.string(text, scope)?))
        })
        .collect()
    }

    fn copy(&mut self, name: String, tag: &Element, scope: ScopeId, out: &mut Tags) -> Outcome<()> {
        self.spend(name.len() + size_of::<Element>())?;
        let (mut attributes, mut children) = (self.attributes(tag, scope)?, Vec::new());
        self.all(&tag.children, scope, &mut children)?;
        for added in children.extract_if(.., |child| child.name == ATTRIBUTE) {
            let (name, value) = (required(&added, "name")?, required(&added, "value")?);
            attributes.retain(|(other, _)| other != name);
            attributes.push((name.to_owned(), value.to_owned()));
            Limit::ATTRIBUTES.check(attributes.len())?;
        }
        out.push(Rc::new(Element { name, attributes, children, origin: tag.origin.clone() }));
        Ok(())
    }

    fn tag(&mut self, tag: &Rc<Element>, scope: ScopeId, out: &mut Tags) -> Outcome<()> {
        let Some(word) = tag.name.strip_prefix("xacro:").filter(|_| tag.name != ATTRIBUTE) else {
            return self.copy(tag.name.clone(), tag, scope, out);
        };
        match word {
            "property" => self.define_property(tag, scope),
            "macro" => {
                self.spend(tag.attribute("params").map_or(0, str::len) * size_of::<String>())?;
                let name = format!("xacro:{}", required(tag, "name")?.trim_start_matches("xacro:"));
                self.scopes.define(scope, name, Symbol::Macro(Rc::new(Macro::new(tag))));
                Ok(())
            }
            "arg" => {
                let name = required(tag, "name")?;
                if let Some(default) = tag.attribute("default").filter(|_| !self.arguments.contains_key(name))
                {
                    let default = self.string(default, scope)?;
                    self.arguments.insert(name.to_owned(), default);
                }
                Ok(())
            }
            "if" | "unless" => {
                let holds = self.text(required(tag, "value")?, scope)?.condition()?;
                if holds == (word == "if") { self.all(&tag.children, scope, out) } else { Ok(()) }
            }
            "include" => self.include(tag, scope, out),
            "insert_block" => self.insert(required(tag, "name")?, scope, out),
            "element" => {
                let name = self.string(required(tag, "xacro:name")?, scope)?;
                self.copy(name, tag, scope, out)
            }
            "call" => {
                let name = self.string(required(tag, "macro")?, scope)?;
                self.call(&name, tag, scope, out)
            }
            name => self.call(name, tag, scope, out),
        }
    }

    fn insert(&mut self, name: &str, scope: ScopeId, out: &mut Tags) -> Outcome<()> {
        match (self.symbol(scope, &format!("**{name}"))?, self.symbol(scope, &format!("*{name}"))?) {
            (Some((_, Symbol::Block(block))), _) => self.all(&block.children, scope, out),
            (_, Some((_, Symbol::Block(block)))) => self.all(&[block], scope, out),
            _ => fault(format!("there is no block `{name}`")),
        }
    }

    fn flag(&mut self, tag: &Element, name: &str, usual: bool, scope: ScopeId) -> Outcome<bool> {
        tag.attribute(name).map_or(Ok(usual), |text| self.text(text, scope)?.condition())
    }

    fn define_property(&mut self, tag: &Rc<Element>, scope: ScopeId) -> Outcome<()> {
        let name = self.string(required(tag, "name")?, scope)?;
        if self.flag(tag, "remove", false, scope)? {
            self.scopes.remove(scope, &name);
            return Ok(());
        }
        if tag.attribute("default").is_some() && self.symbol(scope, &name)?.is_some() {
            return Ok(());
        }
        let target = match tag.attribute("scope") {
            Some("global") => ScopeId::GLOBAL,
            Some("parent") => self.scopes.parent(scope).unwrap_or(scope),
            _ => scope,
        };
        let is_lazy = self.flag(tag, "lazy_eval", true, scope)?
            && matches!(tag.attribute("scope"), None | Some("local"));
        let (name, symbol) = match tag.attribute("value").or(tag.attribute("default")) {
            None => (format!("**{name}"), Symbol::Block(Rc::clone(tag))),
            Some(text) if is_lazy => match self.spend(text.len()).map(|()| Value::from(text).literal())? {
                Value::Text(text) => (name, Symbol::Lazy(text)),
                value => (name, Symbol::Known(value)),
            },
            Some(text) => (name, Symbol::Known(self.text(text, scope)?.literal())),
        };
        self.scopes.define(target, name, symbol);
        Ok(())
    }

    fn include(&mut self, tag: &Element, mut scope: ScopeId, out: &mut Tags) -> Outcome<()> {
        let name = self.string(required(tag, "filename")?, scope)?;
        if name.contains('*') {
            return Err(Diagnostic::error(format!("the pattern `{name}` cannot be included"))
                .help("include each file by its name"));
        }
        let path = match self.locate(&name) {
            Err(_) if self.flag(tag, "optional", false, scope)? => {
                return self.spend(Limit::EXPANDED.most / Limit::TERMS.most);
            }
            found => found?,
        };
        Limit::INCLUDES.check(self.open_files.len())?;
        let root = Element::read(self.read(&path)?, &mut BTreeSet::new())?;
        if let Some(name) = tag.attribute("ns") {
            let (name, inner) = (self.string(name, scope)?, self.scopes.open(scope, true));
            self.scopes.define(
                std::mem::replace(&mut scope, inner),
                name,
                Symbol::Known(Value::Namespace(inner)),
            );
        }
        self.open_files.push(path);
        self.all(&root.children, scope, out)?;
        self.open_files.pop();
        Ok(())
    }
}
