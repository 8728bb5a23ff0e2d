/** C and C++ programs of random types. Each fills its variables at random, and prints them as compare.ts describes. */
import type { Random } from '../support/random';

interface Type {
  declare(name: string): string;
  /** Statements that give an object of this type a value, and that print it. */
  fill(object: string): string;
  print(object: string): string;
}

const PRELUDE = String.raw`
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
static unsigned long long state;
static unsigned long long draw(void) {
  state = state * 6364136223846793005ull + 1442695040888963407ull;
  return state ^ (state >> 29);
}
static const char *word(void) {
  static const char *words[] = {"", "tea", "plüm", "a word that is too long to lie within its string", "世界"};
  return words[draw() % 5];
}
static char path[4096];
static void enter(const char *format, ...) {
  va_list parts;
  va_start(parts, format);
  strcat(path, "/");
  vsprintf(path + strlen(path), format, parts);
  va_end(parts);
}
static void leave(void) { *strrchr(path, '/') = 0; }
#define SAY(format, ...) printf("%s\t" format "\n", path, ##__VA_ARGS__);
`;
const CPP_HEADERS = 'array deque forward_list list map memory optional set string tuple unordered_map variant vector';
const INTEGERS = ['char', 'short', 'int', 'long', 'long long'];

const at = (segment: string, statements: string) => `enter(${segment}); ${statements} leave();`;
const typeOf = (type: Type) => type.declare('').trim();
const simple = (name: string, fill: (object: string) => string, print: (object: string) => string): Type => ({
  declare: (variable) => `${name} ${variable}`,
  fill,
  print,
});

class Generator {
  readonly definitions: string[] = [];

  constructor(
    private readonly random: Random,
    private readonly isCpp: boolean,
  ) {}

  /** Anything that can be a member or a variable. */
  any(depth: number, isPlain = !this.isCpp): Type {
    return depth > 0 && this.random.below(6) === 0
      ? this.array(this.any(depth - 1, isPlain))
      : this.one(depth, isPlain);
  }

  array(element: Type, length = 1 + this.random.below(3)): Type {
    const i = this.random.name('i');
    const each = (statements: string) => `for (int ${i} = 0; ${i} < ${length}; ${i}++) { ${statements} }`;
    return {
      declare: (name) => element.declare(`${name.startsWith('*') ? `(${name})` : name}[${length}]`),
      fill: (x) => each(element.fill(`${x}[${i}]`)),
      print: (x) => each(at(`"%d", ${i}`, element.print(`${x}[${i}]`))),
    };
  }

  sequence(template: string, element: Type, length = 'draw() % 4'): Type {
    const [i, e] = [this.random.name('i'), this.random.name('e')];
    return simple(
      `std::${template}<${typeOf(element)}>`,
      (x) => `${x}.resize(${length}); for (auto &&${e} : ${x}) { ${element.fill(e)} }`,
      (x) =>
        `{ int ${i} = 0; for (auto &&${e} : ${x}) { ${at(`"%d", ${i}++`, element.print(e))} } if (!${i}) SAY("empty") }`,
    );
  }

  map(template: string, value: Type, length = 'draw() % 5'): Type {
    const [i, e, seen] = ['i', 'e', 'seen'].map((prefix) => this.random.name(prefix));
    const isText = this.random.below(3) === 0;
    const [key, newKey] = isText ? ['std::string', 'word()'] : ['int', `1000000 + draw() % (3 + ${i})`];
    const segment = isText ? String.raw`"\"%s\"~%d", ${e}.first.c_str()` : `"%d~%d", ${e}.first`;
    return simple(
      `std::${template}<${key}, ${typeOf(value)}>`,
      (x) =>
        `for (int ${i} = ${length}; ${i} > 0; ${i}--) ${x}.emplace(std::piecewise_construct, std::tuple<${key}>(${newKey}), std::tuple<>());
         for (auto &${e} : ${x}) { ${value.fill(`${e}.second`)} }`,
      (x) =>
        `{ std::map<${key}, int> ${seen}; if (${x}.empty()) SAY("empty")
           for (auto &${e} : ${x}) { ${at(`${segment}, ${seen}[${e}.first]++`, value.print(`${e}.second`))} } }`,
    );
  }

