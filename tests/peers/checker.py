"""A second checker of certificates, in fractions, which follows the manual and shares no code.

Costs are those of a minimum, rows list their columns, and `sense` is ">=", "=" or "<=".
"""

from collections import Counter
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import reduce
from itertools import combinations, product
from math import ceil, gcd, inf, lcm


def rounded_up(bound, costs):
    unit = Fraction(gcd(*(c.numerator for c in costs)), lcm(*(c.denominator for c in costs))) or 1
    return bound if bound == inf else ceil(bound / unit) * unit


def lagrangean(costs, rows, y):
    """The bound of the multipliers `y` by row, and the reduced costs. Both go by keys."""
    reduced = dict(costs)
    for row, value in y.items():
        for column in rows[row]:
            reduced[column] -= value
    return sum(y.values()) + sum(min(0, cost) for cost in reduced.values()), reduced


@dataclass(frozen=True)
class Case:
    """The free columns with their costs, the rows still open, and what is paid."""

    sense: str
    costs: dict
    rows: dict
    paid: Fraction
    # The columns that were left out, and those that were chosen.
    fixed: tuple = (frozenset(), frozenset())
    # The coefficients and the side of each cut, by the number that its multiplier has.
    cuts: dict = field(default_factory=dict)
    # The free columns that have an open row in another part.
    elsewhere: frozenset = frozenset()

    def fixing(self, zero=(), one=()):
        """With these columns fixed, and all that follows row by row."""
        fixed = self.fixed[0].union(zero), self.fixed[1].union(one)
        zero, one = set(zero) & self.costs.keys(), set(one) & self.costs.keys()
        paid, rows, rivals = self.paid + sum(self.costs[j] for j in one), {}, set()
        for index, row in self.rows.items():
            if not row & one:
                rows[index] = row - zero
            elif self.sense != ">=":
                rivals |= row - one
                paid += inf if len(row & one) > 1 else 0
        needed = [] if self.sense == "<=" else [row for row in rows.values() if len(row) < 2]
        costs = {j: cost for j, cost in self.costs.items() if j not in zero | one}
        fails = fixed[0] & fixed[1] or not all(needed)
        case = replace(self, costs=costs, rows=rows, paid=inf if fails else paid, fixed=fixed)
        if case.paid == inf or not (needed or rivals & costs.keys()):
            return case
        return case.fixing(rivals, set().union(*needed))

    def priced(self, pairs):
        y = {row: Fraction(-value if self.sense == "<=" else value) for row, value in pairs}
        assert all({">=": v >= 0, "=": True, "<=": v <= 0}[self.sense] for v in y.values())
        costs, paid, in_rows = dict(self.costs), self.paid, set().union(*self.rows.values())
        for index, (a, b) in self.cuts.items():
            if index in y and (b := b - sum(a[j] for j in a.keys() & self.fixed[1])) > 0:
                paid += y[index] * b
                for j in a.keys() & in_rows:
                    costs[j] -= y[index] * min(a[j], b)
                assert not a.keys() & self.elsewhere
        bound, reduced = lagrangean(costs, self.rows, {i: y[i] for i in y if i in self.rows})
        return paid + bound, reduced

    def presolved(self, reason):
        ((kind, how),) = reason.items()
        if self.paid == inf:
            return self
        if kind == "free":
            assert how in self.fixed[1] or self.costs[how] == 0
            return self.fixing(one=[how])
        own, by = how
        if kind == "implied":
            assert own not in self.rows or (own != by and self.rows[by] <= self.rows[own])
            return replace(self, rows={i: row for i, row in self.rows.items() if i != own})
        if own not in self.fixed[0]:
            others = (self.costs.keys() & by) - {own}
            assert sum(self.costs[j] for j in others) <= self.costs[own]
            assert all(row & others for row in self.rows.values() if own in row)
        return self.fixing(zero=[own])

    def with_cuts(self, step, first):
        if self.paid == inf:
            return self
        columns = sorted(set().union(*(self.rows[i] for i in step["rows"])))
        rows = [sorted(map(columns.index, self.rows[i])) for i in step["rows"]]
        known = all_derived(step["cuts"], rows)[len(rows) :]
        cuts = [({columns[j]: value for j, value in a.items()}, b) for a, b in known]
        return replace(self, cuts=dict(enumerate(cuts, first)))


