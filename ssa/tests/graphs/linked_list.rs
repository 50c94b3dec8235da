//! The graphs of the paper's linked list.

use pointsim_ssa::print;

use crate::{LIST, graph, graphs_of};

#[track_caller]
fn check(method: &str, expected: &str) {
    let graphs = graphs_of(LIST);
    let text = print::text(graphs.program(), &graph(&graphs, method));
    assert!(text.trim() == expected.trim(), "the graph is\n{text}");
}

#[test]
fn a_constructor_first_calls_that_of_its_superclass() {
    check(
        "L.<init>",
        "
L.<init>:(LV;)V
  n0 = entry
  n1 = parameter 0
  n2 = parameter 1
  n3 = call special java/lang/Object.<init>:()V (n1) memory n0 throws n6 @1
  n4 = store L.value (n1, n2) memory n3 @6
  n5 = return memory n4
  n6 = throw",
    );
}

#[test]
fn allocation_and_construction_are_two_nodes_and_the_arms_meet_in_a_memory_phi() {
    check(
        "L.append",
        "
L.append:(LV;)V
  n0 = entry
  n1 = parameter 0
  n2 = parameter 1
  n3 = load L.next (n1) memory n0 @1
  n4 = guard java/lang/Object (n3) @4
  n5 = new L @8
  n6 = call special L.<init>:(LV;)V (n5, n2) memory n0 throws n12 @13
  n7 = store L.next (n1, n5) memory n6 @16
  n8 = load L.next (n1) memory n0 if n4 @23
  n9 = call virtual L.append:(LV;)V (n8, n2) memory n0 throws n12 if n4 @27
  n10 = memory-phi (n7, n9) @30
  n11 = return memory n10
  n12 = throw",
    );
}

#[test]
fn a_loop_starts_with_a_phi() {
    check(
        "L.putAt",
        "
L.putAt:(ILV;)V
  n0 = entry
  n1 = parameter 0
  n2 = parameter 1
  loop {
    n3 = phi (n1, n4) @5
    n4 = load L.next (n3) memory n0 @12
  }
  n5 = store L.value (n3, n2) memory n0 @24
  n6 = return memory n5
  n7 = throw",
    );
}

#[test]
fn a_handler_takes_what_fits_and_lets_the_rest_leave() {
    check(
        "L.attempt",
        "
L.attempt:(LV;)Ljava/lang/Object;
  n0 = entry
  n1 = parameter 0
  n2 = parameter 1
  n3 = null
  n4 = call virtual L.append:(LV;)V (n1, n2) memory n0 throws n5 @2
  n5 = thrown
  n6 = load-static <jvm;>.exceptions memory n4
  n7 = filter java/lang/IllegalStateException (n5, n6)
  n8 = reject java/lang/IllegalStateException (n5)
  n9 = return (n3, n7) memory n4
  n10 = throw (n8)",
    );
}
