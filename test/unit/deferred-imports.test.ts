/** The rules of the bridge's session/deferred.py, which no type checker can hold. */
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { root, scratch, write } from '../support/files';
import { plainGdb } from '../support/processes';

const CHECK = `
import ast, inspect, json, sys
sys.dont_write_bytecode = True
sys.path.insert(0, ${JSON.stringify(join(root, 'dist/python'))})
import framewright_bridge.installation
from framewright_bridge.session import deferred

def ours():
    return [module for name, module in list(sys.modules.items()) if name.startswith("framewright_bridge.")]

def note(frame, event, function):
    owner = getattr(function, "__self__", None)
    names = (getattr(function, "__module__", None), type(owner).__module__)
    if event == "c_call" and ("_gdb" in names or "gdb" in names):
        gdb_calls.append(f"{frame.f_code.co_filename}: {function.__name__}")

gdb_calls, at_first = [], len(ours())
sys.setprofile(note)
deferred.import_all()
sys.setprofile(None)
missing = [name for name in deferred._waiting if name not in sys.modules]

uses = [
    (f"{module.__name__}: {name}.{node.attr}", getattr(proxy._make(), node.attr))
    for module in ours()
    for name, proxy in vars(module).items() if isinstance(proxy, deferred._Deferred)
    for node in ast.walk(ast.parse(inspect.getsource(module)))
    if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) == name
]
print("RESULT", json.dumps({
    "gdbCalls": gdb_calls,
    "missing": missing,
    "notFunctions": [place for place, member in uses if not callable(member)],
    "uses": len(uses),
    "share": 1 - at_first / len(ours()),
}))
`;

test('deferred modules import without calling gdb, and only their functions are used', () => {
  const output = plainGdb([`source ${write(join(scratch(), 'check.py'), CHECK)}`], ['/bin/true']);
  const { uses, share, ...faults } = JSON.parse(/^RESULT (.*)/m.exec(output)![1]);
  expect(faults).toEqual({ gdbCalls: [], missing: [], notFunctions: [] });
  expect(uses).toBeGreaterThan(30);
  expect(share).toBeGreaterThan(0.3);
});
