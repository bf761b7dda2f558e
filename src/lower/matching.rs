//! In the plane, lines are the vertices of a bipartite graph and points its edges, so a maximum
//! matching is an optimal bound (Akter's thesis, section 3.4.1).

use crate::method::{Context, Flow, Method, Scope};

pub(super) const METHOD: Method = Method {
    name: "matching",
    summary: "A maximum matching, or with costs a maximum flow. Equals the optimum",
    parameters: &[],
    scope: Scope::PLANAR_POINTS,
    configure: |_| {
        Ok(Box::new(|Context { problem, board, run, .. }| {
            board.offer_multipliers(Flow::of(problem, run).into_multipliers());
            Ok(())
        }))
    },
};
