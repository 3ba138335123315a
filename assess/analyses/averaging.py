"""The projections of rival models, averaged, as if they were one more fit."""

from collections.abc import Sequence
from dataclasses import replace

from assess.analyses.assessment import Assessment, averaged
from assess.analyses.projection import have_one_plan
from assess.text import Text


def averaged_future(
    name: str, rivals: Sequence[Assessment], weights: Sequence[float] | None
) -> Assessment | None:
    """It has no estimates of its own, and carries the caveats of them all."""
    posteriors = [each.posterior for each in rivals if each.posterior and each.posterior.converged]
    if len(posteriors) < max(len(rivals), 2) or not have_one_plan(posteriors):
        return None
    first, caveats = rivals[0], [caveat for each in posteriors for caveat in each.caveats]
    scenario = replace(
        first.scenario, id=name, title=Text("Averaged over the models"), caveats={first.group: caveats}
    )
    return Assessment(scenario, first.group, projections=averaged(posteriors, weights))