  /** An object that is reached through one of its bases, whose members its own may hide. */
  derived(depth: number): { base: string; type: Type } {
    const [root, left, right, actual] = ['Root', 'Left', 'Right', 'Derived'].map((name) => this.random.name(name));
    const inherit = this.random.pick(['virtual', 'public']);
    const bases: Record<string, string[]> = { [root]: [], [left]: [root], [right]: [root], [actual]: [left, right] };
    const members = Object.fromEntries(
      Object.keys(bases).map((name) => [name, { same: this.scalar(), [this.random.name('m')]: this.any(depth - 1) }]),
    );
    for (const [name, parents] of Object.entries(bases)) {
      const list = parents.map((parent) => `${parent === root ? inherit : 'public'} ${parent}`).join(', ');
      const body = Object.entries(members[name]).map(([member, type]) => `${type.declare(member)};`);
      this.definitions.push(`struct ${name} ${list && `: ${list}`} { virtual ~${name}() {} ${body.join(' ')} };`);
    }
    const visit = (name: string, x: string, how: 'fill' | 'print', isShared = false): string => {
      const wrap = (segment: string, statements: string) => (how === 'fill' ? statements : at(segment, statements));
      // A virtual base shows under both of the classes that share it, but is one object.
      if (isShared) return how === 'fill' ? '' : 'SAY("unchecked")';
      const inherited = bases[name].map((parent) => {
        const isSecond = inherit === 'virtual' && name === right;
        return wrap(`"${parent}"`, visit(parent, `static_cast<${parent} &>(${x})`, how, isSecond));
      });
      const own = Object.entries(members[name]).map(([member, type]) =>
        wrap(`"${member}"`, type[how](`${x}.${member}`)),
      );
      return [...inherited, ...own].join('\n');
    };
    const base = this.random.pick([left, right]);
    const whole = (x: string) => `static_cast<${actual} &>(*${x})`;
    const type = simple(
      `${base} *`,
      (x) => `${x} = new ${actual}(); ${visit(actual, whole(x), 'fill')}`,
      (x) => visit(actual, whole(x), 'print'),
    );
    return { base, type };
  }

  /** Anything that can be assigned, and so be an element of a container. */
  one(depth: number, isPlain = !this.isCpp): Type {
    if (depth === 0) return this.scalar();
    const inner = () => this.one(depth - 1, isPlain);
    const plain = [
      () => this.scalar(),
      () => this.struct(depth, isPlain),
      () => this.struct(depth, isPlain),
      () => this.named('union', this.unionBody(depth)),
      () => this.pointer(this.any(depth - 1, isPlain)),
      () => this.text(),
    ];
    const cpp = [
      () => this.sequence(this.random.pick(['vector', 'vector', 'deque', 'list', 'forward_list']), inner()),
      () => this.sequence('vector', inner()),
      () => this.map(this.random.pick(['map', 'multimap', 'unordered_map', 'unordered_multimap']), inner()),
      () => this.holder(inner()),
      () => this.tuple(inner(), inner()),
      () => this.derived(depth).type,
      () =>
        simple(
          'std::string',
          (x) => `${x} = word();`,
          (x) => String.raw`SAY("text \"%s\"", ${x}.c_str())`,
        ),
    ];
    return this.random.pick(isPlain ? plain : [...plain, ...cpp])();
  }

