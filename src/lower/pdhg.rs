//! The LP bound by restarted Halpern PDHG, whose duals are Lagrange multipliers.

use super::ascent::{BLOCK, raise_bound};
use super::convergence::{StopRule, TOLERANCE};
use super::lp::converge_whole;
use crate::method::{Method, Scope};

pub(super) const METHOD: Method = Method {
    name: "pdhg",
    summary: "Restarted primal-dual hybrid gradient. Converges to the LP bound",
    parameters: &[
        ("iterations=N", "run this many, however near the LP that comes"),
        ("tolerance=1e-4", "otherwise stop at about this relative distance from the LP"),
    ],
    scope: Scope::LINEAR,
    configure: |parameters| {
        let iterations = parameters.count("iterations")?;
        let tolerance = parameters
            .number("tolerance", "at least 0 and below 1", |t| (0.0..1.0).contains(&t))?;
        Ok(Box::new(move |context| match iterations {
            Some(limit) => {
                raise_bound(context, &mut *context.matrix()?.pdhg(None)?, (limit, BLOCK), |_| {
                    Some(BLOCK)
                })
            }
            None => {
                converge_whole(context, &mut StopRule::new(tolerance.unwrap_or(TOLERANCE)), None)
                    .map(drop)
            }
        }))
    },
};
