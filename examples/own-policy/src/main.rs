//! Compares a policy of its own with `insens`: `cargo run --release -p own-policy -- app.jar`.

use pointsim::contexts::{Call, Context, Depth, Element, Insens, Method, Policy, Receiver, Split};
use pointsim::{Options, Selection};

/// Object sensitivity with heap contexts for the classes whose names have a prefix, and no contexts elsewhere.
struct DeepIn {
    prefix: &'static str,
}

const DEPTH: Depth = Depth::new(2, 1);

impl DeepIn {
    fn covers(&self, method: &Method) -> bool {
        method.class.starts_with(self.prefix)
    }
}

impl Policy for DeepIn {
    fn name(&self) -> String {
        format!("deep in {}", self.prefix)
    }

    fn split(&self, callee: &Method) -> Split {
        if self.covers(callee) { Split::EachObject } else { Split::Never }
    }

    fn instance_call(&self, call: &Call, receiver: &Receiver) -> Context {
        match self.covers(&call.callee) {
            true => DEPTH.context(receiver.allocation, receiver.heap_context),
            false => Context::empty(),
        }
    }

    fn static_call(&self, call: &Call) -> Context {
        if self.covers(&call.callee) { call.caller.into() } else { Context::empty() }
    }

    fn heap_context(&self, _: &Method, context: &[Element]) -> Context {
        DEPTH.heap_context(context)
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let input = std::env::args_os().nth(1).ok_or("give a jar or a folder of classes")?;
    let project = Selection::new(input).load()?;
    for policy in [&Insens::default() as &dyn Policy, &DeepIn { prefix: "java/util/Array" }] {
        let metrics = project.analyze(policy, &Options::default()).metrics();
        println!("{}: {} casts may fail, {} calls are polymorphic", policy.name(), metrics["cast"], metrics["pcall"]);
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    const TWO_STACKS: &str = "
        class Main {
            static class A {}
            static class B {}
            public static void main(String[] args) {
                var as = new java.util.ArrayDeque<A>();
                var bs = new java.util.ArrayDeque<B>();
                as.push(new A());
                bs.push(new B());
                A a = as.pop();
                B b = bs.pop();
            }
        }";

    #[test]
    fn the_policy_keeps_two_containers_apart() {
        let classes = pointsim_testkit::compile(TWO_STACKS);
        let mut selection = Selection::new(classes.path());
        selection.jdk = Some(classes.java().home().to_owned());
        let project = selection.load().unwrap();
        let casts = |policy: &dyn Policy| project.analyze(policy, &Options::default()).metrics()["cast"];
        assert_eq!((casts(&Insens::default()), casts(&DeepIn { prefix: "java/util/Array" })), (2, 0));
    }
}
