"""Tables that weigh models against one another."""

import math
from collections.abc import Sequence
from dataclasses import replace

from assess.analyses.assessment import Assessment
from assess.analyses.comparison import compare, prior_weights, strength
from assess.analyses.results.posterior import Posterior
from assess.inputs.studies.study_keys import TableSpec
from assess.limits import sml
from assess.reporting.footnotes import NOT_OFFICIAL, noted
from assess.reporting.labels import number
from assess.reporting.report import Number
from assess.reporting.tables.layouts import NO_POSTERIOR, Grid
from assess.text import Text, join

Hypothesis = Sequence[Assessment]  # one fit, or separate fits to several stocks
SCALE = Text(
    "A Bayes factor is weak evidence up to 3, positive up to 12, strong up to 150, and decisive above "
    "(Kass and Raftery's scale, as in Wade et al. 2002)."
)


def bayes_factors(pairs: Sequence[tuple[Hypothesis, Hypothesis]]) -> Grid:
    """Each factor is in favour of the more probable model of its pair."""
    grid = Grid(
        [
            Text("More probable model"),
            Text("Against"),
            Text("Bayes factor"),
            Text("MC error"),
            Text("Evidence"),
        ]
    )
    for pair in pairs:
        if not all(posteriors := list(map(_posteriors, pair))):
            return Grid([], notes=[NO_POSTERIOR])
        frame = compare(*posteriors)
        factor, best = frame["bayes_factor"].max(), int(frame["probability"].argmax())
        error = factor * math.hypot(*frame["log_evidence_mcse"])
        ids = "/".join(hypothesis[0].scenario.id for hypothesis in pair)
        grid.keys[len(grid.rows), 2] = ids, pair[0][0].group, "bayes_factor"
        winner, loser = _name(pair[best]), _name(pair[1 - best])
        grid.rows.append([winner, loser, Number(factor, 2), Number(error, 2), strength(factor)])
    grid.notes += [SCALE]
    return grid


def models(spec: TableSpec, hypotheses: Sequence[Hypothesis]) -> Grid:
    if not all(posteriors := list(map(_posteriors, hypotheses))):
        return Grid([], notes=[NO_POSTERIOR])
    frame = compare(*posteriors, weights=spec.weights)
    grid = Grid(
        [
            Text("Model"),
            Text("Log evidence"),
            Text("MC error"),
            Text("Bayes factor of the best against it"),
            Text("Evidence"),
            Text("Probability"),
        ]
    )
    for hypothesis, row in zip(hypotheses, frame.to_dict("records"), strict=True):
        evidence = Number(row["log_evidence"], 2), Number(row["log_evidence_mcse"], 3)
        factor = Number(row["bayes_factor"], 2) if row["bayes_factor"] < 1e6 else "> 1,000,000"
        wording = strength(row["bayes_factor"]) if row["strength"] else None
        grid.rows.append([_name(hypothesis), *evidence, factor, wording, Number(row["probability"], 3)])
    beforehand = Text("The models are taken as equally likely beforehand.")
    if spec.weights:
        shares = ", ".join(f"{share:.3g}" for share in prior_weights(spec.weights, len(hypotheses)))
        beforehand = Text("The models' probabilities beforehand are, in order, {shares}.", shares=shares)
    grid.notes.append(join([beforehand, SCALE], " "))
    if "averaged_nmin" in frame:
        grid.header += ["Nmin", Text("SML")]
        grid.rows.append([Text("Averaged over the models"), *[None] * 5])
        for cells, nmin in zip(grid.rows, [*frame["nmin"], frame["averaged_nmin"].iloc[0]], strict=True):
            cells += [number("nmin", nmin, spec.thousands), Number(sml(nmin))]
        grid.notes.append(NOT_OFFICIAL)
    return grid


def _posteriors(hypothesis: Hypothesis) -> list[Posterior]:
    """One for each scenario, or none if any is missing."""
    found = {id(each.scenario): each.posterior for each in hypothesis}.values()
    usable = [replace(posterior, focus=None) for posterior in found if posterior and posterior.converged]
    return usable if len(usable) == len(found) else []


def _name(hypothesis: Hypothesis) -> str:
    titles = list(dict.fromkeys(each.scenario.title for each in hypothesis))
    name = join(titles, " + ")
    if len({id(each.scenario) for each in hypothesis}) > 1:
        name = Text("{title}, fitted separately", title=name)
    return noted(name, (caveat for each in hypothesis if each.posterior for caveat in each.posterior.caveats))
