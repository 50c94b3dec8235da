//! The rules that jars ship for their own classes.
//!
//! The language can also read and write files, and switch parts of a shrinker off. A jar must not do that to the user's
//! build, so only the options that keep something are passed on, word by word.

use super::Run;

const FOLDERS: [&str; 2] = ["META-INF/proguard/", "META-INF/com.android.tools/proguard/"];
const KEEPS: [&str; 6] = [
    "-keep",
    "-keepnames",
    "-keepclassmembers",
    "-keepclassmembernames",
    "-keepclasseswithmembers",
    "-keepclasseswithmembernames",
];
const LISTS: [&str; 2] = ["-keepattributes", "-keeppackagenames"];
/// Those that both ProGuard and R8 know. Leaving out one of R8's own only keeps more.
const MODIFIERS: [&str; 4] = ["allowshrinking", "allowoptimization", "allowobfuscation", "includedescriptorclasses"];
const DELIMITERS: [char; 8] = ['@', '{', '}', '(', ')', ',', ';', '!'];

/// The name of each file of the jars in use, with its rules.
pub(super) fn rules(run: &Run) -> Vec<(String, Vec<String>)> {
    let files = FOLDERS.iter().flat_map(|folder| run.program.class_path().resources(folder));
    let files = files.filter(|file| run.jars.contains(&file.entry));
    files
        .map(|file| (file.name, rules_in(&String::from_utf8_lossy(&file.bytes))))
        .filter(|it| !it.1.is_empty())
        .collect()
}

fn rules_in(text: &str) -> Vec<String> {
    let code = text.trim_start_matches('\u{feff}').lines().map(|line| line.split('#').next().unwrap_or_default());
    let pieces = code.flat_map(str::split_whitespace).flat_map(|word| word.split_inclusive(DELIMITERS));
    let words = pieces.flat_map(|piece| <[_; 2]>::from(piece.split_at(piece.trim_end_matches(DELIMITERS).len())));
    let words: Vec<_> = words.filter(|word| !word.is_empty()).collect();
    let mut options = words.chunk_by(|_, next| !next.starts_with('-'));
    let mut rules = Vec::new();
    while let Some(option) = options.next() {
        rules.extend(match option[0] {
            "-if" => {
                let (condition, rule) = (specification(&option[1..]), options.next().and_then(keep_rule));
                condition.zip(rule).map(|(condition, rule)| format!("-if {condition}\n{rule}"))
            }
            name if LISTS.contains(&name) => {
                joined(option).filter(|_| !option.contains(&"@") && option.last() != Some(&","))
            }
            _ => keep_rule(option),
        });
    }
    rules
}

fn keep_rule(option: &[&str]) -> Option<String> {
    let (mut head, mut rest) = (KEEPS.iter().find(|&&known| known == option[0])?.to_string(), &option[1..]);
    while let [",", modifier, others @ ..] = rest {
        head.extend(MODIFIERS.contains(modifier).then(|| format!(",{modifier}")));
        rest = others;
    }
    Some(format!("{head} {}", specification(rest)?))
}

/// Classes with their members. Where it is complete, an `@` would include a file.
fn specification(words: &[&str]) -> Option<String> {
    let kind = words.iter().position(|word| ["class", "interface", "enum"].contains(word))?;
    let (head, members) = words.split_at(words.iter().position(|&word| word == "{").unwrap_or(words.len()));
    let includes = |pair: &[&str]| pair[1] == "@" && !["extends", "implements"].contains(&pair[0]);
    let is_closed = members.is_empty() || members.iter().position(|&word| word == "}") == Some(members.len() - 1);
    joined(words).filter(|_| is_closed && kind + 1 < head.len() && !head[kind..].windows(2).any(includes))
}

/// `None` if a word has a character that no name or pattern needs.
fn joined(words: &[&str]) -> Option<String> {
    let is_plain = |it: char| it.is_alphanumeric() || "_$.*?%<>[]-".contains(it) || DELIMITERS.contains(&it);
    let mut text = String::new();
    for word in words {
        let is_attached = text.is_empty() || text.ends_with(['@', '(', '!']) || ["(", ")", ",", ";"].contains(word);
        text.extend([if is_attached { "" } else { " " }, word]);
    }
    words.iter().all(|word| word.chars().all(is_plain)).then_some(text)
}

#[cfg(test)]
mod tests {
    use super::rules_in;

    #[test]
    fn passes_on_what_keeps() {
        let text = "\u{feff}# Why\r\n-keepattributes Signature,*Annotation*\r\n-if @p.A class **\n\
                    -keep,allowobfuscation,allowaccessmodification class <1> extends @p.B * {\n  !static @p.C *** m(int,...); # Why\n}";
        let rule =
            "-if @p.A class **\n-keep,allowobfuscation class <1> extends @p.B * { !static @p.C *** m(int, ...); }";
        assert_eq!(rules_in(text), ["-keepattributes Signature, *Annotation*", rule]);
    }

    #[test]
    fn leaves_out_what_reads_writes_or_switches_off() {
        for text in [
            "-printmapping /tmp/file\n-dontshrink\n-ignorewarnings\n-include other.pro",
            "@other.pro",
            "-keep class A @other.pro",
            "-keep class A { int b; } @other.pro",
            "-keep class A { int b;",
            "-keep class 'A",
            "-keep class",
            "-keepattributes Signature @other.pro",
            "-if class A\n-dontobfuscate",
        ] {
            assert_eq!(rules_in(text), [""; 0], "{text}");
        }
        assert_eq!(rules_in("-keep class A{}-injars b.jar"), ["-keep class A { }"]);
    }
}
