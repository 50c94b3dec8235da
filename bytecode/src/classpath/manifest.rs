//! Reads the main section of a jar's manifest, more leniently than the JVM does.

use super::decode_text;

/// The attributes that say what to load. All others are skipped.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Manifest {
    /// In the form `p/C`.
    pub main_class: Option<String>,
    /// Spring Boot's name for the application's own main class, in the form `p/C`.
    pub start_class: Option<String>,
    /// URLs, with white space between them.
    pub class_path: String,
    pub multi_release: bool,
    /// Where a Spring Boot jar keeps its classes.
    pub boot_classes: Option<String>,
    /// Where a Spring Boot jar keeps its libraries.
    pub boot_libraries: Option<String>,
}

impl Manifest {
    /// Never fails: a line that is no attribute is skipped. Of a repeated attribute the last wins, as in the JVM.
    pub fn parse(bytes: &[u8]) -> Manifest {
        let is_utf16 = matches!(bytes, [0xFE | 0xFF | 0, ..] | [_, 0, ..]);
        let decoded = is_utf16.then(|| decode_text(bytes).ok()).flatten();
        let bytes = decoded.as_ref().map_or(bytes, String::as_bytes);
        let mut rest = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes);
        let mut manifest = Manifest::default();
        // Lines wrap at 72 bytes, even inside a character, so they are joined before they are decoded.
        let mut attribute = Vec::new();
        loop {
            let line = next_line(&mut rest);
            if let Some(continuation) = line.strip_prefix(b" ") {
                attribute.extend(continuation);
                continue;
            }
            manifest.set(&String::from_utf8_lossy(&attribute));
            if line.is_empty() {
                return manifest;
            }
            line.clone_into(&mut attribute);
        }
    }

    fn set(&mut self, attribute: &str) {
        let Some((name, value)) = attribute.split_once(':') else { return };
        let value = value.trim();
        let class = || (!value.is_empty()).then(|| value.replace('.', "/"));
        let folder = || (!value.is_empty()).then(|| format!("{}/", value.trim_end_matches('/')));
        match name.to_ascii_lowercase().as_str() {
            "main-class" => self.main_class = class(),
            "start-class" => self.start_class = class(),
            "class-path" => self.class_path = value.to_owned(),
            "multi-release" => self.multi_release = value.eq_ignore_ascii_case("true"),
            "spring-boot-classes" => self.boot_classes = folder(),
            "spring-boot-lib" => self.boot_libraries = folder(),
            _ => {}
        }
    }
}

/// Takes a line that ends in CRLF, LF, CR or the end of the file.
fn next_line<'a>(rest: &mut &'a [u8]) -> &'a [u8] {
    let (line, tail) = rest.split_at(memchr::memchr2(b'\r', b'\n', rest).unwrap_or(rest.len()));
    *rest = tail.strip_prefix(b"\r\n").or(tail.get(1..)).unwrap_or_default();
    line
}
