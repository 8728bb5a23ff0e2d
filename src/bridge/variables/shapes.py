"""Decides what kind of thing a value is to the user, and so what it expands to."""
from typing import Any, Literal, Optional

import gdb

from . import formatted, printers
from .children import RECORDS, Child, Children, Members, elements_of

REFERENCES = (gdb.TYPE_CODE_REF, gdb.TYPE_CODE_RVALUE_REF)

# Structs that gdb prints by their length. Their pointer alone would run on past the end.
_STRINGS = {"go": "string", "rust": "&str"}

Kind = Literal["scalar", "pointer", "string", "record", "variant", "array", "printed", "formatted", "optimised out"]


class Shape:
    def __init__(self, given: gdb.Value, language: str) -> None:
        self.language = language
        # Behind any reference.
        self.value = given
        # Of a pointer or a reference, with the class that the object really has.
        self.type = given.type
        self.code = given.type.strip_typedefs().code
        self.printer: Any = None
        # What the printer's to_string gave, if it has children too.
        self.summary: Any = None
        # The name of a Rust enum's variant, whose fields are the children.
        self.variant: Optional[str] = None
        self.children = Children()
        self.is_raw = isinstance(given, formatted.Raw)
        self.formatted: Optional[formatted.Formatted] = None
        # Whether a formatter has replaced the members of the value, or of what it points to.
        self.hides_members = False
        self.kind = self._classify()

    def _classify(self) -> Kind:
        if self.code in REFERENCES:
            self._follow_reference()
        value, code = self.value, self.code
        is_whole = code in RECORDS or code == gdb.TYPE_CODE_ARRAY
        if is_whole and _is_optimised_out(value):
            return "optimised out"
        self.formatted = None if self.is_raw else formatted.find(value)
        if self.formatted:
            self.children, self.hides_members = self.formatted.children, not self.formatted.is_plain
            return "formatted"
        self.printer = None if self.is_raw else gdb.default_visualizer(value)
        if self.printer:
            has_both = hasattr(self.printer, "children") and hasattr(self.printer, "to_string")
            self.summary = self.printer.to_string() if has_both else None
            self.children = printers.children_of(value, self.printer, self.summary)
            return "printed"
        if code == gdb.TYPE_CODE_PTR:
            self.children = self._behind_pointer()
            return "pointer"
        if code == gdb.TYPE_CODE_ARRAY:
            self.children = elements_of(value, self.language)
            return "array"
        return self._classify_record() if is_whole else "scalar"

    def _follow_reference(self) -> None:
        target = self.value.referenced_value()
        self.code = target.type.strip_typedefs().code
        actual = _as_actual_class(target.address) if self.code == gdb.TYPE_CODE_STRUCT else None
        self.value = target if actual is None else actual.dereference()
        if actual is not None:
            self.type = self.value.type.reference()

    def _classify_record(self) -> Kind:
        record = self.value.type.strip_typedefs()
        if record.name and record.name == _STRINGS.get(self.language):
            return "string"
        if self.language != "rust" or not _is_enum(record):
            self.children = Members(self.value)
            return "record"
        # gdb has left only the active variant in the type, and none if the tag is invalid.
        for field in record.fields():
            if field.name:
                self.variant, self.children = field.name, Members(self.value[field])
        return "variant"

    def _behind_pointer(self) -> Children:
        target = self.type.strip_typedefs().target().strip_typedefs()
        if target.code in (gdb.TYPE_CODE_VOID, gdb.TYPE_CODE_FUNC) or _is_null(self.value):
            return Children()
        only_target = Children([Child("target", "", self.value.dereference)])
        if target.code not in RECORDS:
            return only_target
        actual = _as_actual_class(self.value) if self.language == "c++" else None
        if actual is not None:
            self.type = actual.type
        try:
            pointee = (self.value if actual is None else actual).dereference()
            behind = Shape(formatted.Raw(pointee) if self.is_raw else pointee, self.language)
        except printers.TooSlow:
            raise
        except Exception:
            return only_target
        # Any other kind has a text of its own, for which the pointer's row has no room.
        return behind.children if behind.kind == "record" else only_target


def _is_optimised_out(whole: gdb.Value) -> bool:
    """Whether nothing at all is left of a struct or an array."""
    return whole.address is None and whole.format_string(raw=True, max_depth=0) == "<optimized out>"


def _is_null(pointer: gdb.Value) -> bool:
    try:
        return pointer.is_optimized_out or int(pointer) == 0
    except gdb.MemoryError:
        raise
    except gdb.error:
        # The optimiser may keep a pointer's target but not the pointer.
        return False


def _is_enum(record: gdb.Type) -> bool:
    """A Rust enum has a nameless tag, or else just one variant."""
    fields = record.fields()
    if any(field.artificial and not field.name for field in fields):
        return True
    return len(fields) == 1 and fields[0].type.name == f"{record.name}::{fields[0].name}"


def _as_actual_class(pointer: Optional[gdb.Value]) -> Optional[gdb.Value]:
    """None if the object has just the class that the pointer declares, or if that cannot be told."""
    try:
        if pointer is None:
            return None
        declared, actual = pointer.type.strip_typedefs(), pointer.dynamic_type.strip_typedefs()
        is_same = actual.target().strip_typedefs().tag == declared.target().strip_typedefs().tag
        return None if is_same else pointer.cast(actual)
    except gdb.error:
        return None
