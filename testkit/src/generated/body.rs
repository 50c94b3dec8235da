//! Draws the statements of one method.

use fastrand::Rng;

use super::Features;
use super::declarations::Vocabulary;
use super::model::*;

/// How deep compound statements nest.
const DEPTH: usize = 3;
/// Some of the numbers that [`Body::statement`] knows. The last is the largest.
pub const LOOP: u8 = 4;
pub const CALL: u8 = 14;
pub const ACCESS: u8 = 25;

pub struct Body<'a> {
    model: &'a Model,
    vocabulary: &'a Vocabulary,
    features: Features,
    rng: &'a mut Rng,
    method: Method,
    /// The steps at which statements start.
    starts: Vec<usize>,
    /// The jumps that go to any statement.
    gotos: Vec<usize>,
}

impl<'a> Body<'a> {
    pub fn draw(
        model: &'a Model,
        words: &'a Vocabulary,
        features: Features,
        rng: &'a mut Rng,
        method: Method,
    ) -> Method {
        let mut body = Self { model, vocabulary: words, features, rng, method, starts: Vec::new(), gotos: Vec::new() };
        let is_main = body.method.name == "main";
        for _ in 0..if is_main { body.rng.usize(2..12) } else { body.rng.usize(1..6) } {
            match body.rng.u8(..4) {
                0 if is_main => body.call(),
                1 if is_main => body.call_in_loop(),
                _ => body.statement(0),
            }
        }
        body.leave();
        for jump in std::mem::take(&mut body.gotos) {
            body.method.steps[jump] = Step::Jump(Test::Coin, pick(body.rng, &body.starts));
        }
        body.method
    }

    fn block(&mut self, depth: usize) {
        (0..self.rng.usize(1..4)).for_each(|_| self.statement(depth + 1));
    }

    fn statement(&mut self, depth: usize) {
        self.starts.push(self.here());
        let (nests, features) = (self.rng.usize(..DEPTH) >= depth, self.features);
        match pick(self.rng, &self.vocabulary.statements) {
            0..=3 if nests => self.branch(depth),
            LOOP..=6 if nests => self.repeat(depth),
            7..=9 if nests && features.exceptions => self.attempt(depth),
            10 if features.exceptions => self.rarely(Self::throw),
            11 if depth > 0 => self.rarely(Self::leave),
            12 if features.gotos => {
                let jump = self.jump(Test::Coin);
                self.gotos.push(jump);
            }
            13 | ACCESS if features.threads && self.rng.bool() => self.spawn(),
            CALL..=18 => self.call(),
            19..=21 => self.assign(),
            22 | 23 => self.cast(),
            24 if nests && features.gotos => self.subroutine(depth),
            _ => self.access(),
        }
    }

    fn branch(&mut self, depth: usize) {
        let test = self.test();
        let mut past = self.jump(test);
        self.block(depth);
        if self.rng.bool() {
            let otherwise = std::mem::replace(&mut past, self.jump(Test::Always));
            self.land(otherwise);
            self.block(depth);
        }
        self.land(past);
    }

    /// A loop with its coin at the top or at the bottom, and perhaps a second exit.
    fn repeat(&mut self, depth: usize) {
        let (head, tests_first) = (self.here(), self.rng.bool());
        let mut exits = Vec::from_iter(tests_first.then(|| self.jump(Test::Coin)));
        self.block(depth);
        if self.rng.u8(..3) == 0 {
            let test = self.test();
            exits.push(self.jump(test));
            self.statement(depth + 1);
        }
        self.push(Step::Jump(if tests_first { Test::Always } else { Test::Coin }, head));
        exits.into_iter().for_each(|exit| self.land(exit));
    }

    /// Comes back to a call whose arguments have not changed, so that only the heap can have.
    fn call_in_loop(&mut self) {
        let head = self.here();
        self.call();
        // A loop that assigns no local is found by its memory-size edge alone.
        if self.rng.bool() {
            let (place, class) = self.place();
            let (value, call) = (self.source(class), self.method.steps.last_mut());
            if let Some(Step::Call(result, ..)) = call {
                *result = None;
            }
            self.push(Step::Store(place, value));
        }
        self.push(Step::Jump(Test::Coin, head));
    }

