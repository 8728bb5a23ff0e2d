/** The entries of HotSpot's self-description that the code may ask for, in groups that a version has or lacks. */

export interface Entries {
  /** By C++ type. */
  fields?: Record<string, readonly string[]>;
  types?: readonly string[];
  constants?: readonly string[];
}

/** What may follow a method's bytecodes. A flag tells of each. */
export const METHOD_TABLES = [
  'linenumber_table',
  'localvariable_table',
  'exception_table',
  'checked_exceptions',
  'method_parameters',
  'generic_signature',
  'method_annotations',
  'parameter_annotations',
  'type_annotations',
  'default_annotations',
] as const;

export const ENTRIES = {
  common: {
    fields: {
      AbstractInterpreter: ['_code'],
      'Array<u1>': ['_data'],
      CodeBlob: ['_name', '_frame_size'],
      CodeCache: ['_heaps', '_low_bound', '_high_bound'],
      CodeHeap: ['_memory', '_segmap', '_log2_segment_size'],
      CompiledMethod: ['_method'],
      CompressedKlassPointers: ['_narrow_klass._base', '_narrow_klass._shift'],
      CompressedOops: ['_narrow_oop._base', '_narrow_oop._shift'],
      ConstantPool: ['_tags', '_length', '_pool_holder', '_source_file_name_index'],
      ConstMethod: ['_constants', '_constMethod_size', '_flags', '_code_size', '_name_index', '_signature_index'],
      'GrowableArray<int>': ['_data'],
      GrowableArrayBase: ['_len'],
      'HeapBlock::Header': ['_used'],
      InstanceKlass: ['_constants'],
      InterpreterCodelet: ['_size', '_description'],
      java_lang_Class: ['_klass_offset'],
      JavaCallWrapper: ['_anchor'],
      JavaFrameAnchor: ['_last_Java_sp', '_last_Java_pc', '_last_Java_fp'],
      JavaThread: [
        '_threadObj',
        '_thread_state',
        '_anchor',
        '_stack_base',
        '_stack_size',
        '_saved_exception_pc',
        '_vframe_array_head',
      ],
      JVMFlag: ['flags', 'numFlags', '_name', '_addr'],
      JvmtiExport: ['_can_access_local_variables'],
      Klass: ['_name', '_super', '_layout_helper', '_java_mirror', '_next_link'],
      LocalVariableTableElement: ['start_bci', 'length', 'name_cp_index', 'descriptor_cp_index', 'slot'],
      Method: ['_constMethod', '_method_data', '_access_flags'],
      nmethod: [
        '_entry_bci',
        '_osr_entry_point',
        '_stub_offset',
        '_exception_offset',
        '_orig_pc_offset',
        '_scopes_pcs_offset',
      ],
      oopDesc: ['_metadata._klass'],
      PcDesc: ['_pc_offset', '_scope_decode_offset', '_obj_decode_offset'],
      StubQueue: ['_stub_buffer', '_queue_end'],
      StubRoutines: ['_call_stub_return_address'],
      Symbol: ['_length', '_body'],
      Universe: ['_collectedHeap'],
      vframeArray: ['_caller', '_frames'],
      vframeArrayElement: ['_method', '_bci'],
      VirtualSpace: ['_low', '_high'],
    },
    types: [
      'CheckedExceptionElement',
      'ConstantPool',
      'ConstMethod',
      'ExceptionTableElement',
      'HeapBlock',
      'InterpreterCodelet',
      'JVMFlag',
      'LocalVariableTableElement',
      'MethodParametersElement',
      'PcDesc',
      'vframeArray',
      'vframeArrayElement',
    ],
    constants: [
      ...METHOD_TABLES.map((name) => `ConstMethod::_has_${name}` as const),
      '_thread_in_native',
      'Klass::_lh_header_size_shift',
      'Klass::_lh_header_size_mask',
      'Location::TYPE_MASK',
      'Location::WHERE_MASK',
      'Location::OFFSET_SHIFT',
      'Location::invalid',
      'Location::oop',
      'Location::narrowoop',
    ],
  },
  codeAddresses: {
    fields: {
      CodeBlob: ['_code_begin', '_code_end'],
      CompiledMethod: ['_scopes_data_begin', '_deopt_handler_begin', '_deopt_mh_handler_begin'],
      nmethod: ['_verified_entry_point', '_metadata_offset', '_oops_offset', '_dependencies_offset'],
    },
  },
  codeOffsets: {
    fields: {
      CodeBlob: ['_code_offset', '_data_offset', '_mutable_data', '_relocation_size'],
      nmethod: [
        '_verified_entry_offset',
        '_deopt_handler_offset',
        '_deopt_mh_handler_offset',
        '_immutable_data',
        '_immutable_data_size',
        '_scopes_data_offset',
      ],
    },
  },
  fieldTable: {
    fields: { 'Array<u2>': ['_data'], InstanceKlass: ['_fields', '_java_fields_count'] },
    constants: [
      'FieldInfo::access_flags_offset',
      'FieldInfo::name_index_offset',
      'FieldInfo::signature_index_offset',
      'FieldInfo::low_packed_offset',
      'FieldInfo::field_slots',
      'FIELDINFO_TAG_SIZE',
    ],
  },
  fieldStream: {
    fields: { InstanceKlass: ['_fieldinfo_stream'], Symbol: ['_vm_symbols[0]'] },
    constants: [
      'FieldInfo::FieldFlags::_ff_initialized',
      'FieldInfo::FieldFlags::_ff_generic',
      'FieldInfo::FieldFlags::_ff_contended',
    ],
  },
  /** No version requires these: without them, JNI's references stay pointers. */
  jni: {
    fields: {
      JavaThread: ['_active_handles'],
      JNIHandleBlock: ['_handles', '_top', '_next'],
      JNIHandles: ['_global_handles', '_weak_global_handles'],
    },
    constants: ['JNIHandleBlock::block_size_in_oops'],
  },
  /** No version requires these: without them, threads have the kernel's names and no state. */
  threadStates: {
    fields: {
      CollectedHeap: ['_is_gc_active', '_is_stw_gc_active'],
      JavaThread: ['_osthread', '_vthread', '_current_pending_monitor', '_current_waiting_monitor', '_lock_stack'],
      LockStack: ['_top', '_base[0]'],
      ObjectMonitor: ['_object', '_owner', '_stack_locker'],
      OSThread: ['_thread_id'],
    },
  },
  /** Nor these, without which no virtual thread is listed. */
  virtualThreads: {
    fields: {
      'Array<Klass*>': ['_data[0]'],
      ConstantPool: ['_resolved_klasses'],
      InstanceKlass: ['_init_state'],
      Klass: ['_subklass', '_next_sibling'],
      MonitorList: ['_head'],
      ObjectMonitor: ['_next_om'],
      ObjectSynchronizer: ['_in_use_list'],
      vmClasses: ['_klasses[static_cast<int>(vmClassID::Thread_klass_knum)]'],
    },
    constants: ['InstanceKlass::fully_initialized'],
  },
  hiddenFlag: { fields: { Method: ['_flags'] }, constants: ['Method::_hidden'] },
  threadArray: { fields: { ThreadsList: ['_length', '_threads'], ThreadsSMRSupport: ['_java_thread_list'] } },
  threadList: { fields: { Threads: ['_thread_list'], JavaThread: ['_next'] } },
} as const satisfies Record<string, Entries>;

