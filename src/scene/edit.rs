//! Changes to a scene's keys, which keep the file's comments.

use std::fmt;
use std::str::FromStr;

use toml_edit::{DocumentMut, Item, Key, Table, TableLike};

use super::Scene;
use crate::input::{Diagnostic, Place};

/// One key with its new value.
#[derive(Clone, Debug, PartialEq)]
pub struct Edit {
    /// The path of keys. A number picks an entry of a list, and the number after its last adds a table to it.
    pub key: Vec<String>,
    /// `None` removes the key, so that its default applies.
    pub value: Option<toml::Value>,
}

impl FromStr for Edit {
    type Err = Diagnostic;

    /// Reads `KEY=VALUE`, the value in TOML. A plain word is text, since shells strip quotes.
    fn from_str(text: &str) -> Result<Self, Diagnostic> {
        let refuse = |cause: String| {
            Diagnostic::error(cause)
                .at(Place::Named(format!("--set {text}")))
                .help("write KEY=VALUE, as in `--set simulation.duration=2`")
        };
        let (key, value) = text.split_once('=').ok_or_else(|| refuse("this has no `=`".to_owned()))?;
        let dotted = key.replace('[', ".").replace(']', "");
        // Names from MJCF and SDF have `/`, `:` and spaces in them, and need no quotes for those.
        let is_plain = |part: &str| !part.trim().is_empty() && !part.contains(['"', '\'']);
        let unquoted =
            || dotted.split('.').map(|part| is_plain(part).then(|| Key::new(part.trim()))).collect();
        let key = Key::parse(&dotted)
            .ok()
            .or_else(unquoted)
            .ok_or_else(|| refuse(format!("`{key}` is not a key")))?;
        let value = value.trim();
        let value = match value.parse::<toml::Value>() {
            Ok(value) => value,
            Err(_) if !value.is_empty() && !value.starts_with(['[', '{', '"', '\'']) => value.into(),
            Err(error) => return Err(refuse(format!("the value is malformed TOML: {}", error.message()))),
        };
        Ok(Self { key: key.iter().map(|part| part.get().to_owned()).collect(), value: Some(value) })
    }
}

impl fmt::Display for Edit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let key: Vec<_> = self.key.iter().map(|part| Key::new(part).to_string()).collect();
        write!(f, "{}={}", key.join("."), self.value.as_ref().map_or_else(String::new, ToString::to_string))
    }
}

/// A value as it is laid out in a file: with headings where a table or a list of them has room for those, and a long list of lists in rows.
fn laid_out(value: toml_edit::Value, heads_table: bool, heads_list: bool) -> Item {
    match value {
        toml_edit::Value::InlineTable(table) if heads_table => Item::Table(table.into_table()),
        toml_edit::Value::Array(mut rows)
            if rows.len() > 3 && rows.iter().all(toml_edit::Value::is_array) =>
        {
            rows.iter_mut().for_each(|row| row.decor_mut().set_prefix("\n    "));
            rows.set_trailing_comma(true);
            rows.set_trailing("\n");
            toml_edit::value(rows)
        }
        value if heads_list => {
            Item::Value(value).into_array_of_tables().map_or_else(|item| item, Item::ArrayOfTables)
        }
        value => Item::Value(value),
    }
}

impl Edit {
    /// One that gives a key a value.
    pub(crate) fn to(key: &[impl AsRef<str>], value: impl Into<toml::Value>) -> Self {
        Self { value: Some(value.into()), ..Self::removal(key) }
    }

    /// One that removes a key, or an entry of a list.
    pub(crate) fn removal(key: &[impl AsRef<str>]) -> Self {
        Self { key: key.iter().map(|part| part.as_ref().to_owned()).collect(), value: None }
    }

    /// Removes an entry of a list, or adds a table after its last. Returns whether it is such an edit.
    fn resize(&self, list: &mut Item, index: usize) -> bool {
        let table = self.value.as_ref().and_then(|value| value.to_string().parse::<toml_edit::Value>().ok());
        match (list, table) {
            (Item::ArrayOfTables(all), None) if index < all.len() => _ = all.remove(index),
            (Item::Value(toml_edit::Value::Array(all)), None) if index < all.len() => _ = all.remove(index),
            (Item::ArrayOfTables(all), Some(toml_edit::Value::InlineTable(table))) if index == all.len() => {
                all.push(table.into_table())
            }
            (Item::Value(toml_edit::Value::Array(all)), Some(toml_edit::Value::InlineTable(table)))
                if index == all.len() =>
            {
                all.push(table)
            }
            _ => return false,
        }
        true
    }

