"""Stock assessment and mortality limits for eastern Pacific dolphins.

The names in `__all__` are the public interface, and keep working in later releases. Each is imported
on first use, so that the command line starts quickly. The examples in their help run after `import assess`,
in a clone or in a folder made by `assess init`.
"""

TYPE_CHECKING = False  # as typing's is, which is slow to import
if TYPE_CHECKING:
    from typing import Any

__version__ = "1.2.0"

_EXPORTS = {
    "errors": ["InputError"],
    "inputs.scenarios.scenario": ["Scenario"],
    "inputs.scenarios.load": ["load"],
    "analyses.results.estimation": ["fit", "sample"],
    "analyses.results.fit": ["Fit"],
    "analyses.results.posterior": ["Posterior"],
    "analyses.assessment": ["project"],
    "analyses.comparison": ["compare"],
    "analyses.diagnostics.checklist": ["diagnose"],
    "analyses.simulation.experiment": ["simulate"],
    "analyses.survey_plan": ["plan_survey"],
    "analyses.trials.experiment": ["trials"],
    "limits": ["nmin", "pbr", "sml"],
    "monitoring.check": ["check_mortality"],
    "monitoring.observer": ["closure_risk", "estimate_mortality", "trips_to_observe"],
    "reporting.plot": ["plot"],
    "reporting.run": ["run"],
}
_MODULES = {name: module for module, names in _EXPORTS.items() for name in names}
__all__ = list(_MODULES)


def __getattr__(name: str) -> "Any":
    from importlib import import_module

    if name not in _MODULES:
        raise AttributeError(f"module 'assess' has no attribute {name!r}")
    return getattr(import_module(f"assess.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
