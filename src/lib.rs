//! Points-to and call-graph analysis for JVM bytecode.