    fn write(&self, document: &mut DocumentMut) -> Result<(), String> {
        let (mut item, last) = (document.as_item_mut(), self.key.len().saturating_sub(1));
        for (depth, part) in self.key.iter().enumerate() {
            let above = self.key[..depth].join(".");
            if item.is_array() || item.is_array_of_tables() {
                if depth == last && part.parse().is_ok_and(|index| self.resize(item, index)) {
                    return Ok(());
                }
                let entry = part.parse().ok().and_then(|index: usize| item.get_mut(index));
                item = entry
                    .ok_or_else(|| format!("the list `{above}` has no entry `{part}`; they count from 0"))?;
                continue;
            }
            let inline = item.is_inline_table();
            let table: &mut dyn TableLike =
                item.as_table_like_mut().ok_or_else(|| format!("`{above}` is a value, not a table"))?;
            if self.value.is_none() && (depth == last || !table.contains_key(part)) {
                table.remove(part);
                return Ok(());
            }
            let mut fresh = Table::new();
            fresh.set_implicit(true);
            let fresh = if inline { toml_edit::value(fresh.into_inline_table()) } else { Item::Table(fresh) };
            item = table.entry(part).or_insert(fresh);
        }
        let Some(value) = &self.value else { return Err("there is no key".to_owned()) };
        let mut value: toml_edit::Value = value.to_string().parse().map_err(|error| format!("{error}"))?;
        if let Some(old) = item.as_value() {
            // The decoration holds the comment beside the value.
            *value.decor_mut() = old.decor().clone();
        }
        *item =
            laid_out(value, item.is_table(), item.is_array_of_tables() || (last == 0 && !item.is_value()));
        Ok(())
    }
}

impl Scene {
    /// Changes one key, written as `KEY=VALUE` with the value in TOML.
    pub fn set(&mut self, assignment: &str) -> Result<(), Diagnostic> {
        self.apply(assignment.parse()?)
    }

    /// Changes one key. The value is checked when the scene is next read or spawned.
    pub fn apply(&mut self, edit: Edit) -> Result<(), Diagnostic> {
        let refuse = |cause: String| {
            Diagnostic::error(cause)
                .at(Place::Named(format!("--set {edit}")))
                .help("check the key against the scene")
        };
        let mut document = self.document();
        edit.write(&mut document).map_err(refuse)?;
        self.table = document
            .to_string()
            .parse()
            .map_err(|error: toml::de::Error| refuse(error.message().to_owned()))?;
        if self
            .edits
            .last()
            .is_some_and(|last| last.key == edit.key && last.value.is_some() && edit.value.is_some())
        {
            self.edits.pop();
        }
        self.edits.push(edit);
        Ok(())
    }

    /// As [`apply`](Self::apply), and forgets earlier changes to the same key, which may be large.
    pub(crate) fn apply_anew(&mut self, edit: Edit) -> Result<(), Diagnostic> {
        self.edits.retain(|earlier| earlier.key != edit.key);
        self.apply(edit)
    }

    /// Fails if a key is of an entry of a list that the scene does not write, whose other entries are then unknown.
    pub(crate) fn check_entry(&self, key: &[String]) -> Result<(), Diagnostic> {
        match key.split_last() {
            Some((last, list)) if last.parse::<usize>().is_ok() && self.value(list).is_none() => {
                let list = list.join(".");
                Err(Diagnostic::error(format!(
                    "the scene does not give `{list}`, so one entry of it cannot be changed"
                ))
                .help(format!("give the whole list first, as in `{list} = [...]`")))
            }
            _ => Ok(()),
        }
    }

    /// The changes made since the file was read, in order.
    pub fn edits(&self) -> &[Edit] {
        &self.edits
    }

    fn document(&self) -> DocumentMut {
        let mut document = self.source.text.parse().unwrap_or_default();
        for edit in &self.edits {
            // Each was written once already, to the same document.
            let _ = edit.write(&mut document);
        }
        document
    }

    /// The file's text with the changes made, and its comments and layout kept.
    pub fn text(&self) -> String {
        self.document().to_string()
    }
}
