//! The spellings of the `java` launcher that the argument parser does not know: `@argfile` and `-cp`.

use std::ffi::{OsStr, OsString};
use std::path::Path;

use clap::Command;
use pointsim_plumbing::text_file;

use crate::error::{Error, Result};

const CLASS_PATH: &str = "--class-path";
const MOST_BYTES: u64 = 16 << 20;

/// Rewrites the arguments before `--`. The value of an option stays as it is, so `--entry-annotated @Test` names no
/// file, except that a class path may come from one.
pub fn expand(command: &Command, arguments: impl Iterator<Item = OsString>) -> Result<Vec<OsString>> {
    let mut expanded: Vec<OsString> = Vec::new();
    let mut is_verbatim = false;
    for argument in arguments {
        let previous = expanded.last().and_then(|word| word.to_str()).unwrap_or_default();
        // The program that `record` runs has arguments of its own.
        is_verbatim |= previous == "--" || previous == "record" && expanded.len() == 2;
        let is_value = takes_value(command, previous) && previous != "--lib" && previous != CLASS_PATH;
        let file = argument.to_str().and_then(|word| word.strip_prefix('@')).filter(|_| !Path::new(&argument).exists());
        match file {
            _ if is_verbatim || is_value => expanded.push(argument),
            Some(file) => expanded.extend(read(Path::new(file))?.iter().map(|word| respelled(word.as_ref()))),
            None => expanded.push(respelled(&argument)),
        }
    }
    Ok(expanded)
}

fn respelled(word: &OsStr) -> OsString {
    if word == "-cp" || word == "-classpath" { CLASS_PATH.into() } else { word.to_owned() }
}

fn takes_value(command: &Command, word: &str) -> bool {
    let options = command.get_subcommands().chain([command]).flat_map(Command::get_arguments);
    options.filter(|option| option.get_action().takes_values()).any(|option| {
        option.get_long().is_some_and(|long| word.strip_prefix("--") == Some(long))
            || option.get_short().is_some_and(|short| word == format!("-{short}"))
    })
}

fn read(file: &Path) -> Result<Vec<String>> {
    let words = text_file::read(file, MOST_BYTES).and_then(|text| words(&text));
    words.map_err(|cause| Error::usage(format!("the argument file {} cannot be read: {cause}", file.display())))
}

/// White space parts the words, and `#` in front of one starts a comment. Within quotes, a backslash escapes the next
/// character, or joins the next line.
fn words(text: &str) -> std::result::Result<Vec<String>, String> {
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let (mut words, mut word, mut quote, mut line) = (Vec::new(), None::<String>, None, 1);
    let mut characters = text.chars().chain(['\n']).peekable();
    while let Some(character) = characters.next() {
        match (quote, character) {
            (Some(_), '\n') => return Err(format!("line {line} has a quote that is not closed")),
            (Some(open), _) if open == character => quote = None,
            (Some(_), '\\') => match characters.next() {
                Some('\n') if characters.peek().is_some() => {
                    line += 1;
                    while characters.next_if(|&next| next == ' ' || next == '\t').is_some() {}
                }
                Some('\n') | None => return Err(format!("line {line} has a quote that is not closed")),
                Some(next) => {
                    let named =
                        [('n', '\n'), ('r', '\r'), ('t', '\t'), ('f', '\x0c')].into_iter().find(|it| it.0 == next);
                    word.get_or_insert_default().push(named.map_or(next, |(_, meant)| meant));
                }
            },
            (None, '"' | '\'') => (quote, word) = (Some(character), word.or(Some(String::new()))),
            (None, '#') if word.is_none() => while characters.next_if(|&next| next != '\n').is_some() {},
            (None, _) if character.is_whitespace() => {
                line += usize::from(character == '\n');
                words.extend(word.take());
            }
            _ => word.get_or_insert_default().push(character),
        }
    }
    Ok(words)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_follow_the_launcher() {
        let text = "# class path\r\n-cp \"a b.jar:\\\n    c\\\\d.jar\" # and\n--entry p.C#m '' C:\\lib";
        assert_eq!(words(text).unwrap(), ["-cp", "a b.jar:c\\d.jar", "--entry", "p.C#m", "", "C:\\lib"]);
        assert_eq!(words("a\n'b\nc'").unwrap_err(), "line 2 has a quote that is not closed");
    }
}
