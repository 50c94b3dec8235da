//! TamiFlex's `refl.log`, whose lines are `kind;target;caller;line;flags;count`.
//!
//! A target is a type, or a member as Soot spells it: `<p.C: void m(int,p.D[])>`, `<p.C: int f>`.

use std::sync::Arc;

use super::{Caller, Error, Event, Hint, Hints, Members, Origin, spelling};

pub(super) fn parse(file: &Origin, text: &str) -> Result<Hints, Error> {
    let mut hints = Hints::default();
    let lines = text.lines().flat_map(|line| line.split('\r')).map(str::trim);
    for (line, number) in lines.zip(1..).filter(|(line, _)| !line.is_empty() && !line.starts_with('#')) {
        let origin = Origin { line: Some(number), ..file.clone() };
        match entry(line) {
            Ok((Some(event), caller)) => {
                hints.entries.push(Hint { origin, caller, condition: None, is_native: false, event });
            }
            Ok((None, _)) => {}
            Err(cause) => return Err(Error { origin, cause }),
        }
    }
    Ok(hints)
}

fn entry(line: &str) -> Result<(Option<Event>, Option<Caller>), String> {
    let shape = "it is neither JSON nor a TamiFlex line, which has the form `kind;target;caller;line`";
    let (kind, rest) = line.split_once(';').ok_or(shape)?;
    let (target, rest) = split_target(rest.trim_start());
    let mut fields = rest.split(';').map(str::trim);
    let event = event(kind.trim(), target.trim())?;
    Ok((event, caller(fields.next().unwrap_or(""), fields.next().unwrap_or(""))?))
}

/// The name of an array, such as `[Lp.C;`, ends in a semicolon of its own.
fn split_target(fields: &str) -> (&str, &str) {
    match fields.split_once(';') {
        Some((target, rest)) if target.starts_with('[') && target.contains("[L") => {
            (&fields[..=target.len()], rest.strip_prefix(';').unwrap_or(rest))
        }
        split => split.unwrap_or((fields, "")),
    }
}

fn event(kind: &str, target: &str) -> Result<Option<Event>, String> {
    let of_class = |event: fn(Arc<str>) -> Event| {
        if target.is_empty() || target.contains([' ', '<']) {
            return Err(format!("`{target}` is not the name of a class"));
        }
        Ok(spelling::class(target).map(event))
    };
    let of_member = |event: fn(Arc<str>, Members) -> Event| match member(&target.replace('\'', "")) {
        Some((class, members)) => Ok(Some(event(class, members))),
        None => Err(format!("`{target}` is not a member, such as `<p.C: void m(int)>` or `<p.C: int f>`")),
    };
    match kind {
        "Class.forName" | "ClassLoader.loadClass" => of_class(Event::Load),
        "Class.newInstance" => of_class(|class| {
            Event::Construct(class, Members::Named { name: "<init>".into(), parameters: Some("()".into()) })
        }),
        "Array.newInstance" => of_class(Event::NewArray),
        "Constructor.newInstance" => of_member(Event::Construct),
        "Method.invoke" => of_member(Event::Invoke),
        "Field.get*" | "Field.get" => of_member(Event::Read),
        "Field.set*" | "Field.set" => of_member(Event::Write),
        _ if is_query(kind) => Ok(None),
        _ => Err(format!("`{kind}` is no kind of call that TamiFlex records")),
    }
}

/// Looking a member up or asking for its name runs no code. Its use has a line of its own.
fn is_query(kind: &str) -> bool {
    let Some((class, method)) = kind.split_once('.') else { return false };
    matches!(class, "Class" | "Constructor" | "Method" | "Field")
        && (method.starts_with("get") || matches!(method, "toString" | "toGenericString"))
}

fn member(signature: &str) -> Option<(Arc<str>, Members)> {
    let (class, declaration) = signature.strip_prefix('<')?.strip_suffix('>')?.split_once(':')?;
    let (_type, declarator) = declaration.trim().split_once(' ')?;
    let (name, parameters) = match declarator.split_once('(') {
        Some((name, list)) => {
            let types = list.strip_suffix(')')?.split(',').filter(|name| !name.trim().is_empty());
            (name, Some(spelling::parameters(types)))
        }
        None => (declarator, None),
    };
    Some((spelling::class(class)?, Members::Named { name: name.trim().to_owned(), parameters }))
}

fn caller(name: &str, line: &str) -> Result<Option<Caller>, String> {
    if name.is_empty() {
        return Ok(None);
    }
    let (class, method) = name.rsplit_once('.').ok_or_else(|| format!("`{name}` is not a caller, such as `p.C.m`"))?;
    // A negative number stands for an unknown line.
    let line = match line {
        "" => None,
        _ => line.parse::<i32>().map_err(|_| format!("`{line}` is not a line number"))?.try_into().ok(),
    };
    Ok(Some(Caller { class: class.replace('.', "/"), method: method.to_owned(), line }))
}
