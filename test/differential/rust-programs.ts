/** Rust programs of random types. Each fills its variables at random, and prints them as compare.ts describes. */
import type { Random } from '../support/random';

const PRELUDE = String.raw`
use std::collections::*;
use std::{cell::RefCell, rc::Rc};
struct Dice(u64);
impl Dice {
    fn draw(&mut self) -> u64 {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        self.0 ^ (self.0 >> 29)
    }
    fn several<T: Data, C: std::iter::FromIterator<T>>(&mut self, count: u64) -> C {
        (0..count).map(|_| T::make(self)).collect()
    }
}
trait Data { fn make(d: &mut Dice) -> Self; fn show(&self, path: &str); }
macro_rules! data {
    ([$($generics:tt)*] $t:ty, |$d:ident| $make:expr, |$x:ident, $p:ident| $show:expr) => {
        impl<$($generics)*> Data for $t {
            fn make($d: &mut Dice) -> Self { $make }
            fn show(&self, $p: &str) { let $x = self; $show }
        }
    };
}
macro_rules! integers {
    ($($t:ty)*) => { $(data!([] $t, |d| (d.draw() as u128).wrapping_pow(2) as $t, |x, p| println!("{}\tint {}", p, x));)* };
}
fn part<T: Data>(x: &T, path: &str, name: &str) { x.show(&format!("{}/{}", path, name)) }
fn variant(path: &str, name: &str) { println!("{}!\tvariant {}", path, name) }
fn each<'a, T: Data + 'a>(all: impl Iterator<Item = &'a T>, path: &str) {
    if all.enumerate().map(|(i, x)| part(x, path, &i.to_string())).count() == 0 { println!("{}\tempty", path) }
}
fn entries<'a, T: Data + 'a>(all: impl Iterator<Item = (&'a u32, &'a T)>, path: &str) {
    if all.map(|(key, x)| part(x, path, &format!("{}~0", key))).count() == 0 { println!("{}\tempty", path) }
}
fn keyed<T: Data, C: std::iter::FromIterator<(u32, T)>>(d: &mut Dice, count: u64) -> C {
    (0..count).map(|_| (1000000 + d.draw() as u32 % 1000, T::make(d))).collect()
}
const WORDS: [&str; 4] = ["", "tea", "plüm", "世界"];
integers!(i8 u8 i16 u16 i32 u32 i64 u64 usize i128);
data!([] bool, |d| d.draw() % 2 == 0, |x, p| println!("{}\tbool {}", p, x));
data!([] f32, |d| d.draw() as i16 as f32 / 8.0, |x, p| println!("{}\tfloat {:.3}", p, x));
data!([] f64, |d| d.draw() as i16 as f64 / 8.0, |x, p| println!("{}\tfloat {:.3}", p, x));
data!([] &'static str, |d| &"teapot"[..d.draw() as usize % 6], |x, p| println!("{}\ttext \"{}\"", p, x));
data!([] String, |d| WORDS[d.draw() as usize % 4].to_string(), |x, p| println!("{}\ttext \"{}\"", p, x));
data!([T: Data] Box<T>, |d| Box::new(T::make(d)), |x, p| T::show(x, p));
data!([T: Data] &'static T, |d| Box::leak(Box::new(T::make(d))), |x, p| T::show(x, p));
data!([T: Data] Rc<T>, |d| Rc::new(T::make(d)), |x, p| T::show(x, p));
data!([T: Data] RefCell<T>, |d| RefCell::new(T::make(d)), |x, p| T::show(&*x.borrow(), p));
data!([T: Data] Vec<T>, |d| { let n = d.draw() % 5; d.several(n) }, |x, p| each(x.iter(), p));
data!([T: Data] &'static [T], |d| Vec::<T>::make(d).leak(), |x, p| each(x.iter(), p));
data!([T: Data] VecDeque<T>, |d| {
    let mut ring: Self = d.several(2);
    ring.push_front(T::make(d));
    ring
}, |x, p| each(x.iter(), p));
data!([T: Data, const N: usize] [T; N], |d| [(); N].map(|_| T::make(d)), |x, p| each(x.iter(), p));
data!([T: Data] BTreeMap<u32, T>, |d| { let n = d.draw() % 4; keyed(d, n) }, |x, p| entries(x.iter(), p));
data!([T: Data] HashMap<u32, T>, |d| { let n = d.draw() % 4; keyed(d, n) }, |x, p| entries(x.iter(), p));
data!([A: Data, B: Data] (A, B), |d| (A::make(d), B::make(d)), |x, p| { part(&x.0, p, "__0"); part(&x.1, p, "__1") });
data!([T: Data] Option<T>, |d| if d.draw() % 3 == 0 { None } else { Some(T::make(d)) }, |x, p| match x {
    None => { variant(p, "None"); println!("{}\tempty", p) }
    Some(v) => { variant(p, "Some"); part(v, p, "__0") }
});
data!([T: Data, E: Data] Result<T, E>, |d| if d.draw() % 2 == 0 { Ok(T::make(d)) } else { Err(E::make(d)) }, |x, p| match x {
    Ok(v) => { variant(p, "Ok"); part(v, p, "__0") }
    Err(v) => { variant(p, "Err"); part(v, p, "__0") }
});
`;

