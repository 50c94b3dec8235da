//! The call graph as TSV. That can be gigabytes, so one thread puts the rows together while another writes them.

use std::borrow::Cow;
use std::io::{self, Write};

use pointsim::{CallGraph, CallGraphSite};
use pointsim_plumbing::escape;

use super::callers;
use crate::output::Out;

/// Large enough to be worth a task, and small enough to stay in the cache.
const BATCH_BYTES: usize = 1 << 20;

pub fn write(out: &mut Out, graph: &CallGraph, has_contexts: bool) -> io::Result<()> {
    let more_columns = if has_contexts { "\tcaller_context\tcallee_context" } else { "" };
    let mut ready = format!("caller\tbci\tline\tkind\tcallee{more_columns}\n");
    let names = graph.nodes().map(|node| escape::tsv(node.name)).collect();
    let (rows, mut sites, mut next) = (Rows { graph, names, has_contexts }, in_order_of_text(graph), String::new());
    while !ready.is_empty() {
        rayon::in_place_scope(|scope| {
            scope.spawn(|_| {
                next.clear();
                while next.len() < BATCH_BYTES
                    && let Some(site) = sites.next()
                {
                    rows.append(&mut next, site);
                }
            });
            out.write_all(ready.as_bytes())
        })?;
        std::mem::swap(&mut ready, &mut next);
    }
    Ok(())
}

/// Rows sort as text, so that `comm` and `join` can read them. The callees of a site are in order already.
fn in_order_of_text<'a>(graph: &'a CallGraph) -> impl Iterator<Item = CallGraphSite<'a>> {
    callers(graph).flat_map(|caller| {
        let mut sites: Vec<_> = graph.sites_of(caller).collect();
        sites.sort_by_cached_key(|site| (site.bci().map(|bci| bci.to_string()), site.kind()));
        sites
    })
}

struct Rows<'a> {
    graph: &'a CallGraph<'a, 'a>,
    names: Vec<Cow<'a, str>>,
    has_contexts: bool,
}

impl Rows<'_> {
    fn append(&self, text: &mut String, site: CallGraphSite) {
        let caller = site.caller().map_or("-", |caller| &self.names[caller]);
        let (bci, line) = (site.bci().map_or(-1, i32::from), site.line().map_or(-1, i64::from));
        let start = format!("{caller}\t{bci}\t{line}\t{}\t", site.kind());
        for callee in site.callees() {
            text.extend([&start, &*self.names[callee]]);
            if self.has_contexts {
                text.extend(["\t", &self.context(site.caller()), "\t", &self.context(Some(callee))]);
            }
            text.push('\n');
        }
    }

    fn context(&self, node: Option<usize>) -> Cow<'_, str> {
        escape::tsv(node.and_then(|node| self.graph.node(node).context).unwrap_or("-"))
    }
}
