"""Repeats recorded calls on wasmtime, and prints what each returned and left in its arrays."""

import base64
import json
import sys
from pathlib import Path

import wasmtime

module_path, script_path = sys.argv[1:]
script = json.loads(Path(script_path).read_text())
store = wasmtime.Store()
exports = wasmtime.Instance(store, wasmtime.Module.from_file(store.engine, module_path), []).exports(store)
memory = exports["memory"]
memory.grow(store, script["pages"] - memory.size(store))

outcomes = []
for call in script["calls"]:
    spans = []
    for array in call["before"]:
        contents = base64.b64decode(array["bytes"])
        if contents:
            memory.write(store, contents, array["address"])
        spans.append((array["address"], array["address"] + len(contents)))
    result = exports[call["name"]](store, *call["words"])
    after = [base64.b64encode(memory.read(store, *span)).decode() for span in spans]
    outcomes.append({"result": result, "after": after})
print(json.dumps(outcomes))