    /// A `try` with one or two handlers. One that catches everything and throws it on is a `finally`.
    fn attempt(&mut self, depth: usize) {
        let start = self.here();
        self.block(depth);
        let covers = start..self.here();
        let mut exits = Vec::new();
        for _ in 0..self.rng.usize(1..3) {
            exits.push(self.jump(Test::Always));
            let classes = [&self.vocabulary.exceptions[..], &[RUNTIME_EXCEPTION, ERROR, NULL_POINTER]].concat();
            let class = (self.rng.u8(..4) > 0).then(|| pick(self.rng, &classes));
            let caught = self.local(class.unwrap_or(THROWABLE));
            self.method.handlers.push(Handler { covers: covers.clone(), target: self.here(), class });
            self.push(Step::Catch(caught));
            self.block(depth + 1);
            if self.rng.u8(..4) == 0 {
                self.push(Step::Throw(caught));
            }
        }
        exits.into_iter().for_each(|exit| self.land(exit));
    }

    /// Two visits of one subroutine, which no `goto` enters or leaves.
    fn subroutine(&mut self, depth: usize) {
        let (past, address) = (self.jump(Test::Always), self.local(STRINGS));
        let (entry, features, starts) = (self.here(), self.features, self.starts.len());
        self.features.gotos = false;
        self.push(Step::Subroutine(address));
        self.block(depth + 1);
        self.push(Step::Resume(address));
        self.starts.truncate(starts);
        self.features = features;
        self.land(past);
        self.push(Step::Visit(entry));
        self.block(depth + 1);
        self.push(Step::Visit(entry));
    }

    /// Puts a step that ends the block behind a test, most of the time.
    fn rarely(&mut self, draw: fn(&mut Self)) {
        let past = (self.rng.u8(..5) > 0).then(|| self.jump(Test::Coin));
        draw(self);
        past.into_iter().for_each(|past| self.land(past));
    }

    fn throw(&mut self) {
        let class = pick(self.rng, &self.vocabulary.exceptions);
        let thrown = self.source(class);
        self.push(Step::Throw(thrown));
    }

    fn leave(&mut self) {
        let value = self.method.result.map(|class| self.source(class));
        self.push(Step::Return(value));
    }

    fn spawn(&mut self) {
        if self.features.recursion || self.method.name == "main" {
            let class = pick(self.rng, &self.vocabulary.threads);
            let (argument, thread) = (self.source(OBJECT), self.local(class));
            self.push(Step::New(thread, class, argument));
            self.push(Step::Start(thread));
        }
    }

    fn call(&mut self) {
        let (model, mut callees) = (self.model, &self.vocabulary.callees[..]);
        if !self.features.recursion || self.rng.bool() {
            let rank = callees.iter().position(|&callee| model.methods[callee].name == self.method.name);
            callees = &callees[rank.map_or(0, |rank| rank + 1)..];
        }
        let Some(&index) = self.rng.choice(callees) else { return self.access() };
        let callee = &model.methods[index];
        let mut arguments: Vec<_> = callee.locals[..callee.parameters].iter().map(|&each| self.source(each)).collect();
        let result = callee.result.map(|class| self.destination(class));
        let superclass = model.classes[self.method.owner].superclass.filter(|_| !self.method.is_static);
        match superclass.and_then(|superclass| model.select(superclass, &callee.name)) {
            _ if callee.is_static => self.push(Step::Call(result, Invoke::Static, index, arguments)),
            Some(inherited) if self.rng.bool() => {
                arguments[0] = 0;
                self.push(Step::Call(result, Invoke::Special, inherited, arguments));
            }
            _ => self.behind(Test::Null(arguments[0], true), Step::Call(result, Invoke::Virtual, index, arguments)),
        }
    }

    fn assign(&mut self) {
        let class = pick(self.rng, &self.vocabulary.types);
        let local = self.destination(class);
        let step = match self.rng.u8(..8) {
            0 => Step::Null(local),
            1 | 2 => Step::Move(local, self.source(class)),
            3 | 4 => Step::Choose(local, self.test(), self.source(class), self.source(class)),
            _ => self.allocation(local, class),
        };
        self.push(step);
    }

    fn cast(&mut self) {
        let (value, class) = (self.source(OBJECT), pick(self.rng, &self.vocabulary.types));
        let local = self.destination(class);
        self.behind(Test::Instance(value, class, false), Step::Cast(local, class, value));
    }

