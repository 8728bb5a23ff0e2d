/* One run of bytes that works at any multiple of 64 KB. ../debugger/memory.ts reads its header. */
SECTIONS {
  .text 0 : {
    QUAD(0x31302061756c7766) /* "fwlua 01" */
    LONG(marker) LONG(survey)
    LONG(hook0) LONG(hook1) LONG(hook2) LONG(hook3) LONG(hook4) LONG(hook5) LONG(hook6) LONG(hook7)
    LONG(hook8) LONG(hook9) LONG(hook10) LONG(hook11) LONG(hook12) LONG(hook13) LONG(hook14) LONG(hook15)
    *(.text .text.* .rodata .rodata.*)
  }
  .eh_frame : { HIDDEN(unwind_tables = .); *(.eh_frame) LONG(0) }
  HIDDEN(shared = ADDR(.text) + 0x10000);
  /* All that changes is in `shared`. */
  /DISCARD/ : { *(.data .bss .note.* .comment) }
}
