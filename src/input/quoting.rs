//! Keeps names from the user's files as mere text in the files that are written.

/// For the text or an attribute of XML, which cannot hold most control characters in any form.
pub fn escape_markup(text: &str) -> String {
    let text =
        text.replace(|letter: char| letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}'), " ");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// A CSV field on one line, which a spreadsheet does not split in any locale or take for a formula.
pub fn spreadsheet_text(text: &str) -> String {
    let mut text = text.replace(char::is_control, " ");
    if text.trim_start().starts_with(['=', '+', '-', '@']) && text.parse::<f64>().is_err() {
        text.insert(0, '\'');
    }
    if text.contains([',', ';', '|', '"']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
}
