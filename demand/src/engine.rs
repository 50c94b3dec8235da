//! The queries, their budget, and the three algorithms that can answer them.

use std::rc::Rc;

use pointsim_bytecode::FieldId;
use pointsim_interp::{Flow, FrameId, ObjectId, Set, Solution};
use pointsim_ssa::NodeId;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::contexts::{Context, Contexts, Instance};
use crate::limits::{DEFAULT_BUDGET, DEFAULT_DEPTH, MOST_KEPT_STEPS};
use crate::nulls::Nulls;
use crate::order::Order;
use crate::pag::{self, Pag, Tables, Var};
use crate::search::{Facts, Method, Precision, Search};
use crate::summaries::Summaries;

/// Within the budget, all give the same answers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Algorithm {
    /// Crosses the local edges of a method by summaries, which it keeps for later queries.
    #[default]
    DynSum,
    /// Follows every edge anew for each query.
    NoRefine,
    /// Starts by matching loads and stores by their fields, and searches again with those fields refined until the
    /// client is satisfied (the paper's Algorithm 2).
    RefinePts,
}

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub algorithm: Algorithm,
    /// The most steps of one query. A step is a question or an object crossing an edge.
    pub budget: usize,
    /// The most calls in one context. With 0, the answers are those of the whole-program solution.
    pub depth_limit: usize,
}

impl Default for Settings {
    fn default() -> Self {
        Self { algorithm: Algorithm::default(), budget: DEFAULT_BUDGET, depth_limit: DEFAULT_DEPTH }
    }
}

/// A node in a frame of the solution.
pub type Value = (FrameId, NodeId);

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Answer {
    /// In ascending order, and without null.
    pub objects: Vec<ObjectId>,
    /// Whether the budget ran out, so that `objects` is the whole-program set.
    pub is_exhausted: bool,
    pub steps: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Proven,
    /// A path was found that speaks against the property. No run need take it.
    MayFail,
    OutOfBudget,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Judgement {
    pub verdict: Verdict,
    /// For [`Verdict::MayFail`], the object on that path, unless it is null.
    pub witness: Option<ObjectId>,
    /// 0 if the whole-program solution is proof enough.
    pub steps: usize,
}

pub struct Engine<'a> {
    pub settings: Settings,
    pub(crate) solution: &'a Solution,
    pub(crate) pag: Rc<Pag>,
    pub(crate) tables: Tables,
    summaries: Summaries,
    /// What DynSum keeps of its searches.
    facts: FxHashMap<Precision, Facts>,
    /// These two are made by the first query that needs them.
    order: Option<Order<'a>>,
    nulls: Option<Nulls>,
}

/// Which of `wanted` do these variables hold?
pub(crate) struct Question {
    pub vars: Vec<Var>,
    pub wanted: Set,
    pub context: Context,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// All objects of a variable, for which RefinePts has to refine every field.
    Objects,
    Aliases,
    /// One of a client's many checks, which does without [`Precision::searches_receivers`].
    Check,
}

/// Judges the answers of one search as they come, each with the number of its question. The first that it objects to
/// ends the query.
pub(crate) trait Judge: FnMut(&Contexts, usize, Instance) -> bool {}
impl<F: FnMut(&Contexts, usize, Instance) -> bool> Judge for F {}

impl<'a> Engine<'a> {
    /// `solution` must come from the interpreter, under any policy and either kind of flow, but without `reduce`.
    pub fn new(solution: &'a Solution, settings: Settings) -> Self {
        let (pag, tables) = pag::build(solution);
        Self {
            settings,
            solution,
            pag: Rc::new(pag),
            tables,
            summaries: Summaries::default(),
            facts: FxHashMap::default(),
            order: None,
            nulls: None,
        }
    }

    /// The number of summaries that the queries so far have computed.
    pub fn summaries(&self) -> usize {
        self.summaries.len()
    }

    /// The number of summaries that it would take to compute them all up front, as StaSum does.
    pub fn possible_summaries(&self) -> usize {
        Summaries::possible(&self.pag)
    }

    /// The objects that any of the values may be.
    pub fn points_to(&mut self, values: &[Value]) -> Answer {
        let question = self.question(values);
        let whole = self.tables.sets.to_vec(question.wanted);
        // Once all of the whole-program set has been found, the search can show nothing more.
        let completes = || {
            let (mut objects, count) = (FxHashSet::default(), whole.len());
            move |_: &Contexts, _, instance: Instance| objects.insert(instance.object) && objects.len() == count
        };
        let (judgement, found) = self.search(&[question], Purpose::Objects, completes);
        let is_exhausted = judgement.verdict == Verdict::OutOfBudget;
        let mut objects = if is_exhausted { whole.to_vec() } else { found };
        objects.sort_unstable();
        objects.dedup();
        Answer { objects, is_exhausted, steps: judgement.steps }
    }

