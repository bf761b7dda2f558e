//! The words by which a header says what its columns hold.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use crate::model::Space;

/// What a column holds, going by its name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Axis,
    Latitude,
    Longitude,
    Set,
    Element,
    Cost,
    Site,
    Demand,
    Distance,
    /// Whether the record counts.
    Flag,
    /// One end of an edge.
    End,
    /// The number of the record.
    Index,
    /// Words for people.
    Note,
}

const WORDS: [(Role, &str); 13] = [
    (Role::Axis, "x y z x0 x1 x2 x3 x4 x5 x6 x7 x8 i j k east easting north northing up"),
    (Role::Latitude, "lat latitude"),
    (Role::Longitude, "lon lng long longitude"),
    (Role::Set, "set subset"),
    (Role::Element, "element elem item member universe"),
    (Role::Cost, "cost weight price"),
    (Role::Site, "site facility depot warehouse station"),
    (Role::Demand, "demand customer client population"),
    (Role::Distance, "distance dist time duration minute second hour km mile meter metre"),
    (Role::Flag, "cover covered flag included contain present hit visible"),
    (
        Role::End,
        "source target src dst from to origin destination u v node1 node2 vertex1 vertex2 fromnode tonode",
    ),
    (Role::Index, "id index idx no nr point"),
    (Role::Note, "name label note comment description remark"),
];

const QUALIFIERS: &str = "name names id ids no number coord coordinate pos m mm km deg";

static ROLES: LazyLock<FxHashMap<&str, Role>> = LazyLock::new(|| {
    WORDS.iter().flat_map(|&(role, words)| words.split(' ').map(move |word| (word, role))).collect()
});

impl Role {
    pub(crate) fn of(name: &str) -> Option<Self> {
        let name = name.to_lowercase();
        let words = || name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
        let role = |word: &str| {
            let stem = ["name", "id"].iter().find_map(|end| word.strip_suffix(end));
            let word = stem.filter(|stem| !stem.is_empty()).unwrap_or(word);
            ROLES.get(word.strip_suffix('s').unwrap_or(word)).copied()
        };
        let first = words().next().filter(|&word| word != "unnamed" && !name.starts_with("..."));
        let Some(first) = first else { return Some(Self::Index) };
        // `Set name`, `element_id` and `x (mm)` go by their first word; `Set A` is a name itself.
        let is_plain =
            words().nth(1).is_none_or(|second| QUALIFIERS.split(' ').any(|word| word == second));
        let is_measure =
            |role: &_| matches!(role, Self::Latitude | Self::Longitude | Self::Distance);
        (role(first).filter(|_| is_plain || name.contains(['(', '['])))
            .or_else(|| words().filter_map(role).find(is_measure))
            .or_else(|| words().any(|word| word == "cost").then_some(Self::Cost))
    }

    pub(crate) fn is_coordinate(self) -> bool {
        matches!(self, Self::Axis | Self::Latitude | Self::Longitude)
    }
}

/// Whether the column at `position` numbers the records, going by the `names` of all.
pub(crate) fn is_index(names: &[String], position: usize) -> bool {
    // R names its index `X` once it has read it back.
    Role::of(&names[position]) == Some(Role::Index)
        || (names[position] == "X" && names.iter().any(|name| name == "x"))
}

/// The axes of points, among columns with these `names`, of which those that `hold_numbers` may be
/// axes. An index is none, and beside named axes neither is a weight. `Err` has the position of a
/// column beside named axes that may be an axis or a value.
pub(crate) fn choose_axes(names: &[String], hold_numbers: &[bool]) -> Result<Vec<usize>, usize> {
    let role = |column: usize| Role::of(&names[column]);
    let is_named = |column| role(column).is_some_and(Role::is_coordinate);
    let mut axes = Vec::from_iter((0..names.len()).filter(|&k| hold_numbers[k] || is_named(k)));
    while axes.len() > 2 && is_index(names, axes[0]) {
        axes.remove(0);
    }
    if axes.iter().filter(|&&column| is_named(column)).count() < 2 {
        return Ok(axes);
    }
    axes.retain(|&column| !matches!(role(column), Some(Role::Cost | Role::Index | Role::Note)));
    axes.iter().find(|&&column| !is_named(column)).copied().map_or(Ok(axes), Err)
}

/// The coordinates among columns with these `names`, if the names tell: latitude and longitude in
/// that order, or else one to three axes in the order of their names.
pub(crate) fn choose_coordinates(names: &[String]) -> Option<(Vec<usize>, Space)> {
    let having = |role| {
        let has = |&k: &usize| Role::of(&names[k]) == Some(role) && !is_index(names, k);
        Vec::from_iter((0..names.len()).filter(has))
    };
    let mut axes = having(Role::Axis);
    axes.sort_by_key(|&axis| names[axis].to_lowercase());
    match (&having(Role::Latitude)[..], &having(Role::Longitude)[..], axes.len()) {
        (&[latitude], &[longitude], 0 | 1) => Some((vec![latitude, longitude], Space::Globe)),
        ([], [], 1..=3) => Some((axes, Space::Flat)),
        _ => None,
    }
}
