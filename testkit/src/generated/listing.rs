//! Shows a generated program to a person, in a notation close to Java's.

use std::fmt::{Formatter, Result};

use super::assembler::Indices;
use super::model::*;

/// Each step has its number, to which jumps refer, and its first bytecode index. Methods that only return are left out.
pub fn write(out: &mut Formatter<'_>, model: &Model, indices: &[Vec<Indices>]) -> Result {
    for class in model.classes.iter().filter(|class| class.kind == Kind::Concrete) {
        let supertypes = class.superclass.into_iter().chain(class.interface).map(|each| model.name(each));
        writeln!(out, "class {} : {}", class.name, supertypes.collect::<Vec<_>>().join(", "))?;
    }
    for (method, indices) in model.methods.iter().zip(indices) {
        let steps = || method.steps.iter().enumerate().filter(|(_, step)| **step != Step::Nothing);
        if steps().all(|(_, step)| *step == Step::Return(None)) {
            continue;
        }
        writeln!(out, "{}{}", if method.is_static { "static " } else { "" }, model.method_name(method))?;
        for (number, each) in steps() {
            writeln!(out, "  {number:3} @{:<4} {}", indices[number].start, step(model, each))?;
        }
        for Handler { covers, target, class } in &method.handlers {
            writeln!(out, "  on {} in {covers:?} goto {target}", model.name(class.unwrap_or(THROWABLE)))?;
        }
    }
    Ok(())
}

fn step(model: &Model, step: &Step) -> String {
    match *step {
        Step::Nothing => String::new(),
        Step::Null(local) => format!("v{local} = null"),
        Step::Move(local, value) => format!("v{local} = v{value}"),
        Step::Choose(local, on, yes, no) => format!("v{local} = {} ? v{yes} : v{no}", test(model, on)),
        Step::New(local, class, argument) => format!("v{local} = new {}(v{argument})", model.name(class)),
        Step::NewArray(local, class) => format!("v{local} = new {}", model.name(class)),
        Step::Load(local, from) => format!("v{local} = {}", place(model, from)),
        Step::Store(to, value) => format!("{} = v{value}", place(model, to)),
        Step::Cast(local, class, value) => format!("v{local} = ({}) v{value}", model.name(class)),
        Step::Call(result, invoke, callee, ref arguments) => {
            let (result, callee) =
                (result.map_or(String::new(), |local| format!("v{local} = ")), &model.methods[callee]);
            let arguments: Vec<_> = arguments.iter().map(|local| format!("v{local}")).collect();
            format!("{result}{invoke:?} {}.{}({})", model.name(callee.owner), callee.name, arguments.join(", "))
        }
        Step::ConstructLibrary(_) => "super()".to_owned(),
        Step::Start(thread) => format!("v{thread}.start()"),
        Step::Jump(Test::Always, target) => format!("goto {target}"),
        Step::Jump(on, target) => format!("if {} goto {target}", test(model, on)),
        Step::Catch(local) => format!("catch v{local}"),
        Step::Visit(target) => format!("jsr {target}"),
        Step::Subroutine(address) => format!("v{address} = return address"),
        Step::Resume(address) => format!("ret v{address}"),
        Step::Throw(value) => format!("throw v{value}"),
        Step::Return(value) => value.map_or("return".to_owned(), |value| format!("return v{value}")),
    }
}

fn place(model: &Model, place: Place) -> String {
    match place {
        Place::Static(field) => model.field_name(field),
        Place::Field(base, field) => format!("v{base}.{}", model.fields[field].name),
        Place::Element(base, index) => format!("v{base}[{index}]"),
    }
}

fn test(model: &Model, test: Test) -> String {
    match test {
        Test::Always => "true".to_owned(),
        Test::Coin => "coin".to_owned(),
        Test::Null(value, answer) => format!("v{value} {} null", if answer { "==" } else { "!=" }),
        Test::Instance(value, class, true) => format!("v{value} instanceof {}", model.name(class)),
        Test::Instance(value, class, false) => format!("!(v{value} instanceof {})", model.name(class)),
        Test::Same(one, other) => format!("v{one} == v{other}"),
    }
}