const SCALARS = 'i8 u8 i16 u16 i32 u32 i64 u64 usize bool f32 f64 String'.split(' ').concat("&'static str");

class Generator {
  readonly definitions: string[] = [];

  constructor(private readonly random: Random) {}

  any(depth: number): string {
    const { random } = this;
    if (depth === 0) return random.below(10) === 0 ? this.plainEnum() : random.pick(SCALARS);
    const inner = () => this.any(depth - 1);
    return random.pick([
      () => this.any(0),
      () => this.struct(depth),
      () => this.struct(depth),
      () => this.enumeration(depth),
      () => this.enumeration(depth),
      () => `Option<${inner()}>`,
      () => `Result<${inner()}, ${inner()}>`,
      () => `(${inner()}, ${inner()})`,
      () => `[${inner()}; ${1 + random.below(3)}]`,
      () => `Vec<${inner()}>`,
      () => `${random.pick(['Box', 'Rc', 'RefCell', 'VecDeque'])}<${inner()}>`,
      () => `&'static ${random.below(2) ? inner() : `[${inner()}]`}`,
      () => `${random.pick(['BTreeMap', 'HashMap'])}<u32, ${inner()}>`,
      () => this.union(),
    ])();
  }

  enumeration(depth: number) {
    const name = this.random.name('Choice');
    const variants = this.random.several(1, 4, () => ({ variant: this.random.name('V'), ...this.fields(depth) }));
    variants.push(...this.random.several(0, 2, () => ({ variant: this.random.name('V'), ...this.fields(depth, 0) })));
    const make = variants.map(({ variant, made }, index) => `${index} => ${name}::${variant} ${made},`);
    const show = variants.map(
      ({ variant, pattern, shown }) => `${name}::${variant} ${pattern} => { variant(p, "${variant}"); ${shown} }`,
    );
    this.definitions.push(
      `enum ${name} { ${variants.map(({ variant, declared }) => `${variant} ${declared}`).join(', ')} }
       data!([] ${name}, |d| match d.draw() % ${variants.length} { ${make.join(' ')} _ => unreachable!() },
             |x, p| match x { ${show.join(' ')} });`,
    );
    return name;
  }

  private struct(depth: number) {
    const name = this.random.name('Record');
    const { declared, made, pattern, shown } = this.fields(depth);
    this.definitions.push(
      `struct ${name} ${declared}${declared.endsWith(')') ? ';' : ''}
       data!([] ${name}, |d| ${name} ${made}, |x, p| { let ${name} ${pattern} = x; ${shown} });`,
    );
    return name;
  }

  private fields(depth: number, most = 3) {
    const isTuple = this.random.below(2) === 0;
    const fields = this.random.several(Math.min(most, 1), most, () => [this.random.name('f'), this.any(depth - 1)]);
    const list = (part: (name: string, type: string) => string) => {
      const parts = fields.map(([name, type]) => (isTuple ? '' : `${name}: `) + part(name, type)).join(', ');
      return most === 0 ? '' : isTuple ? `(${parts})` : `{ ${parts} }`;
    };
    const shown = fields.map(([name], index) => `part(${name}, p, "${isTuple ? `__${index}` : name}");`).join(' ');
    return {
      declared: list((_name, type) => type),
      made: list(() => 'Data::make(d)'),
      pattern: list((name) => name),
      shown: shown || String.raw`println!("{}\tempty", p)`,
    };
  }

  private plainEnum() {
    const name = this.random.name('Plain');
    this.definitions.push(
      String.raw`#[derive(Clone, Copy, Debug)] enum ${name} { A, B, C }
       data!([] ${name}, |d| [${name}::A, ${name}::B, ${name}::C][d.draw() as usize % 3],
             |x, p| println!("{}\tname program::${name}::{:?}", p, x));`,
    );
    return name;
  }

  private union() {
    const name = this.random.name('Either');
    this.definitions.push(
      String.raw`union ${name} { idle: u16, active: ${this.random.pick(['i64', 'f32', '[u8; 3]', '(u8, i32)'])} }
       data!([] ${name}, |d| ${name} { active: Data::make(d) },
             |x, p| { part(unsafe { &x.active }, p, "active"); println!("{}/idle\tunchecked", p) });`,
    );
    return name;
  }
}

export function rustProgram(random: Random) {
  const types = new Generator(random);
  const long = () => 110 + random.below(100);
  const variables = [
    ...random.several(8, 8, () => `${types.any(3)} = Data::make(d)`),
    // gdb 13 cannot read the tag of an enum that holds one.
    '(i128, u8) = Data::make(d)',
    `Vec<${types.enumeration(1)}> = d.several(${long()})`,
    `[Option<${types.any(0)}>; ${long()}] = Data::make(d)`,
    `${random.pick(['BTreeMap', 'HashMap'])}<u32, ${types.any(0)}> = keyed(d, ${long()})`,
  ];
  return `${PRELUDE}
${types.definitions.join('\n')}
fn main() {
let d = &mut Dice(${random.below(2 ** 30)});
${variables.map((variable, index) => `let mut v${index}: ${variable};`).join('\n')}
loop {
${variables.map((_, index) => `part(&mut v${index}, "", "v${index}");`).join('\n')}
println!("end");
d.draw(); // @printed
}
}
`;
}
