//! The optimal cover of points in the plane, by König's theorem.

use crate::method::{Flow, Method, Scope, selecting};

pub(super) const METHOD: Method = Method {
    name: "matching",
    summary: "The vertex cover of a maximum matching, or with costs of a maximum flow. Optimal",
    parameters: &[],
    scope: Scope::PLANAR_POINTS,
    configure: |_| Ok(selecting(|c| Ok(Flow::of(c.problem, &c.run).cover(1.0, &mut c.run.rng(0))))),
};
