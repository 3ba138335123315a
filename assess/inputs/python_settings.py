"""Settings that were passed in Python, as the document that a YAML file would have given."""

import hashlib
import inspect
import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any
from uuid import uuid4

import numpy as np
import pandas as pd

from assess.errors import InputError
from assess.inputs.scenarios.scenario import Scenario
from assess.inputs.yaml_document import MAX_DEPTH, Document, Key, Place


def as_document(settings: Mapping[str, Any], name: str) -> Document:
    """A frame, a function or a scenario stands for its file. Each gets a name in angle brackets."""
    if "/" in name or "\\" in name:
        raise InputError(
            f'The id "{name}" names files in a report, so it cannot hold a slash. Choose another.'
        )
    file = Path(f"{name}.py" if "." in name else name)
    document = Document(file, places={(): Place(file, 0)}, files=[file])

    def stand_in(label: str, content: bytes, held: object) -> str:
        label = f"<{label} {hashlib.sha256(content).hexdigest()[:8]}>"
        while isinstance(held, Scenario) and document.objects.get(label, held) is not held:
            label += "'"  # another scenario with the same settings, whose code may read other values
        document.objects[label] = held
        return label

    def plain(value: Any, key: Key) -> Any:
        document.places[key] = Place(file, 0)
        if len(key) > MAX_DEPTH:
            raise document.error(key[:1], f"settings are nested more than {MAX_DEPTH} deep. Check them.")
        if isinstance(value, pd.DataFrame | pd.Series):
            content = _as_csv(pd.DataFrame(value))
            label = stand_in(str(key[-2] if key[-1] == "file" else key[-1]), content, content)
            return label if key[-1] == "file" else plain({"file": label}, key)
        if key == ("model",) and (callable(value) or isinstance(value, Mapping)):
            functions, content = _copied(value if isinstance(value, Mapping) else {"": value})
            return stand_in("model", content, functions)
        if isinstance(value, Scenario):
            return stand_in(value.id, repr((value.settings, *value.checksums.values())).encode(), value)
        if key[:-1] == ("joint", "stocks") and isinstance(value, Mapping):
            return stand_in(f"stock {key[-1]}", repr(as_document(value, name).data).encode(), value)
        if isinstance(value, Mapping):
            return {str(name): plain(inner, (*key, str(name))) for name, inner in value.items()}
        if isinstance(value, np.ndarray | np.generic):
            return plain(value.tolist(), key)
        if isinstance(value, Sequence) and not isinstance(value, str):
            return [plain(inner, (*key, i)) for i, inner in enumerate(value)]
        if isinstance(value, float) and math.isinf(value):
            return ".inf" if value > 0 else "-.inf"
        return os.fspath(value) if isinstance(value, os.PathLike) else value

    document.data = plain(settings, ())
    return document


def _as_csv(frame: pd.DataFrame) -> bytes:
    def unambiguous(number: float) -> str:
        """A reader cannot tell whether 1.234 has decimals or thousands."""
        text = repr(float(number))
        return text.removesuffix(".0") + "0" * (text[-4:-3] == "." and "e" not in text)

    named = frame.reset_index() if any(frame.index.names) else frame
    return named.to_csv(index=False, float_format=unambiguous).encode()


def _copied(functions: Mapping[str, Any]) -> tuple[dict[str, Any], bytes]:
    """Return copies of a user's functions with the variables that they read, and bytes that identify them.

    A later change to a global then alters no fit, and two closures with the same code are told apart.
    """
    import cloudpickle

    modules = {inspect.getmodule(each) for each in functions.values() if inspect.isfunction(each)} - {None}
    already = cloudpickle.list_registry_pickle_by_value()
    modules = {module for module in modules if module and module.__name__ not in already}
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        content = cloudpickle.dumps(dict(functions))
        return cloudpickle.loads(content), content
    except Exception:  # one holds an open file, say. A change is then caught when the model is next used
        return dict(functions), uuid4().bytes
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)
