"""Parse a MOD file with ``neuron.nmodl``, and write what it declares and uses as JSON.

`hoc_mod.nmodl` runs this as a script, in a folder with the file. That keeps NEURON out of the caller's process.
"""

import importlib.util
import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

_NAMED_BLOCKS = {"Procedure", "Function", "Derivative", "Kinetic", "Linear", "NonLinear", "Discrete", "FunctionTable"}
_EACH_STEP = {"BreakpointBlock", "NetReceiveBlock", "BeforeBlock", "AfterBlock"}
_AT_START = {"InitialBlock", "ConstructorBlock"}


class Node(NamedTuple):
    """A node of the syntax tree: its kind, its text as NEURON prints it, and what it holds."""

    kind: str
    text: str
    parts: list["Node"]

    def all(self, *kinds: str) -> Iterator["Node"]:
        if self.kind in kinds:
            yield self
        for part in self.parts:
            yield from part.all(*kinds)

    def names(self, *kinds: str) -> list[str]:
        """Return the name that each node of some kinds begins with."""
        return [node.first_name() for node in self.all(*kinds)]

    def first_name(self) -> str:
        return next(self.all("String")).text

    def unit(self) -> str | None:
        return next((unit.text.strip("() ") for unit in self.all("Unit")), "") or None

    def assigned_names(self) -> set[str]:
        """Return the names on the left of its assignments."""
        return {node.first_name() for node in self.all("BinaryExpression") if node.parts[1].text == "="}


def node_of(data: dict[str, Any]) -> Node:
    """Return the tree of the JSON that NEURON's parser writes."""
    kind, parts = next(((key, value) for key, value in data.items() if isinstance(value, list)), ("", []))
    text = data.get("nmodl") or data.get("name") or (parts[0].get("name", "") if parts else "")
    text = "THREADSAFE" if data == {"name": "ThreadSafe"} else text  # a bare keyword comes under its node's name
    return Node(kind, text, [node_of(part) for part in parts])


def with_includes(parts: list[Node]) -> Iterator[Node]:
    for part in parts:
        yield from with_includes(part.parts[1:]) if part.kind == "Include" else [part]


def routines_in(blocks: list[Node]) -> dict[str, Node]:
    """Return the blocks that can be called or solved, by name."""
    return {block.first_name(): block for block in blocks if block.kind.removesuffix("Block") in _NAMED_BLOCKS}


def _declared(program: Node, block: str) -> dict[str, Any]:
    declared = {}
    for line in (line for node in program.all(block) for line in node.parts):
        if line.kind in ("ParamAssign", "AssignedDefinition"):
            numbers = [part.text for part in line.parts[1:] if part.kind in ("Integer", "Double")]
            declared[line.first_name()] = {
                "unit": line.unit(),
                "value": float(numbers[0]) if line.kind == "ParamAssign" and numbers else None,
                "is_array": "[" in line.text,
            }
    return declared


def _verbatim_words(node: Node) -> set[str]:
    text = " ".join(part.text for part in node.all("Verbatim"))
    return set("".join(letter if letter.isalnum() or letter == "_" else " " for letter in text).split())


def _local_names(block: Node) -> set[str]:
    return set(block.names("Argument", "LocalVar"))


def _used(blocks: list[Node], named: dict[str, Node], through_tables: bool) -> set[str]:
    """Return the variables and functions that some blocks use, with all that they call."""
    used: set[str] = set()
    waiting = list(blocks)
    while waiting:
        block = waiting.pop()
        tables = list(block.all("TableStatement"))
        if tables and not through_tables:  # it is worked out again only when what it DEPENDs on changes
            used.update(tables[0].names("Name"))
            continue
        calls = set(block.names("FunctionCall", "SolveBlock")) - used
        used |= calls | _verbatim_words(block) | (set(block.names("VarName")) - _local_names(block))
        waiting += [named[name] for name in calls if name in named]
    return used


def _written(blocks: list[Node]) -> set[str]:
    return {name for block in blocks for name in block.assigned_names() - _local_names(block)}


def _ion(statement: Node) -> dict[str, Any]:
    return {
        "name": statement.names("Name")[0],
        "reads": statement.names("ReadIonVar"),
        "writes": statement.names("WriteIonVar"),
        "valence": next((float(node.parts[1].text) for node in statement.all("Valence")), None),
    }


def facts_of(program: Node) -> dict[str, Any]:
    blocks = list(with_includes(program.parts))
    statements = [line for block in program.all("NeuronBlock") for body in block.parts for line in body.parts]
    kind, name = next((node.names("Name") for node in program.all("Suffix")), ("", ""))
    named = routines_in(blocks)
    running = [block for block in blocks if block.kind in _EACH_STEP | _AT_START]
    used = _used(running, named, through_tables=True)
    return {
        "kind": kind,
        "name": name,
        "ions": [_ion(statement) for statement in program.all("Useion")],
        "ranges": program.names("RangeVar", "NonspecificCurVar", "ElectrodeCurVar"),
        "parameters": _declared(program, "ParamBlock"),
        "assigned": _declared(program, "AssignedBlock"),
        "states": _declared(program, "StateBlock"),
        "units": [node.text for node in program.all("UnitDef")],
        "from_outside": program.names("PointerVar", "BbcorePointerVar", "ExternVar", "FunctionTableBlock"),
        "random": program.names("RandomVar"),
        "takes_events": any(program.all("NetReceiveBlock")),
        "initialises_weights": any(any(block.all("InitialBlock")) for block in program.all("NetReceiveBlock")),
        "used": sorted(used),
        "used_each_step": sorted(_used([b for b in running if b.kind in _EACH_STEP], named, through_tables=False)),
        "written": sorted(_written(running + [named[name] for name in used & named.keys()])),
        "in_verbatim": sorted(_verbatim_words(program)),
        "includes": [node.parts[0].text.strip('"') for node in program.all("Include")],
        "tables": [node.text for node in program.all("TableStatement")],
        "interface": [line.text for line in statements if line.kind not in ("Suffix", "Useion")],
        "blocks": [block.text for block in blocks if block.kind not in ("NeuronBlock", "Model", "IndependentBlock")],
    }


def main(file: str) -> None:
    # The parser needs nothing else of NEURON, whose own start takes ten times as long.
    sys.modules["neuron"] = importlib.util.module_from_spec(importlib.util.find_spec("neuron"))  # type: ignore[arg-type]
    from neuron import nmodl

    try:
        program = nmodl.NmodlDriver().parse_file(file)
        tree = json.loads(nmodl.to_json(program, compact=True, add_nmodl=True))
        facts = facts_of(node_of(tree)) | {"tree": tree}
    except RuntimeError as error:
        facts = {"fault": str(error)}
    Path("facts.json").write_text(json.dumps(facts))


if __name__ == "__main__":
    main(sys.argv[1])
