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

/// A whole CSV cell. An apostrophe keeps a spreadsheet from taking it for a formula.
pub fn csv(text: &str) -> String {
    let apostrophe = if text.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    let cell = format!("{apostrophe}{}", terminal(text));
    if cell.contains([',', ';', '"']) { format!("\"{}\"", cell.replace('"', "\"\"")) } else { cell }
}

pub fn markdown(text: &str) -> Cow<'_, str> {
    replace(text, |character| match character {
        '&' => Some("&amp;".to_owned()),
        '<' => Some("&lt;".to_owned()),
        '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '~' | '$' => Some(format!("\\{character}")),
        _ => control(character),
    })
}

/// Braces keep `[` and `*` from being read as a part of the `\\` before them.
pub fn latex(text: &str) -> Cow<'_, str> {
    replace(text, |character| match character {
        '#' | '$' | '%' | '&' | '_' | '{' | '}' => Some(format!("\\{character}")),
        '[' | '*' => Some(format!("{{{character}}}")),
        '\\' => Some("\\textbackslash{}".to_owned()),
        '~' => Some("\\textasciitilde{}".to_owned()),
        '^' => Some("\\textasciicircum{}".to_owned()),
        '<' => Some("\\textless{}".to_owned()),
        '>' => Some("\\textgreater{}".to_owned()),
        '|' => Some("\\textbar{}".to_owned()),
        _ => control(character).map(|escaped| latex(&escaped).into_owned()),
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn control_characters_become_text() {
        let name = "a\tb\n\x1b[2J\u{202e}\\é";
        assert_eq!(tsv(name), r"a\tb\n\u001b[2J\u202e\\é");
        assert_eq!(terminal(name), r"a\tb\n\u001b[2J\u202e\é");
        assert_eq!(dot("\"];\n\\N&lt;"), r#"\"];\\n\\N&amp;lt;"#);
    }

    #[test]
    fn markup_becomes_text() {
        assert_eq!(csv("=A(\"x\",1)"), r#""'=A(""x"",1)""#);
        assert_eq!(markdown("<b>|[a](b)"), r"&lt;b>\|\[a\](b)");
        assert_eq!(latex("[\\input{a_b}%\n"), r"{[}\textbackslash{}input\{a\_b\}\%\textbackslash{}n");
    }
}
