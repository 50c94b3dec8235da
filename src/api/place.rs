//! Places in the analysed program, as people and their editors read them.

use std::fmt;

use pointsim_bytecode::{ClassId, MethodId, Program};
use pointsim_clients::companion;
use pointsim_interp::Site;
use pointsim_metrics::Lines;
use serde::Serialize;

/// An instruction, a method or a class, with its source file and line. It displays as `p/C.java:12`.
///
/// It is made `From` a handle, and serializes as a place does in every JSON output.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Place {
    /// As the JVM spells it. For a class, it is the name of that.
    pub method: String,
    /// `None` for a method or a class as a whole.
    pub bci: Option<u16>,
    /// Below the source root. A class file that names no source stands for itself.
    pub file: String,
    /// For a method or a class, the first line that has code.
    pub line: Option<u32>,
    /// `method` as Java spells it.
    #[serde(skip)]
    pub java_method: String,
    /// Where its class comes from.
    #[serde(skip)]
    pub tier: Option<Tier>,
}

/// Where a class comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Tier {
    /// From [`Selection::inputs`](crate::Selection::inputs).
    Input,
    /// From their dependencies.
    Library,
    /// From the class library.
    Jdk,
}

impl Tier {
    fn of(tier: pointsim_bytecode::Tier) -> Self {
        match tier {
            pointsim_bytecode::Tier::Input => Self::Input,
            pointsim_bytecode::Tier::Library => Self::Library,
            pointsim_bytecode::Tier::Jdk => Self::Jdk,
        }
    }
}

impl Place {
    /// A site without an instruction has the first line of its method.
    pub(crate) fn new(program: &Program, Site { method, bci }: Site) -> Self {
        let class = program.method(method).class;
        Self {
            method: program.method_name(method),
            bci,
            file: source_file(program, class),
            line: Lines::of(program, method).at(bci.unwrap_or(0)),
            java_method: program.java_method_name(method),
            tier: program.class(class).tier.map(Tier::of),
        }
    }

    fn of_method(program: &Program, method: MethodId) -> Self {
        Self::new(program, Site { method, bci: None })
    }

    /// The first line that has code, since a class file does not tell that of the declaration. The names are the class's.
    fn of_class(program: &Program, class: ClassId) -> Self {
        let first_line =
            |class| program.class(class).methods.iter().filter_map(|&it| Lines::of(program, it).at(0)).min();
        Self {
            method: program.class_name(class).to_owned(),
            bci: None,
            file: source_file(program, class),
            line: first_line(class).or_else(|| first_line(companion(program, class)?)),
            java_method: program.java_class_name(class),
            tier: program.class(class).tier.map(Tier::of),
        }
    }
}

pub(super) fn source_file(program: &Program, class: ClassId) -> String {
    let name = program.class_name(class);
    let package = &name[..name.rfind('/').map_or(0, |slash| slash + 1)];
    let source = program.class(class).file().and_then(|file| file.source_file());
    // Some compilers record a whole path, which would lead out of the package's folder.
    let source = source.as_deref().and_then(|path| path.rsplit(['/', '\\']).next());
    source.map_or_else(|| format!("{name}.class"), |source| format!("{package}{source}"))
}

impl From<crate::Site<'_>> for Place {
    fn from(site: crate::Site) -> Self {
        Self::new(site.project.program(), site.id)
    }
}

impl From<crate::Method<'_>> for Place {
    fn from(method: crate::Method) -> Self {
        Self::of_method(method.project.program(), method.id)
    }
}

impl From<crate::Class<'_>> for Place {
    fn from(class: crate::Class) -> Self {
        Self::of_class(class.project.program(), class.id)
    }
}

impl fmt::Display for Place {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.line, self.bci) {
            (Some(line), _) => write!(formatter, "{}:{line}", self.file),
            (None, Some(bci)) => write!(formatter, "{}@{bci}", self.file),
            (None, None) => write!(formatter, "{}", self.file),
        }
    }
}
