//! Precision metrics and client analyses, computed from a solution alone.
