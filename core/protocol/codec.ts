import type { PeerId } from '../ids';

/** Peers with another version decline each other's links. */
export const WIRE_VERSION = 1;
export const MAX_FRAME_BYTES = 64 * 1024;

interface Cursor {
  bytes: Uint8Array;
  at: number;
}

/** A value's layout. Reading checks every bound, so a decoded message needs no further validation. */
export interface Field<T> {
  write(cursor: Cursor, value: T): void;
  read(cursor: Cursor): T;
}

export type Decoded<F> = F extends { read(cursor: Cursor): infer T } ? T : never;
type Shape = Record<string, Field<unknown>>;
type Struct<S extends Shape> = { [Name in keyof S]: Decoded<S[Name]> };
export type Tagged<Shapes extends Record<string, Shape>> = {
  [Type in keyof Shapes]: { type: Type } & Struct<Shapes[Type]>;
}[keyof Shapes];

export interface Codec<Message> {
  encode(message: Message): Uint8Array<ArrayBuffer>;
  /** Undefined for anything but exactly one well-formed message. */
  decode(frame: Uint8Array): Message | undefined;
}

function check(holds: boolean): void {
  if (!holds) throw new RangeError('malformed frame');
}

function readByte(cursor: Cursor): number {
  check(cursor.at < cursor.bytes.length);
  return cursor.bytes[cursor.at++] as number;
}

/** Seven bits a byte, seven bytes at most: enough for object ids, ring keys and times. */
export const uint: Field<number> = {
  write(cursor, value) {
    let rest = Math.max(0, Math.floor(value));
    for (; rest > 127; rest = Math.floor(rest / 128)) cursor.bytes[cursor.at++] = rest | 128;
    cursor.bytes[cursor.at++] = rest;
  },
  read(cursor) {
    let value = 0;
    for (let unit = 1; ; unit *= 128) {
      const byte = readByte(cursor);
      value += (byte % 128) * unit;
      check(unit < 2 ** 48 && value < 2 ** 48);
      if (byte < 128) return value;
    }
  },
};

export const flag: Field<boolean> = {
  write: (cursor, value) => uint.write(cursor, Number(value)),
  read: (cursor) => readByte(cursor) > 0,
};

/** The codes of 0 to 9 are 48 to 57, and those of a to f are 97 to 102. */
const digitAt = (hex: string, index: number): number => (hex.charCodeAt(index) % 39) - 9;

export const peerId: Field<PeerId> = {
  write(cursor, id) {
    for (let i = 0; i < 16; i += 2) cursor.bytes[cursor.at++] = 16 * digitAt(id, i) + digitAt(id, i + 1);
  },
  read: (cursor) => Array.from({ length: 8 }, () => readByte(cursor).toString(16).padStart(2, '0')).join(''),
};

export const bytes = (maxLength: number): Field<Uint8Array> => ({
  write(cursor, value) {
    uint.write(cursor, value.length);
    cursor.bytes.set(value, cursor.at);
    cursor.at += value.length;
  },
  read(cursor) {
    const length = uint.read(cursor);
    check(length <= maxLength && cursor.at + length <= cursor.bytes.length);
    cursor.at += length;
    return cursor.bytes.slice(cursor.at - length, cursor.at);
  },
});

export const list = <T>(item: Field<T>, maxLength: number): Field<T[]> => ({
  write(cursor, values) {
    const kept = values.slice(0, maxLength);
    uint.write(cursor, kept.length);
    for (const value of kept) item.write(cursor, value);
  },
  read(cursor) {
    const length = uint.read(cursor);
    check(length <= maxLength);
    return Array.from({ length }, () => item.read(cursor));
  },
});

export const optional = <T>(field: Field<T>): Field<T | undefined> => ({
  write(cursor, value) {
    flag.write(cursor, value !== undefined);
    if (value !== undefined) field.write(cursor, value);
  },
  read: (cursor) => (flag.read(cursor) ? field.read(cursor) : undefined),
});

export function struct<S extends Shape>(shape: S): Field<Struct<S>> {
  const fields = Object.entries(shape);
  return {
    write(cursor, value) {
      for (const [name, field] of fields) field.write(cursor, value[name]);
    },
    read: (cursor) => Object.fromEntries(fields.map(([name, field]) => [name, field.read(cursor)])) as Struct<S>,
  };
}

const scratch = new Uint8Array(MAX_FRAME_BYTES);

/** A frame is one tag byte, counted from `firstTag` in the order of `shapes`, and then the fields in their order. */
export function codec<Shapes extends Record<string, Shape>>(firstTag: number, shapes: Shapes): Codec<Tagged<Shapes>> {
  const types = Object.keys(shapes);
  const bodies = Object.values(shapes).map(struct);
  return {
    encode(message) {
      const index = types.indexOf(message.type as string);
      const cursor = { bytes: scratch, at: 1 };
      scratch[0] = firstTag + index;
      bodies[index]?.write(cursor, message);
      check(cursor.at <= MAX_FRAME_BYTES);
      return scratch.slice(0, cursor.at);
    },
    decode(frame) {
      const index = (frame[0] ?? -1) - firstTag;
      const cursor = { bytes: frame, at: 1 };
      try {
        const body = bodies[index]?.read(cursor);
        check(!!body && cursor.at === frame.length && frame.length <= MAX_FRAME_BYTES);
        return { type: types[index], ...body } as Tagged<Shapes>;
      } catch {
        return undefined;
      }
    },
  };
}

/** The length of a message's frame. Simulations count millions, and making each frame would be most of the work. */
export function frameLength<Shapes extends Record<string, Shape>>(shapes: Shapes): (message: Tagged<Shapes>) => number {
  const bodies = new Map(Object.entries(shapes).map(([type, shape]) => [type, struct(shape)]));
  return (message) => {
    const cursor = { bytes: scratch, at: 1 };
    bodies.get(message.type as string)?.write(cursor, message);
    return cursor.at;
  };
}