  private scalar(): Type {
    const { random } = this;
    const kind = random.below(8);
    if (kind === 0)
      return simple(
        'bool',
        (x) => `${x} = draw() % 2;`,
        (x) => `SAY("bool %s", ${x} ? "true" : "false")`,
      );
    if (kind === 1) {
      const name = random.pick(['float', 'double', 'long double']);
      return simple(
        name,
        (x) => `${x} = (short)draw() / 8.0;`,
        (x) => `SAY("float %.3f", (double)${x})`,
      );
    }
    if (kind === 2) return this.enumeration();
    return this.integer(random.pick(['signed', 'unsigned']), random.pick(INTEGERS));
  }

  private integer(sign: string, size: string): Type {
    const format = sign === 'signed' ? '%lld' : '%llu';
    return simple(
      `${sign} ${size}`,
      (x) => `${x} = draw();`,
      (x) => `SAY("int ${format}", (${sign} long long)${x})`,
    );
  }

  private enumeration(): Type {
    const name = this.random.name('Enum');
    const isScoped = this.isCpp && this.random.below(2) === 0;
    const members = ['A', 'B', 'C'].map((letter) => `${name}${letter}`);
    this.definitions.push(`enum ${isScoped ? 'class ' : ''}${name} { ${members.join(', ')} };`);
    return simple(
      `enum ${name}`,
      (x) => `${x} = (enum ${name})(draw() % 3);`,
      (x) => `SAY("name ${isScoped ? `${name}::` : ''}${name}%c", 'A' + (int)${x})`,
    );
  }

  private text(): Type {
    return simple(
      'const char *',
      (x) => `${x} = word();`,
      (x) => String.raw`SAY("text \"%s\"", ${x})`,
    );
  }

  private pointer(target: Type): Type {
    const create = (x: string) => (this.isCpp ? `&(new Holder<decltype(*${x})>())->held` : `calloc(1, sizeof *${x})`);
    return {
      declare: (name) => target.declare(`*${name}`),
      fill: (x) => `if (draw() % 5) { ${x} = ${create(x)}; ${target.fill(`(*${x})`)} } else ${x} = 0;`,
      print: (x) => `if (${x}) { ${target.print(`(*${x})`)} } else SAY("name 0x0")`,
    };
  }

  holder(held: Type, isVariable = false): Type {
    const name = typeOf(held);
    const smart = (kind: string) => [`std::${kind}_ptr<${name}>`, `= std::make_${kind}<${name}>()`, 'name nullptr'];
    // A container cannot grow if it must copy a unique_ptr, so only a variable is one.
    const [type, create, none] = this.random.pick([
      smart(isVariable ? 'unique' : 'shared'),
      [`std::optional<${name}>`, '.emplace()', 'empty'],
    ]);
    return simple(
      type,
      (x) => `if (draw() % 4) { ${x}${create}; ${held.fill(`(*${x})`)} }`,
      (x) => `if (${x}) { ${held.print(`(*${x})`)} } else SAY("${none}")`,
    );
  }

  private tuple(...parts: Type[]): Type {
    const kind = this.random.pick(['pair', 'tuple', 'variant']);
    const name = `std::${kind}<${parts.map(typeOf).join(', ')}>`;
    const each = (statements: (part: Type, index: number) => string) => parts.map(statements).join('\n');
    const part = (x: string, index: number) => `std::get<${index}>(${x})`;
    const ifActive = (x: string, index: number) => (kind === 'variant' ? `if (${x}.index() == ${index})` : '');
    const segment = (index: number) => `"${kind === 'pair' ? ['first', 'second'][index] : index}"`;
    const choose = (x: string) => (kind === 'variant' ? `if (draw() % 2) ${x}.emplace<1>();` : '');
    return simple(
      name,
      (x) => choose(x) + each((one, index) => `${ifActive(x, index)} { ${one.fill(part(x, index))} }`),
      (x) =>
        each((one, index) => {
          const print = one.print(part(x, index));
          return kind === 'variant' ? `${ifActive(x, index)} { ${print} }` : at(segment(index), print);
        }),
    );
  }

  private struct(depth: number, isPlain: boolean): Type {
    return this.named('struct', this.structBody(depth, isPlain));
  }

