//! What casts and virtual calls are given.

use pointsim_clients::{self as clients, Assignment};
use pointsim_interp::FrameId;
use pointsim_ssa::{CallKind, NodeId, Op};

use crate::{Analysis, Class, Method, Object, Site, Variable, VirtualCall};

/// The operand of a cast, or the receiver of a virtual or interface call.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Operand<'p> {
    /// The instruction.
    pub site: Site<'p>,
    /// For a cast, the class that it casts to.
    pub class: Option<Class<'p>>,
    /// For a call, the method that it resolves to.
    pub declared: Option<Method<'p>>,
    /// What the instruction is given, for [`Analysis::points_to`] and [`Analysis::traces`]. Its name is `operand`.
    pub variable: Variable<'p>,
}

impl<'p> Method<'p> {
    /// The operands of its casts and of its virtual and interface calls, reached or not, by bytecode index.
    ///
    /// ```
    /// # let project = pointsim::Selection::new(pointsim_testkit::zoo()).load()?;
    /// # let analysis = project.analyze(&pointsim::contexts::Insens::default(), &Default::default());
    /// let cast = &analysis.casts()[0];
    /// let operands = cast.site.method().operands();
    /// let operand = operands.iter().find(|operand| operand.site == cast.site).unwrap();
    /// assert_eq!(operand.class, Some(project.class("Zoo.Cat")?));
    /// assert!(analysis.is_site_reached(operand.site));
    ///
    /// let way = &analysis.traces(&operand.variable, &cast.failing)[0];
    /// assert_eq!(cast.failing[0].class(), Some(project.class("Zoo.Dog")?));
    /// assert_eq!(way.last().unwrap().to_string(), "returned by Zoo$Cage.unlock()");
    /// # Ok::<(), pointsim::Error>(())
    /// ```
    pub fn operands(self) -> Vec<Operand<'p>> {
        let (project, graph) = (self.project, self.project.graphs.get(self.id));
        let mut nodes: Vec<_> =
            graph.nodes.iter().filter(|(_, node)| node.bci.is_some() && has_operand(node.op)).collect();
        nodes.sort_by_key(|(_, node)| node.bci);
        // An instruction in a subroutine has a node for each `jsr` that leads there.
        let operands = nodes.chunk_by(|one, other| one.1.bci == other.1.bci).map(|copies| {
            let (op, bci) = (copies[0].1.op, copies[0].1.bci);
            let site = project.site_of(pointsim_interp::Site { method: self.id, bci });
            let given = copies.iter().map(|&(id, node)| Assignment {
                name: "operand".to_owned(),
                bci,
                value: graph.inputs(id)[0],
                gate: node.gate.expand(),
            });
            let (class, declared) = match op {
                Op::Cast(class) => (Some(project.class_of(class)), None),
                Op::Call(call) => (None, call.dispatch.declared().map(|method| project.method_of(method))),
                _ => unreachable!("only casts and calls have operands"),
            };
            Operand { site, class, declared, variable: Variable::new(self, format!("{site}:operand"), given) }
        });
        operands.collect()
    }
}

fn has_operand(op: Op) -> bool {
    match op {
        Op::Cast(_) => true,
        Op::Call(call) => {
            matches!(call.kind, CallKind::Virtual | CallKind::Interface) && call.dispatch.first_argument() == 1
        }
        _ => false,
    }
}

impl Analysis<'_> {
    /// Whether some run may get to the cast or the virtual call of an [`Operand`].
    pub fn is_site_reached(&self, site: Site<'_>) -> bool {
        !self.reached_nodes(site).is_empty()
    }

    /// For each of [`VirtualCall::targets`], the receivers that select it, sorted by name.
    ///
    /// ```
    /// # let project = pointsim::Selection::new(pointsim_testkit::zoo()).load()?;
    /// # let analysis = project.analyze(&pointsim::contexts::This::default(), &Default::default());
    /// let calls = analysis.virtual_calls();
    /// let feeding = calls.iter().find(|call| call.site.line() == Some(13)).unwrap();
    /// assert_eq!(feeding.targets[1], project.method("Zoo.Dog.feed")?);
    /// assert_eq!(analysis.receivers(feeding)[1][0].class(), Some(project.class("Zoo.Dog")?));
    /// # Ok::<(), pointsim::Error>(())
    /// ```
    pub fn receivers(&self, call: &VirtualCall<'_>) -> Vec<Vec<Object<'_>>> {
        let mut found = clients::receivers(&self.solution, &self.reached_nodes(call.site));
        call.targets.iter().map(|target| self.objects(found.remove(&target.id).unwrap_or_default())).collect()
    }

    fn reached_nodes(&self, site: Site<'_>) -> Vec<(FrameId, NodeId)> {
        self.project.expect_own(site.project);
        let mut nodes = Vec::new();
        for &id in self.frames_of(site.id.method) {
            let frame = &self.solution.frames[id];
            let here = frame.graph.nodes.iter().filter(|(_, node)| node.bci == site.id.bci && has_operand(node.op));
            nodes.extend(here.filter(|&(node, _)| self.solution.is_reached(frame, node)).map(|(node, _)| (id, node)));
        }
        nodes
    }
}
