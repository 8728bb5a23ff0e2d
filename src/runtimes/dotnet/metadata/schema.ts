/** The tables of ECMA-335's metadata, and those that a portable PDB adds. A row's size depends on all their columns. */

/** Indexes into one of several tables, which their low bits choose. An empty name is a choice that is not used. */
export const CODED_INDEXES = {
  TypeDefOrRef: 'TypeDef TypeRef TypeSpec',
  HasConstant: 'Field Param Property',
  HasCustomAttribute:
    'MethodDef Field TypeRef TypeDef Param InterfaceImpl MemberRef Module DeclSecurity Property Event StandAloneSig ' +
    'ModuleRef TypeSpec Assembly AssemblyRef File ExportedType ManifestResource GenericParam GenericParamConstraint MethodSpec',
  HasFieldMarshal: 'Field Param',
  HasDeclSecurity: 'TypeDef MethodDef Assembly',
  MemberRefParent: 'TypeDef TypeRef ModuleRef MethodDef TypeSpec',
  HasSemantics: 'Event Property',
  MethodDefOrRef: 'MethodDef MemberRef',
  MemberForwarded: 'Field MethodDef',
  Implementation: 'File AssemblyRef ExportedType',
  CustomAttributeType: '  MethodDef MemberRef ',
  ResolutionScope: 'Module ModuleRef AssemblyRef TypeRef',
  TypeOrMethodDef: 'TypeDef MethodDef',
};

/** Each table's number, and its columns: a size in bytes, a heap, a table or a coded index. */
export const TABLES = {
  Module: [0x00, { generation: 2, name: 'string', mvid: 'guid', encId: 'guid', encBaseId: 'guid' }],
  TypeRef: [0x01, { scope: 'ResolutionScope', name: 'string', namespace: 'string' }],
  TypeDef: [
    0x02,
    { flags: 4, name: 'string', namespace: 'string', base: 'TypeDefOrRef', fields: 'Field', methods: 'MethodDef' },
  ],
  Field: [0x04, { flags: 2, name: 'string', signature: 'blob' }],
  MethodDef: [0x06, { rva: 4, implFlags: 2, flags: 2, name: 'string', signature: 'blob', params: 'Param' }],
  Param: [0x08, { flags: 2, sequence: 2, name: 'string' }],
  InterfaceImpl: [0x09, { type: 'TypeDef', interface: 'TypeDefOrRef' }],
  MemberRef: [0x0a, { parent: 'MemberRefParent', name: 'string', signature: 'blob' }],
  Constant: [0x0b, { type: 2, parent: 'HasConstant', value: 'blob' }],
  CustomAttribute: [0x0c, { parent: 'HasCustomAttribute', type: 'CustomAttributeType', value: 'blob' }],
  FieldMarshal: [0x0d, { parent: 'HasFieldMarshal', type: 'blob' }],
  DeclSecurity: [0x0e, { action: 2, parent: 'HasDeclSecurity', permissions: 'blob' }],
  ClassLayout: [0x0f, { packing: 2, size: 4, parent: 'TypeDef' }],
  FieldLayout: [0x10, { offset: 4, field: 'Field' }],
  StandAloneSig: [0x11, { signature: 'blob' }],
  EventMap: [0x12, { parent: 'TypeDef', events: 'Event' }],
  Event: [0x14, { flags: 2, name: 'string', type: 'TypeDefOrRef' }],
  PropertyMap: [0x15, { parent: 'TypeDef', properties: 'Property' }],
  Property: [0x17, { flags: 2, name: 'string', type: 'blob' }],
  MethodSemantics: [0x18, { semantics: 2, method: 'MethodDef', association: 'HasSemantics' }],
  MethodImpl: [0x19, { type: 'TypeDef', body: 'MethodDefOrRef', declaration: 'MethodDefOrRef' }],
  ModuleRef: [0x1a, { name: 'string' }],
  TypeSpec: [0x1b, { signature: 'blob' }],
  ImplMap: [0x1c, { flags: 2, member: 'MemberForwarded', name: 'string', scope: 'ModuleRef' }],
  FieldRva: [0x1d, { rva: 4, field: 'Field' }],
  Assembly: [0x20, { hash: 4, version: 8, flags: 4, key: 'blob', name: 'string', culture: 'string' }],
  AssemblyRef: [0x23, { version: 8, flags: 4, key: 'blob', name: 'string', culture: 'string', hash: 'blob' }],
  File: [0x26, { flags: 4, name: 'string', hash: 'blob' }],
  ExportedType: [0x27, { flags: 4, id: 4, name: 'string', namespace: 'string', implementation: 'Implementation' }],
  ManifestResource: [0x28, { offset: 4, flags: 4, name: 'string', implementation: 'Implementation' }],
  NestedClass: [0x29, { nested: 'TypeDef', enclosing: 'TypeDef' }],
  GenericParam: [0x2a, { number: 2, flags: 2, owner: 'TypeOrMethodDef', name: 'string' }],
  MethodSpec: [0x2b, { method: 'MethodDefOrRef', instantiation: 'blob' }],
  GenericParamConstraint: [0x2c, { owner: 'GenericParam', constraint: 'TypeDefOrRef' }],
  Document: [0x30, { name: 'blob', algorithm: 'guid', hash: 'blob', language: 'guid' }],
  MethodDebugInformation: [0x31, { document: 'Document', sequencePoints: 'blob' }],
} as const;

export type Table = keyof typeof TABLES;
export type Column<T extends Table> = keyof (typeof TABLES)[T][1] & string;
export type CodedIndex = keyof typeof CODED_INDEXES;
