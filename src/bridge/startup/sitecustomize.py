"""
gdb's Python imports this as it starts, if the user's environment has variables for Python; they may be meant for
another Python, so gdb/process/environment.ts hid them. This makes as much use of them as is safe.
"""
import json
import os
import sys
from contextlib import suppress


def _use_hidden_variables() -> None:
    hidden = json.loads(os.environ.pop("FRAMEWRIGHT_PYTHON_VARIABLES", "{}"))
    # Python has read its variables by now, so from here on they only reach the processes that gdb starts.
    os.environ.pop("PYTHONPATH", None)
    os.environ.update(hidden)
    # The user's modules come after the standard library, and as usual before installed packages.
    folders = [os.path.abspath(folder) for folder in hidden.get("PYTHONPATH", "").split(os.pathsep) if folder]
    folders = [folder for folder in folders if not os.path.exists(os.path.join(folder, "os.py"))]
    packages = [index for index, folder in enumerate(sys.path) if folder.endswith("-packages")]
    at = min(packages, default=len(sys.path))
    sys.path[at:at] = folders


def _import_own_sitecustomize() -> None:
    """That of gdb's Python, which this file stands in front of."""
    this = sys.modules.pop(__name__)
    with suppress(ImportError):
        __import__(__name__)
    sys.modules.setdefault(__name__, this)


sys.path.remove(os.path.dirname(__file__))
_import_own_sitecustomize()
# "miDebuggerPath" may name a Python script that starts gdb.
if "_gdb" in sys.builtin_module_names:
    _use_hidden_variables()
