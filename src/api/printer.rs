//! The Points-to SSA graphs of single methods, as text for debugging.

use pointsim_bytecode::MethodId;
use pointsim_ssa::{Graphs, Settings, print};

use crate::error::{Error, Result};
use crate::{Selection, entries};

/// Prints graphs as `pointsim ssa` does. The form of the text may change in any release.
///
/// ```
/// use pointsim::{GraphStyle, Selection};
///
/// let printer = Selection::new(pointsim_testkit::zoo()).graph_printer()?;
/// assert!(printer.print("Zoo.Cage.lock", GraphStyle::default())?.contains("Zoo$Cage.animal"));
/// # Ok::<(), pointsim::Error>(())
/// ```
pub struct GraphPrinter(Graphs);

/// How to print a graph. The default is plain text, of the graph that the analysis runs.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct GraphStyle {
    /// Whether to write DOT, for Graphviz.
    pub is_dot: bool,
    /// Whether to show the method's own code, even where the analysis runs a model in its place.
    pub ignores_models: bool,
}

impl Selection {
    /// Opens the class path alone. It looks for no entries, so it works on a jar without a `main` too.
    pub fn graph_printer(&self) -> Result<GraphPrinter> {
        self.graph_printer_announcing(&|_| ())
    }

    /// The same, with `announce` as for [`Self::load_announcing`].
    pub fn graph_printer_announcing(&self, announce: &dyn Fn(&str)) -> Result<GraphPrinter> {
        let settings =
            Settings { jdk_assertions: self.jdk_assertions, whole_jdk: self.whole_jdk, ..Settings::default() };
        Ok(GraphPrinter(Graphs::new(self.open(&self.paths(announce)?, &[])?, settings)))
    }
}

impl GraphPrinter {
    /// What is odd about the class path, one sentence each.
    pub fn warnings(&self) -> &[String] {
        self.0.program().class_path().warnings()
    }

    /// The graphs of the methods with this name, which is spelled as for [`Project::methods`](crate::Project::methods).
    pub fn print(&self, name: &str, style: GraphStyle) -> Result<String> {
        let methods = entries::methods_named(self.0.program(), name)?.into_iter();
        Ok(methods.map(|method| self.print_one(method, style)).collect::<Result<Vec<_>>>()?.join("\n"))
    }

    fn print_one(&self, method: MethodId, style: GraphStyle) -> Result<String> {
        let program = self.0.program();
        let name = program.java_method_name(method);
        let own = self.0.from_code(method).map_err(|cause| {
            let location = program.class_path().location(program.class_name(program.method(method).class));
            Error::usage(format!("{name} in {location} is damaged: {cause}"))
        })?;
        let graph = match style.ignores_models {
            true => own.as_ref().ok_or_else(|| Error::usage(format!("{name} has no code")))?,
            false => self.0.get(method),
        };
        Ok(if style.is_dot { print::dot(program, graph) } else { print::text(program, graph) })
    }
}
