//! The names of policies, and `--reduce`, on the command line.

use pointsim_testkit::fixture;

use crate::support::pointsim;

#[test]
fn every_listed_policy_is_accepted() {
    let listing = pointsim("policies").output();
    let rows = listing.lines().skip(1).take_while(|line| !line.is_empty()).filter(|line| !line.starts_with('-'));
    let names: Vec<_> = rows.filter_map(|row| row.split(' ').next()).map(|name| name.replace('K', "2")).collect();
    assert!(["insens", "2obj", "S-2obj+H", "auto"].iter().all(|name| names.contains(&name.to_string())), "{listing}");
    for name in names {
        let run = pointsim(&format!("callgraph absent.jar --policy {name}")).run();
        assert!(run.stderr.contains("absent.jar") && !run.stderr.contains("no policy"), "{name}: {}", run.stderr);
    }
}

#[test]
fn an_unknown_policy_is_refused_with_a_hint() {
    let run = pointsim("callgraph absent.jar --policy 0obj").run();
    assert!(run.code == 2 && run.stderr.contains("pointsim policies"), "{run:?}");
}

#[test]
fn reduce_is_refused_where_order_counts() {
    let run = pointsim("callgraph --reduce").on(&fixture("Dispatch")).run();
    assert!(run.code == 2 && run.stderr.contains("--reduce needs --flow insensitive"), "{run:?}");
}

#[test]
fn reduce_removes_nodes_and_keeps_the_call_graph() {
    let run = |more| {
        let line = format!("callgraph --policy insens --flow insensitive --format tsv --timings {more}");
        pointsim(&line).on(&fixture("LibraryFlows")).run()
    };
    let (plain, reduced) = (run(""), run("--reduce"));
    assert!(plain.code == 0 && plain.stdout == reduced.stdout, "{}", plain.stderr);
    assert!(reduced.stderr.contains("nodes removed: ") && !reduced.stderr.contains("nodes removed: 0"));
}

#[test]
fn cha_and_rta_are_refused_where_values_must_be_followed() {
    for words in ["why --var Main.main:args --policy rta", "query --client casts --policy cha"] {
        let run = pointsim(words).on(&fixture("Dispatch")).run();
        assert!(run.code == 2 && run.stderr.contains("needs a policy that follows values"), "{words}: {run:?}");
    }
}
