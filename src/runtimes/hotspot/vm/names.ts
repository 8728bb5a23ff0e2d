/** The entries of HotSpot's self-description that the code may ask for. */

const MEMBERS = {
  AbstractInterpreter: ['_code'],
  'Array<u1>': ['_data'],
  'Array<u2>': ['_data'],
  CodeBlob: ['_name', '_frame_size', '_code_begin', '_code_end'],
  CodeCache: ['_heaps', '_low_bound', '_high_bound'],
  CodeHeap: ['_memory', '_segmap', '_log2_segment_size'],
  CompiledMethod: ['_method', '_scopes_data_begin', '_deopt_handler_begin', '_deopt_mh_handler_begin'],
  CompressedKlassPointers: ['_narrow_klass._base', '_narrow_klass._shift'],
  CompressedOops: ['_narrow_oop._base', '_narrow_oop._shift'],
  ConstantPool: ['_tags', '_length', '_pool_holder', '_source_file_name_index'],
  ConstMethod: ['_constants', '_constMethod_size', '_flags', '_code_size', '_name_index', '_signature_index'],
  'GrowableArray<int>': ['_data'],
  GrowableArrayBase: ['_len'],
  'HeapBlock::Header': ['_used'],
  InstanceKlass: ['_constants', '_fields', '_java_fields_count'],
  InterpreterCodelet: ['_size', '_description'],
  JavaCallWrapper: ['_anchor'],
  JavaFrameAnchor: ['_last_Java_sp', '_last_Java_pc', '_last_Java_fp'],
  JavaThread: ['_anchor', '_stack_base', '_stack_size', '_saved_exception_pc', '_vframe_array_head'],
  JVMFlag: ['flags', 'numFlags', '_name', '_addr'],
  Klass: ['_name', '_super', '_layout_helper'],
  LocalVariableTableElement: ['start_bci', 'length', 'name_cp_index', 'descriptor_cp_index', 'slot'],
  Method: ['_constMethod', '_method_data', '_access_flags', '_flags'],
  nmethod: [
    '_entry_bci',
    '_verified_entry_point',
    '_osr_entry_point',
    '_stub_offset',
    '_exception_offset',
    '_orig_pc_offset',
    '_metadata_offset',
    '_scopes_pcs_offset',
    '_dependencies_offset',
  ],
  oopDesc: ['_metadata._klass'],
  PcDesc: ['_pc_offset', '_scope_decode_offset'],
  StubQueue: ['_stub_buffer', '_queue_end'],
  StubRoutines: ['_call_stub_return_address'],
  Symbol: ['_length', '_body'],
  ThreadsList: ['_length', '_threads'],
  ThreadsSMRSupport: ['_java_thread_list'],
  vframeArray: ['_caller', '_frames'],
  vframeArrayElement: ['_method', '_bci'],
  VirtualSpace: ['_low', '_high'],
} as const;

export const TYPES = [
  'CheckedExceptionElement',
  'ConstantPool',
  'ConstMethod',
  'ExceptionTableElement',
  'HeapBlock',
  'JVMFlag',
  'LocalVariableTableElement',
  'MethodParametersElement',
  'PcDesc',
  'vframeArray',
  'vframeArrayElement',
] as const;

export const CONSTANTS = [
  'ConstMethod::_has_linenumber_table',
  'ConstMethod::_has_localvariable_table',
  'ConstMethod::_has_exception_table',
  'ConstMethod::_has_checked_exceptions',
  'ConstMethod::_has_method_parameters',
  'ConstMethod::_has_generic_signature',
  'ConstMethod::_has_method_annotations',
  'ConstMethod::_has_parameter_annotations',
  'ConstMethod::_has_type_annotations',
  'ConstMethod::_has_default_annotations',
  'FieldInfo::access_flags_offset',
  'FieldInfo::name_index_offset',
  'FieldInfo::signature_index_offset',
  'FieldInfo::low_packed_offset',
  'FieldInfo::field_slots',
  'FIELDINFO_TAG_SIZE',
  'Klass::_lh_header_size_shift',
  'Klass::_lh_header_size_mask',
  'Method::_hidden',
] as const;

export const FIELDS = Object.entries(MEMBERS).flatMap(([type, names]) =>
  names.map((name) => `${type}::${name}` as FieldName),
);

export type FieldName = { [T in keyof typeof MEMBERS]: `${T}::${(typeof MEMBERS)[T][number]}` }[keyof typeof MEMBERS];
export type TypeName = (typeof TYPES)[number];
export type ConstantName = (typeof CONSTANTS)[number];
