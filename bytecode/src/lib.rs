//! Reads classes.
