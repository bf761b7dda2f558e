//! The exit codes, which docs/commands.md lists.

/// How a command ended, as its exit code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Exit {
    Success = 0,
    /// A certificate or a self-test does not hold.
    Refuted = 1,
    Error = 2,
    Infeasible = 3,
    /// A cover was to be written, and none was found.
    NoCover = 4,
    Interrupted = 130,
}
