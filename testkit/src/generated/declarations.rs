//! Draws the classes, fields and methods of a program. There are few of each, so that flows meet.

use fastrand::Rng;

use super::Features;
use super::body::{ACCESS, Body, CALL, LOOP};
use super::model::*;

/// What the statements of a program may name.
pub struct Vocabulary {
    /// The types of locals, fields and parameters. Some stand in it twice, to be drawn more often.
    pub types: Vec<Class>,
    pub exceptions: Vec<Class>,
    pub threads: Vec<Class>,
    /// The first declaration of each method. Without recursion, a method calls only those behind its own.
    pub callees: Vec<usize>,
    /// The numbers from which the kind of each statement is drawn. A program that leaves kinds out uses the others
    /// more, and so reaches combinations that an even mix rarely does.
    pub statements: Vec<u8>,
}

pub fn generate(seed: u64, features: Features) -> Model {
    let mut drawing = Drawing { model: Model::new(format!("s{seed}")), rng: Rng::with_seed(seed), features };
    let vocabulary = drawing.declare();
    let Drawing { mut model, mut rng, .. } = drawing;
    for index in 0..model.methods.len() {
        let method = &model.methods[index];
        if method.steps.is_empty() && model.classes[method.owner].kind != Kind::Interface {
            model.methods[index] = Body::draw(&model, &vocabulary, features, &mut rng, method.clone());
        }
    }
    model
}

struct Drawing {
    model: Model,
    rng: Rng,
    features: Features,
}

impl Drawing {
    fn declare(&mut self) -> Vocabulary {
        let main = self.class("Main", Kind::Concrete, OBJECT);
        self.method(main, "main", true, vec![STRINGS], None);
        let interface = self.class("I", Kind::Interface, OBJECT);
        let tree = self.tree(interface);
        let mut types = [&[OBJECT, OBJECT, interface, tree[0], tree[0], tree[0]], &tree[..]].concat();
        if self.features.arrays {
            types.extend([OBJECT, tree[0], tree[1]].map(|element| self.array(element)));
        }
        let exceptions = if self.features.exceptions { self.exceptions() } else { Vec::new() };
        let count = if self.features.threads { 2 } else { 0 };
        let threads: Vec<_> = (0..count).map(|each| self.class(&format!("T{each}"), Kind::Concrete, THREAD)).collect();
        let holders = [&tree[..1], exceptions.get(..1).unwrap_or_default(), &threads].concat();
        holders.iter().for_each(|&owner| self.field(owner, OBJECT, false));
        self.fields(&tree, &[&[main], &tree[..]].concat(), &types);
        [&tree[..], &exceptions, &threads].concat().into_iter().for_each(|class| self.constructor(class));
        let callees = (0..self.rng.usize(2..8)).map(|rank| self.family(rank, main, interface, &tree, &types)).collect();
        threads.iter().for_each(|&thread| _ = self.method(thread, "run", false, Vec::new(), None));
        // Order is given up in all that an initializer calls, so most programs go without.
        let has_initializers = self.features.initializers && self.rng.u8(..3) == 0;
        for &class in &tree {
            if has_initializers && self.rng.bool() {
                self.method(class, "<clinit>", true, Vec::new(), None);
            }
        }
        let mut statements = vec![LOOP, CALL, CALL, ACCESS, ACCESS, ACCESS, ACCESS];
        statements.extend((0..self.rng.usize(2..20)).map(|_| self.rng.u8(..=ACCESS)));
        Vocabulary { types, exceptions, threads, callees, statements }
    }

    /// Classes with a common root, of which some implement the interface.
    fn tree(&mut self, interface: Class) -> Vec<Class> {
        let mut tree = vec![self.class("C0", Kind::Concrete, OBJECT)];
        for number in 1..self.rng.usize(3..6) {
            let superclass = self.pick(&tree);
            let class = self.class(&format!("C{number}"), Kind::Concrete, superclass);
            self.model.classes[class].interface = (number == 1 || self.rng.bool()).then_some(interface);
            tree.push(class);
        }
        tree
    }

