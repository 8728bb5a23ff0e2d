"""What the hook has Python run at a safe point. The hook appends a call of `wake`, with the other files' texts."""
import builtins
import sys

_NAME = "_framewright"
__is_framewright__ = True


def wake(sources: "dict[str, str]") -> None:
    if _NAME not in sys.modules:
        entry = type(sys)(_NAME)
        vars(entry)["wake"] = _Loader(sources).load("agent").Agent(lambda: sys.modules.pop(_NAME, None)).wake
        sys.modules[_NAME] = entry
    sys.modules[_NAME].wake()


class _Namespace:
    """Unlike a module, it keeps its names while Python shuts down."""

    TYPE_CHECKING = False
    annotations = None
    Agent: type


class _Loader:
    def __init__(self, sources: "dict[str, str]") -> None:
        self._sources = sources
        self._loaded: "dict[str, _Namespace]" = {"__future__": _Namespace(), "typing": _Namespace()}
        # A copy, since the program may replace a built-in.
        self._builtins = {**vars(builtins), "__import__": self._import}

    def load(self, name: str) -> _Namespace:
        if name not in self._loaded:
            names = vars(self._loaded.setdefault(name, _Namespace()))
            names.update(__builtins__=self._builtins, __name__=f"{_NAME}.{name}", __is_framewright__=True)
            exec(compile(self._sources[name], f"<framewright {name}>", "exec", dont_inherit=True), names)
        return self._loaded[name]

    def _import(self, name: str, *more: object) -> object:
        if name in self._sources or name in self._loaded:
            return self.load(name)
        return sys.modules.get(name) or builtins.__import__(name)
