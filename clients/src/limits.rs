//! Every limit of the clients, each with its reason.

/// An exception may pass through any method. In inputs of up to this many classes, all keep their names for its trace.
pub(crate) const FEW_CLASSES: usize = 200;
