"""Makes each TypeScript command a command of gdb's, so that scripts, `help` and completion know it."""
from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING, Dict, List, Optional, Tuple

import gdb

from ..host.host import Host
from ..session import state
from .backtrace import printable

if TYPE_CHECKING:
    from ..protocol import CommandCall, HookState

_GONE = "This command's hook is no longer loaded."


class _Command(gdb.Command):
    def __init__(self, host: Host, name: str, text: str, is_prefix: bool, is_group: bool) -> None:
        self.__doc__ = printable(text)
        self._host, self._name, self._is_group = host, name, is_group
        super().__init__(name, gdb.COMMAND_USER, prefix=is_prefix)

    def invoke(self, argument: str, from_tty: bool) -> None:
        self.dont_repeat()
        if self._is_group:
            if argument:
                raise gdb.GdbError(f'Undefined {self._name} command: "{argument}". Try "help {self._name}".')
            gdb.execute(f"help {self._name}")
            return
        outcome = self._host.call("run_command", self._prepare_call(argument))
        if outcome is None:
            raise gdb.GdbError("Hooks are off.")
        if "error" in outcome:
            raise gdb.GdbError(printable(outcome["error"]))
        text = printable(outcome["text"])
        gdb.write(text if not text or text.endswith("\n") else f"{text}\n")

    def complete(self, text: str, word: Optional[str]) -> List[str]:
        # gdb first asks without a word, to learn what ends one.
        if word is None or self._is_group:
            return []
        return [word + printable(rest) for rest in self._host.call("complete_command", self._prepare_call(text)) or ()]

    def _prepare_call(self, text: str) -> CommandCall:
        state.follow_inferior()
        if state.running:
            state.forget_memory()
        level = 0
        with suppress(gdb.error):
            level = gdb.selected_frame().level()
        return {"name": self._name, "text": text, "level": level}


def _ask(command: str) -> str:
    try:
        return gdb.execute(command, to_string=True) or ""
    except gdb.error:
        return ""


def _exists(name: str) -> bool:
    # Short aliases such as `n` are not offered as completions, but help begins with them.
    return name in _ask(f"complete {name}").splitlines() or name in _ask(f"help {name}").split("\n")[0].split(", ")


class HookCommands:
    def __init__(self, host: Host) -> None:
        self._host = host
        # Each name's help, whether it holds other commands, and whether only those. gdb cannot forget a command.
        self._defined: Dict[str, Tuple[str, bool, bool]] = {}

    def define(self) -> None:
        hooks = self._host.call_without_refresh("list_hooks", {}) or []
        wanted = {name: (_GONE, False) for name in self._defined}
        commands = {hook["name"]: hook for hook in hooks if hook["kind"] == "command"}
        for name, hook in commands.items():
            if name not in self._defined and _exists(name):
                self._refuse(hook, "gdb has a command of that name")
                continue
            wanted[name] = (hook.get("help") or f"A command of {hook['module']}.", False)
            words = name.split()
            for group in (" ".join(words[:length]) for length in range(1, len(words))):
                if group not in commands and (group in self._defined or not _exists(group)):
                    wanted[group] = (f'Commands that start with "{group}".', True)
        # A command that is defined again loses its subcommands, the user's own too. So only what changed is.
        renewed: List[str] = []
        for name, (text, is_group) in sorted(wanted.items()):
            shape = (text, any(other.startswith(f"{name} ") for other in wanted), is_group)
            if self._defined.get(name) == shape and not any(name.startswith(f"{outer} ") for outer in renewed):
                continue
            try:
                _Command(self._host, name, *shape)
                self._defined[name] = shape
                renewed.append(name)
            except RuntimeError as error:
                if name in commands:
                    self._refuse(commands[name], str(error).rstrip("."))

    def _refuse(self, hook: HookState, reason: str) -> None:
        self._host.call_without_refresh("refuse_command", {"name": hook["name"], "reason": reason})
