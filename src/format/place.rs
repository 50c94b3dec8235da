//! Places and objects of the analysed program, as people and their editors read them.

use std::fmt;
use std::sync::Arc;

use pointsim_bytecode::{ClassId, MethodId, Program, Tier};
use pointsim_clients::companion;
use pointsim_interp::{ObjectId, Origin, Owner, Site, Solution};
use pointsim_metrics::Lines;
use serde::{Serialize, Serializer};

/// An instruction or a method, with its source file and line. It displays as `p/C.java:12`.
#[derive(Clone, Serialize)]
pub struct Place {
    pub method: String,
    pub bci: Option<u16>,
    /// Below the source root. A class file that names no source stands for itself.
    pub file: String,
    pub line: Option<u32>,
    #[serde(skip)]
    pub java_method: String,
    /// Where its class is loaded from.
    #[serde(skip)]
    pub tier: Option<Tier>,
}

impl Place {
    /// A site without an instruction has the first line of its method.
    pub fn new(program: &Program, Site { method, bci }: Site) -> Self {
        let class = program.method(method).class;
        Self {
            method: program.method_name(method),
            bci,
            file: source_file(program, class),
            line: Lines::of(program, method).at(bci.unwrap_or(0)),
            java_method: program.java_method_name(method),
            tier: program.class(class).tier,
        }
    }

    pub fn of_method(program: &Program, method: MethodId) -> Self {
        Self::new(program, Site { method, bci: None })
    }

    /// The first line that has code, since a class file does not tell that of the declaration. The names are the class's.
    pub fn of_class(program: &Program, class: ClassId) -> Self {
        let first_line =
            |class| program.class(class).methods.iter().filter_map(|&it| Lines::of(program, it).at(0)).min();
        Self {
            method: program.class_name(class).to_owned(),
            bci: None,
            file: source_file(program, class),
            line: first_line(class).or_else(|| first_line(companion(program, class)?)),
            java_method: program.java_class_name(class),
            tier: program.class(class).tier,
        }
    }
}

pub fn source_file(program: &Program, class: ClassId) -> String {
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

/// An abstract object. It displays as `new p.C at p/D.java:12`.
#[derive(Clone, Serialize)]
pub struct Object {
    /// As in the heap dump.
    pub name: String,
    /// `None` if it is unknown.
    pub class: Option<String>,
    pub allocation: Option<Place>,
    #[serde(skip)]
    description: String,
}

impl Object {
    pub fn new(solution: &Solution, id: ObjectId) -> Self {
        let (program, object) = (solution.program(), &solution.objects[id]);
        let (name, java_class) = (object.name(program), program.java_class_name(object.class));
        let allocation = object.site().map(|site| Place::new(program, site));
        let description = match (&allocation, object.origin) {
            (Some(place), Origin::Unresolved { owner: Owner::LoadedAt(site), .. }) => {
                format!("an instance made at {place} of the class loaded at {}", Place::new(program, site))
            }
            (Some(place), Origin::Unresolved { .. }) => format!("an instance of an unknown class made at {place}"),
            (Some(place), Origin::AnyArray(_)) => format!("an array of an unknown class made at {place}"),
            (Some(place), _) => format!("new {java_class} at {place}"),
            (None, Origin::Merged) => format!("any {java_class}"),
            (None, Origin::Placeholder) => format!("a {java_class} from outside the program"),
            (None, Origin::Name(text)) => format!("the string \"{}\"", program.text(text)),
            (None, Origin::Unknown) if object.class == program.object() => "an unknown object".to_owned(),
            (None, Origin::Unknown) => format!("an unknown {java_class}"),
            (None, Origin::Internal) => format!("some {java_class} of the JDK"),
            (None, _) => name.clone(),
        };
        let class = object.listed_class().map(|class| program.class_name(class).to_owned());
        Self { name, class, allocation, description }
    }
}

impl From<crate::Object<'_>> for Object {
    fn from(object: crate::Object) -> Self {
        Self::new(&object.analysis.solution, object.id)
    }
}

impl fmt::Display for Object {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.description)
    }
}

/// A list of objects that are named only when they are written, since it may be long.
pub struct Objects<'a>(pub Arc<[crate::Object<'a>]>);

impl Objects<'_> {
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Object> {
        self.0.iter().map(|&object| object.into())
    }
}

impl Serialize for Objects<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.iter())
    }
}

/// `a, b, c and 7 more`.
pub fn first_few(items: impl ExactSizeIterator<Item: fmt::Display>, most: usize) -> String {
    let left_out = items.len().saturating_sub(most);
    let shown = items.take(most).map(|item| item.to_string()).collect::<Vec<_>>().join(", ");
    if left_out == 0 { shown } else { format!("{shown} and {} more", super::grouped(left_out as u64)) }
}
