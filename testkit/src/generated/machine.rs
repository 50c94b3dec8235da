//! Runs a generated program as a JVM would, and records what it does.
//!
//! It works on the steps and shares nothing with the analysis. A test holds it to a real JVM.

use std::collections::{HashMap, HashSet};

use fastrand::Rng;

use super::Failure;
use super::assembler::Indices;
use super::model::*;
use crate::{Fact, Facts};

/// A run is cut off after this many steps. What it did until then is still what a real run does.
const STEP_LIMIT: usize = 2000;

/// An index into [`Machine::objects`].
type Reference = usize;
type Value = Option<Reference>;

/// A step of a method.
type Point = (usize, usize);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Object {
    class: Class,
    /// `None` for an exception that the JVM makes.
    site: Option<Point>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Event {
    Entered(usize),
    Called(Point, usize),
    CalledLibrary(Point, Class, &'static str),
    /// The holder, the field unless it is an element, and the value.
    Stored(Option<Object>, Option<usize>, Object),
    Assigned(Point, Local, Object),
}

enum Frame {
    Method {
        point: Point,
        locals: Vec<Value>,
    },
    /// The procedure of JVMS 5.5.
    Initialization {
        class: Class,
        has_run: bool,
    },
}

#[derive(Clone, Copy)]
enum State {
    InitializingOn(usize),
    Initialized,
    Erroneous,
}

/// Why a step does not go on to the next one.
enum Interruption {
    Threw(Reference),
    /// It has changed the stack or jumped, or it waits for another thread.
    Moved,
}

type Outcome<T = ()> = Result<T, Interruption>;

pub struct Machine<'a> {
    model: &'a Model,
    dice: i32,
    objects: Vec<Object>,
    /// By holder, and by field or index.
    heap: HashMap<(Value, usize), Value>,
    states: HashMap<Class, State>,
    stacks: Vec<Vec<Frame>>,
    thread: usize,
    events: HashSet<Event>,
    /// The steps of this run at which the JVM has thrown, each with the class of its exception.
    failures: Vec<(Point, Class)>,
}

impl<'a> Machine<'a> {
    pub fn new(model: &'a Model) -> Self {
        let (heap, states, events, failures) = Default::default();
        Self { model, dice: 0, objects: Vec::new(), heap, states, stacks: Vec::new(), thread: 0, events, failures }
    }

    /// Runs the program anew with this first state of the dice, and returns whether it came to its end.
    pub fn run(&mut self, dice: i32) -> bool {
        *self =
            Self { dice, events: std::mem::take(&mut self.events), stacks: vec![Vec::new()], ..Self::new(self.model) };
        self.enter(0, vec![None]);
        let mut scheduler = Rng::with_seed(dice as u64);
        for _ in 0..STEP_LIMIT {
            if self.stacks[self.thread].is_empty() || scheduler.u8(..6) == 0 {
                let alive: Vec<_> = (0..self.stacks.len()).filter(|&each| !self.stacks[each].is_empty()).collect();
                let Some(thread) = scheduler.choice(alive) else { return true };
                self.thread = thread;
            }
            if let Err(Interruption::Threw(exception)) = self.advance() {
                self.unwind(exception);
            }
        }
        false
    }

    fn advance(&mut self) -> Outcome {
        match *self.stacks[self.thread].last().expect("the thread is alive") {
            Frame::Initialization { class, has_run } => self.go_on_initializing(class, has_run),
            Frame::Method { point: (method, step), .. } => {
                self.execute(&self.model.methods[method].steps[step])?;
                self.point().1 += 1;
                Ok(())
            }
        }
    }

    fn execute(&mut self, step: &Step) -> Outcome {
        let (local, value) = match *step {
            Step::Nothing | Step::Catch(_) | Step::Subroutine(_) => return Ok(()),
            Step::Null(local) => (local, None),
            Step::Move(local, value) => (local, self.read(value)),
            Step::Choose(local, test, yes, no) => {
                let chosen = if self.holds(test) { yes } else { no };
                (local, self.read(chosen))
            }
            Step::NewArray(local, class) => (local, Some(self.allocate(class))),
            Step::Load(local, place) => {
                let slot = self.slot(place)?;
                (local, self.heap.get(&slot).copied().flatten())
            }
            Step::Cast(local, class, value) => (local, self.checked(value, class, CLASS_CAST)?),
            Step::Store(place, value) => return self.store(place, value),
            Step::New(_, class, argument) => return self.construct(class, argument),
            Step::Call(_, invoke, callee, ref arguments) => return self.call(invoke, callee, arguments),
            Step::ConstructLibrary(class) => return self.call_library(class, "<init>"),
            Step::Start(thread) => return self.start(thread),
            Step::Jump(test, target) => return self.jump(test, target),
            Step::Visit(target) => return self.visit(target),
            Step::Resume(address) => {
                let target = self.read(address).expect("a visit has left its address");
                return self.jump(Test::Always, target);
            }
            Step::Throw(value) => return Err(Interruption::Threw(self.dereference(value)?)),
            Step::Return(value) => return self.leave(value),
        };
        self.assign(local, value);
        Ok(())
    }

    fn jump(&mut self, test: Test, target: usize) -> Outcome {
        if !self.holds(test) {
            return Ok(());
        }
        self.point().1 = target;
        Err(Interruption::Moved)
    }

    /// The number of the next step stands in a local as if it were a reference.
    fn visit(&mut self, target: usize) -> Outcome {
        let (method, step) = *self.point();
        let Step::Subroutine(address) = self.model.methods[method].steps[target] else { unreachable!("it is one") };
        self.locals()[address] = Some(step + 1);
        self.jump(Test::Always, target)
    }

    fn holds(&mut self, test: Test) -> bool {
        match test {
            Test::Always => true,
            Test::Coin => {
                self.dice = self.dice.wrapping_mul(DICE_FACTOR).wrapping_add(DICE_INCREMENT);
                self.dice < 0
            }
            Test::Null(value, answer) => self.read(value).is_none() == answer,
            Test::Instance(value, class, answer) => self.read(value).is_some_and(|it| self.is_a(it, class)) == answer,
            Test::Same(one, other) => self.read(one) == self.read(other),
        }
    }

    fn slot(&mut self, place: Place) -> Outcome<(Value, usize)> {
        match place {
            Place::Static(field) => self.initialize(self.model.fields[field].owner).map(|()| (None, field)),
            Place::Field(base, index) | Place::Element(base, index) => Ok((Some(self.dereference(base)?), index)),
        }
    }

    fn store(&mut self, place: Place, value: Local) -> Outcome {
        let (holder, index) = self.slot(place)?;
        let object = holder.map(|holder| self.objects[holder]);
        let (field, value) = match object.map(|object| self.model.classes[object.class].kind) {
            Some(Kind::Array(element)) => (None, self.checked(value, element, ARRAY_STORE)?),
            _ => (Some(index), self.read(value)),
        };
        self.heap.insert((holder, index), value);
        self.events.extend(value.map(|value| Event::Stored(object, field, self.objects[value])));
        Ok(())
    }

    fn construct(&mut self, class: Class, argument: Local) -> Outcome {
        self.initialize(class)?;
        let arguments = vec![Some(self.allocate(class)), self.read(argument)];
        self.call_exactly(self.model.declared(class, "<init>").expect("the class has a constructor"), arguments)
    }

    fn call(&mut self, invoke: Invoke, mut callee: usize, arguments: &[Local]) -> Outcome {
        let named = &self.model.methods[callee];
        match invoke {
            Invoke::Static => self.initialize(named.owner)?,
            Invoke::Special => {}
            Invoke::Virtual => {
                let receiver = self.dereference(arguments[0])?;
                callee = self.model.select(self.objects[receiver].class, &named.name).expect("it is implemented");
            }
        }
        let arguments = arguments.iter().map(|&argument| self.read(argument)).collect();
        self.call_exactly(callee, arguments)
    }

    fn call_exactly(&mut self, callee: usize, arguments: Vec<Value>) -> Outcome {
        let point = *self.point();
        self.events.insert(Event::Called(point, callee));
        self.enter(callee, arguments);
        Err(Interruption::Moved)
    }

    fn call_library(&mut self, class: Class, name: &'static str) -> Outcome {
        let point = *self.point();
        self.events.insert(Event::CalledLibrary(point, class, name));
        Ok(())
    }

    /// Each start follows the allocation of its thread, so none is started twice.
    fn start(&mut self, thread: Local) -> Outcome {
        let thread = self.dereference(thread)?;
        let starter = std::mem::replace(&mut self.thread, self.stacks.len());
        self.stacks.push(Vec::new());
        self.enter(self.model.select(self.objects[thread].class, "run").expect("a thread runs"), vec![Some(thread)]);
        self.thread = starter;
        self.call_library(THREAD, "start")
    }

    fn enter(&mut self, method: usize, mut locals: Vec<Value>) {
        self.events.insert(Event::Entered(method));
        locals.resize(self.model.methods[method].locals.len(), None);
        self.stacks[self.thread].push(Frame::Method { point: (method, 0), locals });
    }

    fn leave(&mut self, result: Option<Local>) -> Outcome {
        let (result, receiver) = (result.and_then(|local| self.read(local)), self.locals().first().copied().flatten());
        self.stacks[self.thread].pop();
        if let Some(&Frame::Method { point: (method, step), .. }) = self.stacks[self.thread].last() {
            match self.model.methods[method].steps[step] {
                Step::New(local, ..) => self.assign(local, receiver),
                Step::Call(Some(local), ..) => self.assign(local, result),
                _ => {}
            }
            self.point().1 += 1;
        }
        Err(Interruption::Moved)
    }

    /// Succeeds if the class may be used. Otherwise the step is tried again later, or throws.
    fn initialize(&mut self, class: Class) -> Outcome {
        match self.states.get(&class) {
            Some(State::Initialized) => Ok(()),
            Some(&State::InitializingOn(thread)) if thread == self.thread => Ok(()),
            Some(State::InitializingOn(_)) => Err(Interruption::Moved),
            Some(State::Erroneous) => Err(Interruption::Threw(self.jvm_exception(NO_DEFINITION))),
            None if self.model.lineage(class).all(|each| self.model.declared(each, "<clinit>").is_none()) => Ok(()),
            None => {
                self.states.insert(class, State::InitializingOn(self.thread));
                self.stacks[self.thread].push(Frame::Initialization { class, has_run: false });
                Err(Interruption::Moved)
            }
        }
    }

    fn go_on_initializing(&mut self, class: Class, has_run: bool) -> Outcome {
        if !has_run {
            self.initialize(self.model.classes[class].superclass.unwrap_or(OBJECT))?;
        }
        self.stacks[self.thread].pop();
        match self.model.declared(class, "<clinit>").filter(|_| !has_run) {
            Some(initializer) => {
                self.stacks[self.thread].push(Frame::Initialization { class, has_run: true });
                self.enter(initializer, Vec::new());
            }
            None => _ = self.states.insert(class, State::Initialized),
        }
        Ok(())
    }

    fn unwind(&mut self, mut exception: Reference) {
        while let Some(frame) = self.stacks[self.thread].last() {
            match *frame {
                Frame::Method { point, .. } => {
                    if let Some((target, local)) = self.handler(point, exception) {
                        self.point().1 = target;
                        return self.assign(local, Some(exception));
                    }
                }
                Frame::Initialization { class, .. } => {
                    self.states.insert(class, State::Erroneous);
                    if !self.is_a(exception, ERROR) {
                        exception = self.jvm_exception(INITIALIZER_FAILED);
                    }
                }
            }
            self.stacks[self.thread].pop();
        }
    }

    fn handler(&self, (method, step): Point, exception: Reference) -> Option<(usize, Local)> {
        let method = &self.model.methods[method];
        let catches = |handler: &&Handler| self.is_a(exception, handler.class.unwrap_or(THROWABLE));
        let target = method.handlers.iter().filter(|handler| handler.covers.contains(&step)).find(catches)?.target;
        let Step::Catch(local) = method.steps[target] else { unreachable!("a handler starts with a catch") };
        Some((target, local))
    }

    fn checked(&mut self, local: Local, class: Class, failure: Class) -> Outcome<Value> {
        match self.read(local) {
            Some(object) if !self.is_a(object, class) => Err(self.fail(failure)),
            value => Ok(value),
        }
    }

    fn dereference(&mut self, local: Local) -> Outcome<Reference> {
        self.read(local).ok_or_else(|| self.fail(NULL_POINTER))
    }

    fn fail(&mut self, class: Class) -> Interruption {
        let point = *self.point();
        self.failures.push((point, class));
        Interruption::Threw(self.jvm_exception(class))
    }

    fn is_a(&self, object: Reference, class: Class) -> bool {
        self.model.is_subtype(self.objects[object].class, class)
    }

    fn allocate(&mut self, class: Class) -> Reference {
        let site = Some(*self.point());
        self.objects.push(Object { class, site });
        self.objects.len() - 1
    }

    fn jvm_exception(&mut self, class: Class) -> Reference {
        self.objects.push(Object { class, site: None });
        self.objects.len() - 1
    }

    fn read(&mut self, local: Local) -> Value {
        self.locals()[local]
    }

    fn assign(&mut self, local: Local, value: Value) {
        let point = *self.point();
        self.locals()[local] = value;
        self.events.extend(value.map(|value| Event::Assigned(point, local, self.objects[value])));
    }

    fn point(&mut self) -> &mut Point {
        self.top().0
    }

    fn locals(&mut self) -> &mut [Value] {
        self.top().1
    }

    fn top(&mut self) -> (&mut Point, &mut [Value]) {
        match self.stacks[self.thread].last_mut() {
            Some(Frame::Method { point, locals }) => (point, locals),
            _ => unreachable!("a step runs in a method"),
        }
    }

    /// Where the last run has failed.
    pub fn failures(&self) -> impl Iterator<Item = Failure> {
        self.failures.iter().map(|&((method, step), class)| Failure {
            method: self.model.method_name(&self.model.methods[method]),
            line: step as u32,
            exception: self.model.name(class).to_owned(),
        })
    }

    /// What all runs so far have done.
    pub fn facts(&self, indices: &[Vec<Indices>]) -> Facts {
        let model = self.model;
        let method = |method: usize| model.method_name(&model.methods[method]);
        let at = |(method, step): Point| indices[method][step];
        let object = |Object { class, site }| match site {
            Some(point) => format!("{}@{}/new {}", method(point.0), at(point).allocation, model.name(class)),
            None => format!("<merged {}>", model.name(class)),
        };
        let call = |point: Point, callee| Fact::Call { caller: method(point.0), bci: at(point).call as u16, callee };
        let fact = |&event| match event {
            Event::Entered(entered) => Fact::Method(method(entered)),
            Event::Called(point, callee) => call(point, method(callee)),
            Event::CalledLibrary(point, class, name) => call(point, format!("{}.{name}:()V", model.name(class))),
            Event::Stored(holder, field, value) => {
                let field = field.map_or(Fact::ELEMENTS.to_owned(), |field| model.field_name(field));
                Fact::Store { holder: holder.map(object), field, value: object(value) }
            }
            Event::Assigned(point, local, value) => {
                let (bci, local) = (at(point).assignment as u16, local as u16);
                Fact::Variable { method: method(point.0), bci, local, value: object(value) }
            }
        };
        self.events.iter().map(fact).collect()
    }
}