    fn exceptions(&mut self) -> Vec<Class> {
        let root = self.class("E0", Kind::Concrete, RUNTIME_EXCEPTION);
        vec![root, self.class("E1", Kind::Concrete, root), self.class("E2", Kind::Concrete, ERROR)]
    }

    fn fields(&mut self, holders: &[Class], static_holders: &[Class], types: &[Class]) {
        for _ in 0..self.rng.usize(1..4) {
            let (owner, class) = (if self.rng.bool() { holders[0] } else { self.pick(holders) }, self.pick(types));
            self.field(owner, class, false);
        }
        for _ in 0..self.rng.usize(1..4) {
            let (owner, class) = (self.pick(static_holders), self.pick(types));
            self.field(owner, class, true);
        }
    }

    /// It passes its argument up, and may keep it in a field.
    fn constructor(&mut self, class: Class) {
        let superclass = self.model.classes[class].superclass.expect("only Object has none");
        let mut steps = vec![match self.model.declared(superclass, "<init>") {
            Some(inherited) => Step::Call(None, Invoke::Special, inherited, vec![0, 1]),
            None => Step::ConstructLibrary(superclass),
        }];
        let fits = |field: &Field| field.owner == class && field.class == OBJECT && !field.is_static;
        let field = self.model.fields.iter().position(fits).filter(|_| self.rng.bool());
        steps.extend(field.map(|field| Step::Store(Place::Field(0, field), 1)));
        steps.push(Step::Return(None));
        let method = self.method(class, "<init>", false, vec![OBJECT], None);
        self.model.methods[method].steps = steps;
    }

    /// Declares a method and those that override it, and returns the first.
    fn family(&mut self, rank: usize, main: Class, interface: Class, tree: &[Class], types: &[Class]) -> usize {
        let name = format!("m{rank}");
        let parameters: Vec<_> = (0..self.rng.usize(0..3)).map(|_| self.pick(types)).collect();
        let result = (self.rng.u8(..4) > 0).then(|| self.pick(types));
        let (owner, is_static) = match self.rng.u8(..8) {
            0 => (main, true),
            1 | 2 => (self.pick(tree), true),
            3 => (interface, false),
            4 => (self.pick(tree), false),
            _ => (tree[0], false),
        };
        let first = self.method(owner, &name, is_static, parameters.clone(), result);
        for &class in tree {
            let inherits = !is_static && class != owner && self.model.is_subtype(class, owner);
            if inherits && (self.model.select(class, &name).is_none() || self.rng.bool()) {
                self.method(class, &name, false, parameters.clone(), result);
            }
        }
        first
    }

    fn class(&mut self, simple_name: &str, kind: Kind, superclass: Class) -> Class {
        let name = format!("{}/{simple_name}", self.model.package);
        self.model.classes.push(ClassInfo { name, kind, superclass: Some(superclass), interface: None });
        self.model.classes.len() - 1
    }

    fn array(&mut self, element: Class) -> Class {
        let class = self.class("", Kind::Array(element), OBJECT);
        self.model.classes[class].name = format!("[{}", self.model.descriptor(element));
        class
    }

    fn field(&mut self, owner: Class, class: Class, is_static: bool) {
        let name = format!("f{}", self.model.fields.len());
        self.model.fields.push(Field { owner, name, class, is_static });
    }

    fn method(&mut self, owner: Class, name: &str, is_static: bool, taken: Vec<Class>, result: Option<Class>) -> usize {
        let locals: Vec<_> = (!is_static).then_some(owner).into_iter().chain(taken).collect();
        let (name, parameters, steps, handlers) = (name.to_owned(), locals.len(), Vec::new(), Vec::new());
        self.model.methods.push(Method { owner, name, is_static, parameters, result, locals, steps, handlers });
        self.model.methods.len() - 1
    }

    fn pick(&mut self, classes: &[Class]) -> Class {
        classes[self.rng.usize(..classes.len())]
    }
}
