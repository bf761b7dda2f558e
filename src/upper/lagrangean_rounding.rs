//! The iterative Lagrangean rounding of Akter's thesis, section 4.3.2.
//!
//! As printed, it intersects the selections of all improving iterates. That can select nothing, and
//! then it never ends. Here a round takes the selection at its best bound, or failing that the
//! columns of least reduced cost, and the next round starts from its multipliers, not from random ones.

use crate::device::Schedule;
use crate::lower::subgradient::{Recipe, random_start};
use crate::method::{Context, Method, Scope};
use crate::model::Result;

pub(super) const METHOD: Method = Method {
    name: "lagrangean-rounding",
    summary: "Akter's rounding: fixes what the subgradient method selects, and repeats on the rest",
    parameters: Recipe::PARAMETERS,
    scope: Scope::COVERS,
    configure: |parameters| {
        let recipe = Recipe::configured(parameters)?;
        Ok(Box::new(move |context| round(context, recipe)))
    },
};

fn round(context: &Context, recipe: Recipe) -> Result<()> {
    let Context { problem, run, .. } = context;
    let schedule = recipe.schedule(problem);
    let mut rounding = context.matrix()?.rounding(&random_start(problem, run))?;
    let mut uncovered = problem.row_count();
    while uncovered > 0 && !run.should_stop() {
        let target = schedule.target * uncovered as f64 / problem.row_count() as f64;
        uncovered = rounding.round(recipe.iterations, Schedule { target, ..schedule }, run)?;
    }
    context.offer_repaired(rounding.fixed_columns()?);
    Ok(())
}