  private structBody(depth: number, isPlain: boolean): Type {
    const { random } = this;
    const members = random.several(1, 4, (): Type => {
      const kind = random.below(8);
      if (kind === 0) return this.anonymous('union', this.unionBody(depth));
      if (kind === 1 && depth > 1) return this.anonymous('struct', this.structBody(depth - 1, true));
      if (kind > 3) return this.member(this.any(depth - 1, isPlain));
      return this.member(this.integer(random.pick(['signed', 'unsigned']), 'long'), ` : ${2 + random.below(40)}`);
    });
    return {
      declare: () => members.map((member) => member.declare('')).join(' '),
      fill: (x) => members.map((member) => member.fill(x)).join('\n'),
      print: (x) => members.map((member) => member.print(x)).join('\n'),
    };
  }

  /** Only the member that was written has a value that the program can vouch for. */
  private unionBody(depth: number): Type {
    const [active, idle] = [this.member(this.any(depth - 1, true)), this.random.name('m')];
    const parts = [active.declare(''), `long ${idle};`];
    const declaration = (this.random.below(2) ? parts : parts.toReversed()).join(' ');
    return {
      ...active,
      declare: () => declaration,
      print: (x) => active.print(x) + at(`"${idle}"`, 'SAY("unchecked")'),
    };
  }

  private member(type: Type, width = ''): Type {
    const name = this.random.name('m');
    return {
      declare: () => `${type.declare(name)}${width};`,
      fill: (x) => type.fill(`${x}.${name}`),
      print: (x) => at(`"${name}"`, type.print(`${x}.${name}`)),
    };
  }

  private anonymous(keyword: string, body: Type): Type {
    return { ...body, declare: () => `${keyword} { ${body.declare('')} };` };
  }

  private named(keyword: string, body: Type): Type {
    const name = this.random.name('Type');
    const hasTag = this.random.below(3) > 0;
    const members = `{ ${body.declare('')} }`;
    this.definitions.push(hasTag ? `${keyword} ${name} ${members};` : `typedef ${keyword} ${members} ${name};`);
    return { ...body, declare: (variable) => `${hasTag ? `${keyword} ` : ''}${name} ${variable}` };
  }
}

export function cProgram(random: Random, isCpp: boolean) {
  const types = new Generator(random, isCpp);
  const long = (least: number) => `${least + random.below(100)}`;
  const roots = [
    ...random.several(8, 8, () => types.any(3)),
    types.array(types.one(0), 505 + random.below(100)),
    ...(isCpp
      ? [
          types.holder(types.one(2), true),
          types.sequence(random.pick(['vector', 'deque']), types.one(1), long(110)),
          types.sequence(random.pick(['list', 'forward_list']), types.one(0), long(110)),
          types.map(random.pick(['multimap', 'unordered_multimap']), types.one(0), long(110)),
        ]
      : []),
  ];
  const variables = roots.map((type, index) => ({
    setUp: `${type.declare(`v${index}`)} ${isCpp ? '{}' : ''}; ${type.fill(`v${index}`)}`,
    print: at(`"v${index}"`, type.print(`v${index}`)),
  }));
  if (isCpp) {
    const { base, type } = types.derived(2);
    variables.push({
      setUp: `${base} &vref = *[] { ${type.declare('made')}; ${type.fill('made')} return made; }();`,
      print: at('"vref"', type.print('(&vref)')),
    });
  }
  return `${
    isCpp
      ? CPP_HEADERS.split(' ')
          .map((name) => `#include <${name}>\n`)
          .join('')
      : ''
  }${PRELUDE}
${isCpp ? 'template <class T> struct Holder { std::remove_reference_t<T> held; };' : ''}
${types.definitions.join('\n')}
int main(void) {
state = ${random.below(2 ** 30)};
${variables.map(({ setUp }) => setUp).join('\n')}
for (;;) {
${variables.map(({ print }) => print).join('\n')}
puts("end");
fflush(stdout);
state++; // @printed
}
}
`;
}
