//! Prints who may call the methods of a class: `cargo run --release --example callers -- app.jar java/lang/System`.

use pointsim::{Options, Selection, contexts::This};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [_, input, class] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("give a jar and a class".into());
    };
    let project = Selection::new(input).load()?;
    let analysis = project.analyze(&This::default(), &Options::default());
    for call in analysis.calls().filter(|call| call.callee.starts_with(&format!("{class}."))) {
        println!("{} -> {}", call.caller.unwrap_or("the JVM"), call.callee);
    }
    eprintln!("{} gaps", analysis.gaps().count());
    Ok(())
}
