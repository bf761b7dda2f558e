use crate::certify::quadratic::Decomposition;

/// What a relaxation ends with.
pub(super) struct Relaxed<S> {
    /// None if it had no time for one.
    pub(super) decomposition: Option<Decomposition>,
    /// A fraction of each free column.
    pub(super) fractions: Vec<f64>,
    /// For the nodes below.
    pub(super) start: S,
}

impl<S> Relaxed<S> {
    pub(super) fn map<T>(self, wrap: impl FnOnce(S) -> T) -> Relaxed<T> {
        let Self { decomposition, fractions, start } = self;
        Relaxed { decomposition, fractions, start: wrap(start) }
    }
}
