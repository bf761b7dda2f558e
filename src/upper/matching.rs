//! The optimal cover of points in the plane, by König's theorem.

use crate::method::{Flow, Method, Scope};

pub(super) const METHOD: Method = Method {
    name: "matching",
    summary: "The vertex cover of a maximum matching, or with costs of a maximum flow. Optimal",
    parameters: &[],
    scope: Scope::PLANAR_POINTS,
    configure: |_| {
        Ok(Box::new(|context| {
            let flow = Flow::of(context.problem, &context.run);
            context.offer_repaired(flow.cover(1.0, &mut context.run.rng(0)));
            Ok(())
        }))
    },
};