/** No version requires these, since a JVM can be built without ZGC. */
type ZgcField<Z extends string> =
  | `${Z}GlobalsForVMStructs::_instance_p`
  | `${Z}GlobalsForVMStructs::_${Z}${ZgcMask}`
  | `${Z}CollectedHeap::_heap`
  | `${Z}Heap::${'_page_allocator' | '_page_table' | '_forwarding_table'}`
  | `${Z}GranuleMapFor${'Forwarding' | 'PageTable'}::_map`
  | `${Z}Forwarding::${'_virtual' | '_object_alignment_shift' | '_entries' | '_ref_count'}`
  | `${Z}Page::_top`;
export type ZgcMask = 'AddressOffsetMask' | 'AddressGoodMask' | 'AddressWeakBadMask' | 'PointerLoadGoodMask';

type Group = (typeof ENTRIES)[keyof typeof ENTRIES];
type FieldsOf<Types> =
  Types extends Record<string, readonly string[]>
    ? { [T in keyof Types & string]: `${T}::${Types[T][number]}` }[keyof Types & string]
    : never;

export type FieldName = FieldsOf<Group['fields']> | ZgcField<'Z'> | ZgcField<'X'>;
export type TypeName = (typeof ENTRIES.common.types)[number] | `${'Z' | 'X'}${'Heap' | 'Forwarding'}`;
export type ConstantName = Extract<Group, { constants: unknown }>['constants'][number];
