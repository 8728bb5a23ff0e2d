"""Decides what kind of thing a value is to the user, and so what it expands to."""
from typing import Any, Literal, Optional

import gdb

from ..program import process
from . import footprint, formatted, printers
from .children import RECORDS, Child, Children, Members, TooSlow, Walk, elements_of, is_null
from .library.layout import Damaged, side_by_side, size_of
from .library.rust import is_reference
from .library.views import Collection, Holder, Text, View

REFERENCES = (gdb.TYPE_CODE_REF, gdb.TYPE_CODE_RVALUE_REF)

Kind = Literal[
    "scalar", "pointer", "record", "variant", "array", "library", "printed", "formatted", "optimised out",
    "incomplete",
]
INCOMPLETE = "<incomplete type>"


class Shape:
    def __init__(self, given: gdb.Value, language: str) -> None:
        self.language = language
        # Behind any reference.
        self.value = given
        # Of a pointer or a reference, with the class that the object really has.
        self.type = given.type
        self.code = given.type.strip_typedefs().code
        self.view: Optional[View] = None
        self.printer: Any = None
        # What the printer's to_string gave, if it has children too.
        self.summary: Any = None
        # The name of a Rust enum's variant, whose fields are the children.
        self.variant: Optional[str] = None
        # What a pointer or a holder leads to, where its row shows that.
        self.behind: Optional[Shape] = None
        self.children = Children()
        self.is_raw = isinstance(given, formatted.Raw)
        self.formatted: Optional[formatted.Formatted] = None
        # Whether a formatter has replaced the members of the value, or of what it points to.
        self.hides_members = False
        # Whether it is a Rust reference or a Box.
        self.is_reference = False
        self.kind = self._classify()
        if not self._follows_from_bytes():
            footprint.note_unknown()

    def _follows_from_bytes(self) -> bool:
        """Whether its text needs only memory that the footprint hears of. gdb reads a C string by itself."""
        if self.kind == "pointer":
            target = self.value.type.strip_typedefs().target().strip_typedefs()
            return target.code not in (gdb.TYPE_CODE_INT, gdb.TYPE_CODE_CHAR) or is_null(self.value)
        return self.kind in ("scalar", "record", "array", "library") and not isinstance(self.view, Damaged)

    def _classify(self) -> Kind:
        if self.code in REFERENCES:
            self._follow_reference()
        value, code = self.value, self.code
        footprint.note_value(value)
        is_whole = code in RECORDS or code == gdb.TYPE_CODE_ARRAY
        if is_whole and _is_optimised_out(value):
            return "optimised out"
        self.formatted = None if self.is_raw else formatted.find(value)
        if self.formatted:
            self.children, self.hides_members = self.formatted.children, not self.formatted.is_plain
            return "formatted"
        found = None if self.is_raw else printers.find(value, code in RECORDS)
        if isinstance(found, (Text, Collection, Holder, Damaged)):
            self.view, self.children = found, self._children_of(found)
            return "library"
        if found is not None:
            has_both = hasattr(found, "children") and hasattr(found, "to_string")
            self.printer, self.summary = found, found.to_string() if has_both else None
            self.children = printers.children_of(found, self.summary, lambda: printers.find(value, code in RECORDS))
            return "printed"
        if code == gdb.TYPE_CODE_PTR:
            self.children = self._behind_pointer()
            return "pointer"
        if code == gdb.TYPE_CODE_ARRAY:
            self.children = self._elements()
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
        if record.sizeof == 0 and self.language != "rust" and self.value.format_string(raw=True) == INCOMPLETE:
            return "incomplete"
        if self.language != "rust" or not _is_enum(record):
            self.children = Members(self.value)
            return "record"
        self.variant = variant_of(self.value)
        if self.variant:
            self.children = Members(self.value[self.variant])
        return "variant"

    def _elements(self) -> Children:
        array = self.value.type.strip_typedefs()
        if array.sizeof == 0 and self.language == "c++" and self.value.address is not None and size_of(array):
            return side_by_side(int(self.value.address), array.range()[1] + 1, array.target())
        return elements_of(self.value, self.language)

    def _look_behind(self, target: gdb.Value) -> Optional["Shape"]:
        try:
            self.behind = Shape(formatted.Raw(target) if self.is_raw else target, self.language)
        except TooSlow:
            raise
        except Exception:
            footprint.note_unknown()
            return None
        return self.behind

    def _actual(self, pointer: gdb.Value) -> gdb.Value:
        actual = _as_actual_class(pointer) if self.language == "c++" else None
        return pointer if actual is None else actual

    def _behind_pointer(self) -> Children:
        target = self.type.strip_typedefs().target().strip_typedefs()
        if target.code in (gdb.TYPE_CODE_VOID, gdb.TYPE_CODE_FUNC) or is_null(self.value):
            return Children()
        only_target = Children([Child("target", "", self.value.dereference)])
        self.is_reference = self.language == "rust" and is_reference(self.value)
        if target.code not in RECORDS and not self.is_reference:
            return only_target
        actual = self._actual(self.value)
        self.type = actual.type
        behind = self._look_behind(actual.dereference())
        if behind is None or not self.shows_behind():
            return Children() if behind and behind.kind == "incomplete" else only_target
        self.hides_members = behind.hides_members
        return behind.children

    def has_parts(self) -> bool:
        """Whether its children can stand as those of what leads to it."""
        return (self.kind != "pointer" or self.is_reference and self.shows_behind()) and self.children.exist()

    def shows_behind(self) -> bool:
        """Whether its first children are those of `behind`."""
        return self.behind is not None and (self.behind.kind == "record" or self.behind.has_parts())

    def _children_of(self, view: View) -> Children:
        if isinstance(view, Collection):
            return view.children
        if isinstance(view, Damaged):
            return Members(self.value) if self.code in RECORDS else Children()
        if isinstance(view, Text) or view.content is None:
            return Children()
        content = view.content
        own = [Child("other", view.label, lambda: content), *view.details]
        behind = self._look_behind(self._actual(content).dereference() if view.points else content)
        if behind is None or not self.shows_behind():
            return Children(own)
        # Rows of ours cannot follow children that come in pages.
        if behind.children.length is not None or behind.formatted or isinstance(behind.children, Walk):
            self.hides_members = behind.hides_members
            return behind.children
        return Children([*behind.children.each(), *(own if view.kind == "pointer" else view.details)])


def variant_of(value: gdb.Value) -> Optional[str]:
    """Of a Rust enum. gdb has left only the active variant in the type, and none if the tag is invalid."""
    record = value.type.strip_typedefs()
    is_enum = record.code in RECORDS and _is_enum(record)
    return next((field.name for field in record.fields() if field.name), None) if is_enum else None


def _is_optimised_out(whole: gdb.Value) -> bool:
    """Whether nothing at all is left of a struct or an array."""
    return process.pointer_to(whole) is None and whole.format_string(raw=True, max_depth=0) == "<optimized out>"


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