    fn access(&mut self) {
        let (place, class) = self.place();
        let is_load = self.rng.bool();
        let step =
            if is_load { Step::Load(self.destination(class), place) } else { Step::Store(place, self.source(class)) };
        match place {
            Place::Static(_) => self.push(step),
            Place::Field(base, _) | Place::Element(base, _) => self.behind(Test::Null(base, true), step),
        }
    }

    fn place(&mut self) -> (Place, Class) {
        let class = pick(self.rng, &self.vocabulary.types);
        if let Kind::Array(element) = self.model.classes[class].kind {
            return (Place::Element(self.source(class), self.rng.usize(..ARRAY_LENGTH)), element);
        }
        let index = self.rng.usize(..self.model.fields.len());
        let field = &self.model.fields[index];
        (
            if field.is_static { Place::Static(index) } else { Place::Field(self.source(field.owner), index) },
            field.class,
        )
    }

    /// Mostly skips a step if the test says that it would throw, so that runs get far.
    fn behind(&mut self, would_throw: Test, step: Step) {
        let past = (self.rng.u8(..5) > 0).then(|| self.jump(would_throw));
        self.push(step);
        past.into_iter().for_each(|past| self.land(past));
    }

    fn test(&mut self) -> Test {
        match self.rng.u8(..9) {
            0 | 1 => Test::Null(self.source(OBJECT), self.rng.bool()),
            2 | 3 => Test::Instance(self.source(OBJECT), pick(self.rng, &self.vocabulary.types), self.rng.bool()),
            4 => Test::Same(self.source(OBJECT), self.source(OBJECT)),
            _ => Test::Coin,
        }
    }

    /// A step that assigns a new instance of `class` or of a subtype.
    fn allocation(&mut self, local: Local, class: Class) -> Step {
        let (model, words) = (self.model, self.vocabulary);
        let classes = if words.types.contains(&class) { &words.types[..] } else { &words.exceptions };
        let can_be_made = |&each: &Class| matches!(model.classes[each].kind, Kind::Concrete | Kind::Array(_));
        let fitting: Vec<_> =
            classes.iter().copied().filter(can_be_made).filter(|&each| model.is_subtype(each, class)).collect();
        let class = self.rng.choice(fitting).unwrap_or(class);
        match model.classes[class].kind {
            Kind::Array(_) => Step::NewArray(local, class),
            _ => Step::New(local, class, self.existing(OBJECT).unwrap_or(local)),
        }
    }

    /// A local to read as a `class`. It may be a new one, which is then assigned here.
    fn source(&mut self, class: Class) -> Local {
        self.existing(class).filter(|_| self.rng.u8(..8) > 0).unwrap_or_else(|| {
            let local = self.local(class);
            let step = self.allocation(local, class);
            self.push(step);
            local
        })
    }

    /// A local of the type `String[]` is never read: it holds the arguments of `main`, or a return address.
    fn existing(&mut self, class: Class) -> Option<Local> {
        let locals = &self.method.locals;
        let fits = |&local: &Local| locals[local] != STRINGS && self.model.is_subtype(locals[local], class);
        self.rng.choice((0..locals.len()).filter(fits).collect::<Vec<_>>())
    }

    /// A local other than the receiver that can hold a `class`.
    fn destination(&mut self, class: Class) -> Local {
        let (locals, first) = (&self.method.locals, usize::from(!self.method.is_static));
        let fitting: Vec<_> =
            (first..locals.len()).filter(|&each| self.model.is_subtype(class, locals[each])).collect();
        self.rng.choice(fitting).filter(|_| self.rng.u8(..4) > 0).unwrap_or_else(|| self.local(class))
    }

    fn local(&mut self, class: Class) -> Local {
        self.method.locals.push(class);
        self.method.locals.len() - 1
    }

    fn here(&self) -> usize {
        self.method.steps.len()
    }

    fn push(&mut self, step: Step) {
        self.method.steps.push(step);
    }

    /// A jump forward, whose target [`Self::land`] fills in.
    fn jump(&mut self, test: Test) -> usize {
        self.push(Step::Jump(test, 0));
        self.here() - 1
    }

    fn land(&mut self, jump: usize) {
        let here = self.here();
        let Step::Jump(_, target) = &mut self.method.steps[jump] else { unreachable!("step {jump} is a jump") };
        *target = here;
    }
}

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}
