//! The printers, on names that would break their formats.

use pointsim_ssa::print::{dot, text};
use pointsim_ssa::{Gap, GapKind, Op};

use crate::{LIST, graph, graphs_of};

#[test]
fn names_stay_text() {
    let graphs = graphs_of(LIST);
    let mut graph = graph(&graphs, "L.append");
    graph.gaps = [Gap::new(GapKind::MissingClass, "a\"]; \\N &lt;\n\u{1b}[2J\u{202e}é")].into();
    graph.nodes.values_mut().find(|node| matches!(node.op, Op::New(_))).unwrap().op = Op::Gap(0);
    let (text, dot) = (text(graphs.program(), &graph), dot(graphs.program(), &graph));
    assert!(text.contains(r#"gap MissingClass a"]; \N &lt;\n\u{1b}[2J\u{202e}é @"#), "{text}");
    assert!(dot.contains(r#"gap MissingClass a\"]; \\N &amp;lt;\\n\\u{1b}[2J\\u{202e}é @"#), "{dot}");
}

#[test]
fn dot_shows_loops_and_each_kind_of_edge() {
    let graphs = graphs_of(LIST);
    let [put_at, append] = ["L.putAt", "L.append"].map(|method| dot(graphs.program(), &graph(&graphs, method)));
    let cluster = r#"
  subgraph cluster_n3 { label=loop;
    n3 [label="n3: phi @5", shape=ellipse];
    n4 [label="n4: load L.next @12"];
  }
"#;
    assert!(put_at.contains(cluster), "{put_at}");
    let edges = [
        "n1 -> n3;",
        "n5 -> n7 [label=1];",
        "n7 -> n10 [style=dashed];",
        "n4 -> n8 [style=dotted];",
        "n9 -> n12 [color=red];",
    ];
    assert!(edges.iter().all(|edge| append.contains(edge)), "{append}");
}
