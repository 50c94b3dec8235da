//! Tests of the graphs that are built from bytecode, and of their verifier and printers.

mod declared;
mod everything;
mod linked_list;
mod printers;
mod verifier;

use pointsim_ssa::{Graph, Graphs, Settings, verify};

/// A linked list like the class `L` of Lundberg, Gutzmann and Löwe, and a method with a handler.
const LIST: &str = "
class V {}
class L {
    V value;
    L next;
    L(V v) { value = v; }
    void append(V v) { if (next == null) next = new L(v); else next.append(v); }
    void putAt(int n, V v) {
        L l = this;
        for (int count = 0; count < n; count++) l = l.next;
        l.value = v;
    }
    Object attempt(V v) {
        try { append(v); return null; } catch (IllegalStateException e) { return e; }
    }
}";

fn graphs_of(source: &str) -> Graphs {
    Graphs::new(pointsim_testkit::compile(source).program(), Settings::default())
}

/// The verified graph of a method's code.
fn graph(graphs: &Graphs, method: &str) -> Graph {
    let graph = graphs.from_code(graphs.program().methods_named(method)[0]).unwrap().expect("the method has code");
    verify(graphs.program(), &graph).unwrap();
    graph
}
