//! Keeps names from the analysed program text, whatever characters they hold.

use std::borrow::Cow;

/// For a TSV cell: a backslash is doubled, and control characters become `\t`, `\n`, `\r` or `\u001b`.
pub fn tsv(text: &str) -> Cow<'_, str> {
    replace(text, |character| if character == '\\' { Some("\\\\".to_owned()) } else { control(character) })
}

/// For a person to read: as [`tsv`], but a backslash stays.
pub fn terminal(text: &str) -> Cow<'_, str> {
    replace(text, control)
}

/// For the inside of a quoted string in DOT, which also reads HTML's entities.
pub fn dot(text: &str) -> Cow<'_, str> {
    replace(text, |character| match character {
        '"' | '\\' => Some(format!("\\{character}")),
        '&' => Some("&amp;".to_owned()),
        _ => control(character).map(|escaped| format!("\\{escaped}")),
    })
}

/// The escape for a character that moves the cursor, ends a line or turns the direction of the text.
fn control(character: char) -> Option<String> {
    match character {
        ' '..='~' => None,
        '\t' | '\n' | '\r' => Some(character.escape_default().to_string()),
        '\0'..='\u{9f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => {
            Some(format!("\\u{:04x}", u32::from(character)))
        }
        _ => None,
    }
}

/// Replaces each character for which `escape` has an answer.
pub fn replace(text: &str, escape: impl Fn(char) -> Option<String>) -> Cow<'_, str> {
    if text.chars().all(|character| escape(character).is_none()) {
        return Cow::Borrowed(text);
    }
    text.chars().map(|character| escape(character).unwrap_or_else(|| character.into())).collect()
}