    /// The question for all objects, in any context.
    pub(crate) fn question(&mut self, values: &[Value]) -> Question {
        let vars: Vec<_> = values.iter().map(|&(frame, node)| self.pag.var(frame, node)).collect();
        let wholes: Vec<_> = vars.iter().map(|&var| self.pag.vars[var].whole).collect();
        let whole = self.tables.sets.union_all(&wholes);
        Question { vars, wanted: whole, context: Context::ANY }
    }

    /// Tries to prove that the instruction at `bci` never finds one of the values to be null.
    pub(crate) fn judge_null(&mut self, values: &[Value], bci: u16) -> Judgement {
        let order = self.order.get_or_insert_with(|| Order::new(self.solution, self.pag.clone()));
        let nulls = self.nulls.get_or_insert_with(|| Nulls::new(order, self.settings.depth_limit));
        if self.settings.algorithm != Algorithm::DynSum {
            nulls.forget_answers();
        }
        nulls.judge(order, values, bci, self.settings.budget)
    }

    /// Tries to prove that the questions have no answer to which a judge objects. Also returns the objects that the last
    /// search found.
    pub(crate) fn search<J: Judge>(
        &mut self,
        questions: &[Question],
        purpose: Purpose,
        new_judge: impl Fn() -> J,
    ) -> (Judgement, Vec<ObjectId>) {
        let Settings { algorithm, budget, depth_limit } = self.settings;
        let (mut refined, mut steps) = (FxHashSet::<FieldId>::default(), 0);
        let follows_order = self.solution.options.flow == Flow::Simulated && depth_limit > 0;
        let precision = Precision { follows_order, searches_receivers: purpose != Purpose::Check, depth_limit };
        self.facts.retain(|_, facts| facts.size <= MOST_KEPT_STEPS);
        loop {
            let mut own = Facts::new(precision);
            let (method, facts) = match algorithm {
                Algorithm::DynSum => {
                    (Method::Summarized(&mut self.summaries), self.facts.entry(precision).or_insert(own))
                }
                Algorithm::NoRefine => (Method::EdgeByEdge, &mut own),
                Algorithm::RefinePts => (Method::Refined(&refined), &mut own),
            };
            let mut search = Search::new(&self.pag, &mut self.tables, method, facts);
            search.steps = steps;
            if follows_order {
                search.order = Some(self.order.get_or_insert_with(|| Order::new(self.solution, self.pag.clone())));
            }
            let (verdict, witness) = run(&mut search, questions, budget, &new_judge);
            search.facts.size += search.steps - steps;
            steps = search.steps;
            let is_settled =
                verdict == Verdict::OutOfBudget || verdict == Verdict::Proven && purpose != Purpose::Objects;
            if is_settled || search.matched.is_empty() {
                let found = search.found.iter().map(|(_, instance)| instance.object).collect();
                return (Judgement { verdict, witness, steps }, found);
            }
            let matched = search.matched;
            refined.extend(matched);
        }
    }
}

/// After an objection that may rest on match edges, the search goes on to find all of those that it depends on.
fn run<J: Judge>(
    search: &mut Search,
    questions: &[Question],
    budget: usize,
    new_judge: impl Fn() -> J,
) -> (Verdict, Option<ObjectId>) {
    for (number, question) in questions.iter().enumerate() {
        question.vars.iter().for_each(|&var| search.ask(number, var, question.context, question.wanted));
    }
    let objection = |search: &Search, judge: &mut J, from: usize| {
        let mut found = search.found[from..].iter();
        found
            .find(|&&(number, instance)| judge(&search.facts.contexts, number, instance))
            .map(|(_, found)| found.object)
    };
    let (mut judge, mut judged) = (new_judge(), search.found.len());
    let mut witness = objection(search, &mut judge, 0);
    while (witness.is_none() || !search.matched.is_empty()) && search.advance() {
        if search.steps > budget {
            return (Verdict::OutOfBudget, None);
        }
        witness = witness.or_else(|| objection(search, &mut judge, std::mem::replace(&mut judged, search.found.len())));
    }
    // A shared context may have got further callers since an instance in it was judged.
    let witness = witness.or_else(|| objection(search, &mut new_judge(), 0));
    (if witness.is_some() { Verdict::MayFail } else { Verdict::Proven }, witness)
}