def tree_bound(costs, rows, sense, steps):
    def close(case):
        least = inf
        while True:
            ((kind, step),) = next(steps).items()
            if kind == "leaf":
                return rounded_up(min(least, case.priced(step)[0]), costs)
            if kind == "branch":
                sides = [[], [step["column"]]][:: 1 if step["chosen"] else -1]
                least, case = min(least, close(case.fixing(*sides))), case.fixing(*sides[::-1])
            elif kind == "split":
                row, some = case.rows[step["row"]], frozenset(step["columns"])
                inner = replace(case, rows=case.rows | {step["row"]: row & some})
                assert sense != "<=" or len(some) == 1
                inner = inner.fixing(
                    row - some if sense == "=" else (), some if sense == "<=" else ()
                )
                least, case = min(least, close(inner)), case.fixing(some)
            elif kind == "fix":
                bound, reduced = case.priced(step["multipliers"])
                losses = [
                    s * reduced[j]
                    for s, side in [(1, "zero"), (-1, "one")]
                    for j in step[side]
                    if j in reduced
                ]
                least = min(least, bound + max(0, min(losses, default=inf)))
                case = case.fixing(step["zero"], step["one"])
            elif kind == "presolve":
                assert sense == ">="
                case = reduce(Case.presolved, step, case)
            elif kind == "cuts":
                assert sense == ">="
                case = case.with_cuts(step, len(rows))
            else:
                own = {i: row for i, row in case.rows.items() if row & set(step)}
                assert all(row <= set(step) for row in own.values())
                rest = {i: row for i, row in case.rows.items() if i not in own}
                inner = {j: case.costs[j] for j in step}
                away = case.elsewhere.union(*rest.values())
                paid = close(replace(case, costs=inner, rows=own, paid=0, elsewhere=away))
                others = {j: cost for j, cost in case.costs.items() if j not in step}
                away = case.elsewhere.union(*own.values())
                case = replace(case, costs=others, rows=rest, paid=case.paid + paid, elsewhere=away)

    steps = iter(steps)
    bound = close(
        Case(sense, dict(enumerate(costs)), dict(enumerate(map(frozenset, rows))), 0).fixing()
    )
    assert next(steps, None) is None
    return bound


def cheapest(rows, weights, known):
    """The least weight of a cover of these `rows`, or else the `known` one if that is less."""
    if not rows:
        return min(0, known)
    row = min(rows, key=len)
    for column in sorted(row, key=weights.get):
        if (weight := weights[column]) < known:
            known = weight + cheapest(
                [own for own in rows if column not in own], weights, known - weight
            )
        rows = [own - {column} for own in rows]
    return known


def derived(cut, known, rows):
    """The coefficients by column and the side of a `cut`, from the `known` inequalities."""
    ((kind, how),) = cut.items()
    if kind == "clique":
        assert all(list(pair) in rows for pair in combinations(how, 2))
        a, b = dict.fromkeys(how, 1), len(how) - 1
    elif kind == "block":
        block = [set(rows[row]) for row in how["rows"]]
        a = dict(zip(sorted(set().union(*block)), how["coefficients"], strict=True))
        assert min(a.values()) >= 0
        b = cheapest(block, a, sum(a.values()))
    else:
        a, b, d, turned = (
            Counter(how.get("raised", [])),
            0,
            how["divisor"],
            how.get("complemented", []),
        )
        for index, factor in how["sum"]:
            a.update({j: factor * value for j, value in known[index][0].items()})
            b += factor * known[index][1]
        b -= sum(a[j] for j in turned)
        r = (b - 1) % d + 1
        signs = {j: -1 if j in turned else 1 for j in a}
        a = {
            j: sign * (r * (sign * a[j] // d) + min(sign * a[j] % d, r))
            for j, sign in signs.items()
        }
        b = r * (b // d) + min(b % d, r) + sum(a.get(j, 0) for j in turned)
    assert min(a.values()) >= 0
    a = {j: min(value, b) for j, value in a.items()}
    divisor = gcd(*a.values())
    return {j: value // divisor for j, value in a.items()}, -(-b // divisor)


def all_derived(cuts, rows):
    known = [(dict.fromkeys(row, 1), 1) for row in rows]
    for cut in cuts:
        known.append(derived(cut, known, rows))
    return known


def literal(column, is_taken):
    return [([column], 1)] if is_taken else [([], 1), ([column], -1)]


def cuts_bound(costs, rows, certificate):
    """What the argument `cuts` proves of a cover."""
    argument, most = certificate["argument"]["cuts"], inf
    if core := argument.get("core"):
        y = dict(enumerate(map(Fraction, certificate["multipliers"])))
        bound, reduced = lagrangean(dict(enumerate(costs)), rows, y)
        limit = core.get("threshold")
        gone = {j for j, cost in reduced.items() if limit is not None and cost > limit}
        most, rows = (
            bound + min((reduced[j] for j in gone), default=inf),
            [rows[i] for i in core["rows"]],
        )
        for column, other in core.get("dominated", []):
            assert other not in gone | {column} and costs[other] <= costs[column]
            assert all(other in row for row in rows if column in row)
            gone.add(column)
        kept = sorted(set().union(*rows) - gone)
        costs, rows = (
            [costs[j] for j in kept],
            [[kept.index(j) for j in row if j in kept] for row in rows],
        )
    known = all_derived(argument.get("cuts", []), rows)
    polynomial = Counter({frozenset([j]): cost for j, cost in enumerate(costs)})

    def subtract(pairs, *factor):
        for index, value in pairs:
            a, b = known[index]
            slack = [([], -b), *(([j], weight) for j, weight in a.items())]
            assert value >= 0
            for (left, weight), (right, sign) in product(slack, factor):
                polynomial[frozenset(left + right)] -= Fraction(value) * weight * sign

    subtract(zip(range(len(known)), argument["multipliers"], strict=True), ([], 1))
    known += [bound for j in range(len(costs)) for bound in [({j: 1}, 0), ({j: -1}, -1)]]
    for own in argument.get("products", []):
        given = literal(*own["given"]) if "given" in own else [([], 1)]
        for side in ["with", "without"]:
            both = product(literal(own["column"], side == "with"), given)
            subtract(own.get(side, []), *((a + b, u * v) for (a, u), (b, v) in both))
    return min(most, sum(min(0, value) if term else value for term, value in polynomial.items()))
