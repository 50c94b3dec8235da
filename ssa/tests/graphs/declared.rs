//! The classes that a graph knows its values to have. A variable is widened to the pool of that class.

use pointsim_ssa::Op;

use crate::{graph, graphs_of};

const ARRAYS: &str = "
class A {
    Object nested(String[] a, String[] b, String[] c, int n) {
        String[] names = n > 0 ? a : null;
        while (n-- > 1) if (n == 5) names = n > 2 ? b : c;
        return names[0];
    }
    Object mixed(String[] a, String[] b, Integer[] c, int n) {
        Object[] values = n > 0 ? a : b;
        if (n > 1) values = c;
        return values[0];
    }
}";

fn class_of_load(method: &str) -> String {
    let graphs = graphs_of(ARRAYS);
    let graph = graph(&graphs, method);
    let (load, _) = graph.nodes.iter().find(|(_, node)| matches!(node.op, Op::Load(_))).unwrap();
    graphs.program().class_name(graph.declared_class(&graphs, load)).to_owned()
}

#[test]
fn an_array_keeps_its_class_through_nested_and_cyclic_phis() {
    assert_eq!(class_of_load("A.nested"), "java/lang/String");
}

#[test]
fn arrays_of_different_classes_hold_any_object() {
    assert_eq!(class_of_load("A.mixed"), "java/lang/Object");
}
