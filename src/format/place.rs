//! Places and objects of the analysed program, as people and their editors read them.

use std::fmt;

use pointsim_bytecode::{MethodId, Program};
use pointsim_interp::{ObjectId, Origin, Owner, Site, Solution};
use pointsim_metrics::Lines;
use serde::Serialize;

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
}

impl Place {
    /// A site without an instruction has the first line of its method.
    pub fn new(program: &Program, Site { method, bci }: Site) -> Self {
        let class = program.method(method).class;
        let name = program.class_name(class);
        let package = &name[..name.rfind('/').map_or(0, |slash| slash + 1)];
        let source = program.class(class).file().and_then(|file| file.source_file());
        // Some compilers record a whole path, which would lead out of the package's folder.
        let source = source.as_deref().and_then(|path| path.rsplit(['/', '\\']).next());
        Self {
            method: program.method_name(method),
            bci,
            file: source.map_or_else(|| format!("{name}.class"), |source| format!("{package}{source}")),
            line: Lines::of(program, method).at(bci.unwrap_or(0)),
            java_method: program.java_method_name(method),
        }
    }

    pub fn of_method(program: &Program, method: MethodId) -> Self {
        Self::new(program, Site { method, bci: None })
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
            (None, Origin::Unknown) => "an unknown object".to_owned(),
            (None, _) => name.clone(),
        };
        let class = (!object.is_open()).then(|| program.class_name(object.class).to_owned());
        Self { name, class, allocation, description }
    }
}

impl fmt::Display for Object {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.description)
    }
}

/// `a, b, c and 7 more`.
pub fn first_few(items: impl ExactSizeIterator<Item: fmt::Display>, most: usize) -> String {
    let left_out = items.len().saturating_sub(most);
    let shown = items.take(most).map(|item| item.to_string()).collect::<Vec<_>>().join(", ");
    if left_out == 0 { shown } else { format!("{shown} and {} more", super::grouped(left_out as u64)) }
}
