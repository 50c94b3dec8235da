//! What Kotlin's compiler says of the code that it has inlined, in a source map (JSR 45, JVMS 4.7.11).
//!
//! Such code gets line numbers past the end of its file. The stratum `Kotlin` tells where it comes from, and the
//! stratum `KotlinDebug` which line has called it.

use std::ops::Range;

use super::ClassFile;

impl ClassFile {
    /// The classes whose code has been inlined here, among which is this one.
    pub fn inlined_classes(&self) -> Vec<String> {
        let paths = section(self.source_map(), "Kotlin", "F").filter(|line| !line.starts_with("+ "));
        paths.map(str::to_owned).collect()
    }

    /// The line numbers of inlined code, each range with the line of its call.
    pub fn inlined_lines(&self) -> Vec<(Range<u32>, u32)> {
        section(self.source_map(), "KotlinDebug", "L").filter_map(line_range).collect()
    }

    fn source_map(&self) -> &str {
        let attribute = self.attribute(self.attributes, "SourceDebugExtension");
        attribute.and_then(|content| str::from_utf8(content.rest()).ok()).unwrap_or_default()
    }
}

fn section<'a>(map: &'a str, stratum: &str, kind: &str) -> impl Iterator<Item = &'a str> {
    let stratum = map.lines().skip_while(move |line| line.strip_prefix("*S ") != Some(stratum));
    let section = stratum.skip_while(move |line| line.strip_prefix('*') != Some(kind)).skip(1);
    section.take_while(|line| !line.starts_with('*'))
}

/// Reads `LINE[#FILE][,COUNT]:FIRST[,STEP]`. Either of the two counts may give the length.
fn line_range(row: &str) -> Option<(Range<u32>, u32)> {
    fn counted(part: &str) -> Option<(u32, u32)> {
        let (start, count) = part.split_once(',').unwrap_or((part, "1"));
        Some((start.split('#').next()?.parse().ok()?, count.parse().ok()?))
    }
    let (source, output) = row.split_once(':')?;
    let ((line, count), (first, step)) = (counted(source)?, counted(output)?);
    Some((first..first.checked_add(count.checked_mul(step)?)?, line))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_the_call_of_each_inlined_line() {
        let map = "SMAP\nA.kt\nKotlin\n*S Kotlin\n*F\n+ 1 A.kt\np/AKt\n*L\n1#1,9:1\n4#1,2:10\n\
                   *S KotlinDebug\n*F\n+ 1 A.kt\np/AKt\n*L\n7#1:10,2\n8#1,3:12\n9:x\n*E\n";
        let ranges: Vec<_> = section(map, "KotlinDebug", "L").filter_map(line_range).collect();
        assert_eq!(ranges, [(10..12, 7), (12..15, 8)]);
    }
}
