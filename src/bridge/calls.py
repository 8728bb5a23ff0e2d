"""The shapes that the bridge's modules share."""
from typing import Any, Callable, Dict

Json = Dict[str, Any]
Handler = Callable[..., Any]


def without_none(fields: Json) -> Json:
    """Leaves out what is unknown, since TypeScript's optional members are absent rather than null."""
    return {key: value for key, value in fields.items() if value is not None}
