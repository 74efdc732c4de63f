"""How often each design earns each finding: `python -m benchmarks.battery [COHORTS [PATTERN]]`.

The cohorts are generated, and everything else is `paineeg.evaluate`. It prints the tables of
docs/findings.md, and fails if a rate misses its target.
"""

import re
import sys
from collections import Counter
from functools import partial
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from scipy import special, stats

from benchmarks.cohorts import GROUPS, trials
from benchmarks.cohorts.base import Design, Kernel, Line, Linear
from paineeg import Result, evaluate
from paineeg.evaluation.specs import ALPHA
from paineeg.naming import derive_seed
from paineeg.threads import use_one_thread

CLAIMS = "effect", "beyond_drift"
# A share near 100% needs fewer cohorts than one near 5%.
_WITH_EFFECT = 0.25
_POWER = [(accuracy, 12, 40) for accuracy in (0.5, 0.55, 0.6, 0.7)] + [(0.55, 20, 60)]


def judged(design: Design, effect: float, number: int) -> Result:
    """A linear and a kernel classifier take turns."""
    data = design.cohort(np.random.default_rng(derive_seed(design.name, effect, number)), effect)
    method = design.method or ((Linear, Kernel)[number % 2] if data.classes else Line)()
    return evaluate(data, method, design.covariates, design.protocols, progress=False)


def findings(design: Design, effect: float, cohorts: int) -> Counter[str]:
    return Counter(judged(design, effect, number).finding for number in range(cohorts))


def _allowed(cohorts: int) -> float:
    return ALPHA + 2 * (ALPHA * (1 - ALPHA) / cohorts) ** 0.5


def _error_rates(design: Design, cohorts: int) -> tuple[str, bool]:
    cohorts = max(1, round(design.share * cohorts))
    without, some = findings(design, 0, cohorts), max(1, round(_WITH_EFFECT * cohorts))
    false = sum(without[kind] for kind in CLAIMS) / cohorts
    true = findings(design, design.clear, some)[design.best] / some
    is_met = design.limit or (
        false <= _allowed(cohorts) and (true >= 0.8 or design.best != "effect")
    )
    return (
        f"| {design.name} | {false:.1%} | {design.clear:g} | `{design.best}` | {true:.0%} |",
        is_met,
    )


def plain_t_test(result: Result) -> bool:
    """Of each new person's accuracy against one half."""
    tested = result.predictions.query("protocol == 'subject'")
    hits = (tested["true"] == tested["predicted"]).groupby(tested["subject"]).mean()
    return bool(stats.ttest_1samp(hits, 0.5, alternative="greater").pvalue < ALPHA)


def power(accuracy: float, people: int, count: int, cohorts: int) -> tuple[float, float]:
    """Ours and the plain t-test's, where the best classifier would have this accuracy."""
    cohort = partial(trials.classes, people=people, count=count, strongest=0.2)
    design, size = (
        Design(f"{people} x {count}", "effect", cohort, method=Linear()),
        special.ndtri(accuracy),
    )
    results = (judged(design, 2 * size, number) for number in range(cohorts))
    ours, plain = np.mean([(each.finding == "effect", plain_t_test(each)) for each in results], 0)
    return ours, plain


def _power_row(accuracy: float, people: int, count: int, cohorts: int) -> tuple[str, bool]:
    ours, plain = power(accuracy, people, count, cohorts)
    # Where both mostly miss, the plain test gains most by ignoring shared training data.
    is_met = (ours >= plain - 0.1 or plain < 0.5) and (accuracy != 0.6 or ours >= 0.85)
    return f"| {accuracy:.2f} | {people} x {count} | {ours:.0%} | {plain:.0%} |", is_met


def _person_row(design: Design, cohorts: int) -> tuple[str, bool]:
    """A cohort has many people, so fewer cohorts do."""
    tables = [judged(design, 0, number).subjects for number in range(max(1, cohorts // 8))]
    p = np.concatenate([table["p"].dropna() for table in tables])
    return f"| {design.name} | {np.mean(p < ALPHA):.1%} |", np.mean(p < ALPHA) <= _allowed(len(p))


def main(count: str = "400", pattern: str = "") -> int:
    use_one_thread()
    cohorts, is_met = int(count), True
    rates = "| No effect: called one | An effect (SD) | At best | Earned |"
    tables: dict[str, list[Any]] = {
        f"| {title} {rates}": [(d.name, delayed(_error_rates)(d, cohorts)) for d in designs]
        for title, designs in GROUPS.items()
    }
    tables["| True accuracy | People x trials | `effect` | Plain t-test |"] = [
        ("Power", delayed(_power_row)(*case, cohorts)) for case in _POWER
    ]
    alone = (
        "drift with time$",
        "^Never three",
        "^Noisy ratings",
        "^Four alternations$",
        "up and down",
        "^Balanced sets",
    )
    tables["| Each person alone | No effect: p < 0.05 |"] = [
        ("Alone", delayed(_person_row)(design, cohorts))
        for group in GROUPS.values()
        for design in group
        if re.search("|".join(alone), design.name)
    ]
    for header, rows in tables.items():
        if calls := [call for name, call in rows if re.search(pattern, name)]:
            print(f"\n{header}\n{'|---' * (header.count('|') - 1)}|")
        for line, is_fine in Parallel(-1, return_as="generator")(calls):
            print(line + " MISSED" * (not is_fine), flush=True)
            is_met &= is_fine
    return not is_met


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
