//! Abstract objects, as the outputs name them.

use std::fmt;
use std::sync::Arc;

use pointsim::Place;
use serde::{Serialize, Serializer};

/// It displays as `new p.C at p/D.java:12`.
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

impl From<pointsim::Object<'_>> for Object {
    fn from(object: pointsim::Object) -> Self {
        Self {
            name: object.to_string(),
            class: object.listed_class().map(|class| class.name().to_owned()),
            allocation: object.site().map(Place::from),
            description: object.description(),
        }
    }
}

impl fmt::Display for Object {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.description)
    }
}

/// A list of objects that are named only when they are written, since it may be long.
pub struct Objects<'a>(pub Arc<[pointsim::Object<'a>]>);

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
