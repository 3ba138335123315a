"""Which form of the objective a model gets."""

from assess.inference.likelihood.chained import ChainedObjective, can_chain
from assess.inference.likelihood.marginal import MarginalObjective
from assess.inference.likelihood.objective import Objective
from assess.models.model import Model


def objective_of(model: Model) -> Objective:
    if model.has_states:
        return MarginalObjective(model)
    return ChainedObjective(model) if can_chain(model) else Objective(model)
