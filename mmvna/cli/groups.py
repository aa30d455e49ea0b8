"""Options that several commands share are declared once, as the fields or arguments of a group."""

import functools
import inspect
from collections.abc import Callable
from typing import Any


def with_groups(**groups: Callable[..., object]) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Each named parameter of a command is made by its group, whose own parameters become options."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        members = {name: inspect.signature(make, eval_str=True).parameters for name, make in groups.items()}
        parameters = [
            parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)
            for own in inspect.signature(command, eval_str=True).parameters.values()
            for parameter in (members[own.name].values() if own.name in groups else [own])
        ]

        @functools.wraps(command)
        def run(**values: Any) -> None:
            made = {
                name: make(**{key: values.pop(key) for key in members[name]}) for name, make in groups.items()
            }
            command(**values, **made)

        vars(run)["__signature__"] = inspect.Signature(parameters)
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return run

    return decorate
