"""Population models. A scenario's `model` is the name of a file here, which defines one `Dynamics`."""

import importlib
import pkgutil

from assess.models.dynamics import Dynamics


def names() -> list[str]:
    return [module.name for module in pkgutil.iter_modules(__path__)]


def family(name: str) -> type[Dynamics]:
    """Return the class of `Dynamics` that the file of this name defines."""
    module = importlib.import_module(f"{__name__}.{name}")
    defined = [item for item in vars(module).values() if getattr(item, "__module__", "") == module.__name__]
    return next(item for item in defined if isinstance(item, type) and issubclass(item, Dynamics))
